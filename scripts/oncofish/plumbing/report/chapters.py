"""What the report shows of each tumour, and under which of a reader's questions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from oncofish.beyond.clones.history import History, Phylogeny
from oncofish.beyond.patient.history import NoHistory, PatientHistory, views_of
from oncofish.findings.cohort import CHANGES, Tumour
from oncofish.findings.finding import Finding, Kind, answer_of, of_kind
from oncofish.findings.history import findings_of
from oncofish.findings.sample import findings_in_a_patient, sample_findings
from oncofish.method.counts.reading import TableReading
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.report.probes import SlideTable, slide_table
from oncofish.plumbing.results.summary import Summary

_TOPICS = {
    "order": (Kind.EARLIEST, Kind.NO_ORDER, Kind.ORDER, Kind.DOUBLING, Kind.TIMING),
    "clones": (Kind.SLIDES, Kind.CLONES, Kind.NO_CLONE, Kind.TOO_FEW, Kind.TWO_PEOPLE),
    "amplified": (Kind.AMPLIFICATION, Kind.NOISY),
    "each clone": (Kind.CLONE,),
    "changes": CHANGES,
    "samples": (Kind.ORIGIN, Kind.SHIFT, Kind.NO_TUMOUR, Kind.LEFT_OUT),
    "together": (Kind.ASSOCIATION, Kind.LINK),
    "space": (Kind.TERRITORIES, Kind.FIELDS),
    "counts": (Kind.RATIO, Kind.CUT_OFF, Kind.UNANALYSED),
    "paper": (Kind.PAPER_FIRST, Kind.PAPER_DOUBLED, Kind.PAPER_DIFFERS, Kind.PAPER_FIT),
    "lineage": (Kind.LINEAGE,),
}
_TOPIC_OF = {kind: topic for topic, kinds in _TOPICS.items() for kind in kinds}


@dataclass(frozen=True)
class Chapter:
    """All that the report has of one sample."""

    folder: str
    metadata: Mapping[str, str]
    summary: Summary
    history: History | None  # if the clones were asked for
    figures: Mapping[str, Path]  # SVG files, by name
    sample: Sample

    @property
    def name(self) -> str:
        return self.summary.sample

    @cached_property
    def tables(self) -> list[SlideTable]:
        return [
            slide_table(slide, self.history.slides[number] if self.history else None)
            for number, slide in enumerate(self.sample.slides)
        ]


@dataclass(frozen=True)
class PatientChapter:
    folder: str
    history: PatientHistory | NoHistory
    figure: Path
    sample_figures: Mapping[str, Path]  # by the folder of the sample


@dataclass(frozen=True)
class Case:
    """A patient whose samples have one history, or else one sample."""

    name: str
    chapters: Sequence[Chapter]
    history: Phylogeny | None
    figure: Path | None  # of its clones
    findings: Sequence[Finding]

    @property
    def is_patient(self) -> bool:
        return isinstance(self.history, PatientHistory)

    @property
    def nuclei(self) -> int:
        return sum(chapter.summary.cells for chapter in self.chapters)

    @property
    def groups(self) -> list[str]:
        groups = (chapter.metadata.get("group") for chapter in self.chapters)
        return list(dict.fromkeys(filter(None, groups)))

    @property
    def tumour(self) -> Tumour:
        slides = [slide for chapter in self.chapters for slide in chapter.sample.slides]
        probes = tuple(probe for slide in slides for probe in slide.panel.gene_probes)
        return Tumour(self.name, probes, self.findings)

    @cached_property
    def answer(self) -> list[Finding]:
        return answer_of(self.findings)

    @property
    def warnings(self) -> list[Finding]:
        """The clones do not depend on the paper's fit, whose warnings stand with its trees."""
        warnings = [finding for finding in self.findings if finding.is_warning]
        return [w for w in warnings if w.kind != Kind.PAPER_FIT or self.history is None]

    def under(self, topic: str) -> list[Finding]:
        """Without those of the first screen. What has no other topic is about the slide."""
        first = {id(finding) for finding in [*self.answer, *self.warnings]}
        rest = [finding for finding in self.findings if id(finding) not in first]
        return [finding for finding in rest if _TOPIC_OF.get(finding.kind, "slide") == topic]

    def every(self, *kinds: str) -> list[Finding]:
        return of_kind(self.findings, *map(Kind, kinds))


def cases_of(chapters: Sequence[Chapter], patients: Sequence[PatientChapter]) -> list[Case]:
    """A patient stands where its first sample would."""
    by_name = {chapter.name: chapter for chapter in chapters}
    patient_of = {folder: patient for patient in patients for folder in patient.sample_figures}
    cases, joined = [], set()
    for chapter in chapters:
        patient = patient_of.get(chapter.folder)
        if patient is None or not views_of(patient.history, chapter.name):
            cases.append(_of_sample(chapter, patient))
        elif isinstance(patient.history, PatientHistory) and patient.folder not in joined:
            joined.add(patient.folder)
            cases.append(_of_patient(patient, patient.history, by_name))
    return cases


def _of_sample(chapter: Chapter, patient: PatientChapter | None) -> Case:
    findings = sample_findings(chapter.summary, chapter.history, chapter.sample)
    if patient and isinstance(patient.history, NoHistory):
        findings += [replace(finding, is_main=False) for finding in findings_of(patient.history)]
    return Case(chapter.name, [chapter], chapter.history, chapter.figures.get("clones"), findings)


def _of_patient(
    patient: PatientChapter, history: PatientHistory, by_name: Mapping[str, Chapter]
) -> Case:
    names = dict.fromkeys(sample.name for slide in history.slides for sample in slide.samples)
    findings = findings_of(history, [by_name[name].sample for name in names])
    chapters = []
    for chapter in (by_name[name] for name in names):
        joined = views_of(history, chapter.name)
        findings += findings_in_a_patient(chapter.summary, chapter.history, chapter.sample, joined)
        figures = dict(chapter.figures)
        if len(joined) == len(chapter.sample.slides):
            figures["clones"] = patient.sample_figures[chapter.folder]  # in the patient's colours
        chapters.append(replace(chapter, figures=figures))
    return Case(history.name, chapters, history, patient.figure, findings)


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
