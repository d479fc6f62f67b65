"""What the report shows of each sample and of each patient, and in what order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from oncofish.beyond.clones.history import History
from oncofish.beyond.clones.shown import Account, account_of
from oncofish.beyond.patient.history import NoHistory, PatientHistory
from oncofish.method.counts.reading import TableReading
from oncofish.plumbing.report.patient_findings import patient_sentences
from oncofish.plumbing.report.probes import SlideTable
from oncofish.plumbing.results.summary import Summary


@dataclass(frozen=True)
class Chapter:
    """All that the report shows of one sample."""

    folder: str
    metadata: Mapping[str, str]
    summary: Summary
    history: History | None  # if the clones were asked for
    figures: Mapping[str, Path]  # SVG files, by name
    tables: Sequence[SlideTable] = ()

    @cached_property
    def account(self) -> Account | None:
        return account_of(self.history) if self.history else None

    @cached_property
    def accounts(self) -> list[Account]:
        """Of each slide that is resolved into clones."""
        slides = self.history.slides if self.history else ()
        return [account_of(slide) for slide in slides if slide.resolved]

    @property
    def clones(self) -> int:
        return sum(len(slide.living) for slide in self.history.slides) if self.history else 0

    @property
    def earliest(self) -> list[str]:
        return [own.name(change) for own in self.accounts for change, _ in own.earliest]

    @property
    def shared(self) -> list[str]:
        """The changes that all the clones of their slide have."""
        return [own.name(change) for own in self.accounts for change in own.shared]

    @property
    def well_supported(self) -> int:
        return sum(pair.is_well_supported for own in self.accounts for pair in own.order)


@dataclass(frozen=True)
class PatientChapter:
    folder: str
    history: PatientHistory | NoHistory
    figure: Path
    sample_figures: Mapping[str, Path]  # by the folder of the sample

    @property
    def is_joined(self) -> bool:
        return isinstance(self.history, PatientHistory)

    @property
    def findings(self) -> list[str]:
        return patient_sentences(self.history)


@dataclass(frozen=True)
class Part:
    """A patient with its samples below it, or one sample."""

    patient: PatientChapter | None
    chapters: list[Chapter]


def parts_of(chapters: Sequence[Chapter], patients: Sequence[PatientChapter]) -> list[Part]:
    """A patient stands where its first sample would."""
    by_folder = {chapter.folder: chapter for chapter in chapters}
    patient_of = {folder: patient for patient in patients for folder in patient.sample_figures}
    parts: dict[tuple[str, str], Part] = {}
    for chapter in chapters:
        patient = patient_of.get(chapter.folder)
        if patient is None:
            parts["sample", chapter.folder] = Part(None, [chapter])
        elif ("patient", patient.folder) not in parts:
            own = [by_folder[folder] for folder in patient.sample_figures]
            parts["patient", patient.folder] = Part(patient, _within(patient, own))
    return list(parts.values())


def _within(patient: PatientChapter, chapters: list[Chapter]) -> list[Chapter]:
    """The samples in their patient's order and colours, and then any that were left out."""
    if isinstance(patient.history, NoHistory):
        return chapters
    by_name = {chapter.summary.sample: chapter for chapter in chapters}
    joined = []
    for sample in patient.history.samples:
        chapter = by_name.pop(sample.name)
        figures = {**chapter.figures, "clones": patient.sample_figures[chapter.folder]}
        joined.append(replace(chapter, figures=figures))
    return [*joined, *by_name.values()]


_ROLES = {
    "probe": "counts",
    "signals": "counts",
    "cells": "number of cells",
    "ignore": "left out",
    "field": "fields of the sample",
}


class ColumnRow(NamedTuple):
    role: str
    reason: str
    titles: list[str]


def column_rows(readings: Sequence[TableReading]) -> list[ColumnRow]:
    """One row for the columns that share a role and a reason. Those left out come last."""
    alike: dict[tuple[str, str], dict[str, None]] = {}
    columns = [column for reading in readings for column in reading.columns]
    for column in columns:
        title = column.title if column.name == column.title else f"{column.title} ({column.name})"
        alike.setdefault((column.role, column.reason), {})[title] = None
    ordered = sorted(alike.items(), key=lambda entry: entry[0][0] == "ignore")
    return [ColumnRow(_ROLES.get(role, role), why, list(titles)) for (role, why), titles in ordered]
