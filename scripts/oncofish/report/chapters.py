"""What the report shows of each tumour: its findings by question, its clones and its counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from oncofish.clones.history import Clone, Control, CutOff, History, Phylogeny
from oncofish.counts.changes import GAIN, LOSS, Change
from oncofish.counts.probes import Probe, references_among
from oncofish.counts.sample import Sample, TableReading
from oncofish.counts.tallies import Tally
from oncofish.findings.amplified import amplified_in
from oncofish.findings.cohort import CHANGES, TumourFindings
from oncofish.findings.finding import Certainty, Finding, Kind, answer_of, of_kind
from oncofish.findings.history import findings_in_a_patient, findings_of, sample_findings
from oncofish.findings.naming import describe_new_changes
from oncofish.findings.probes import ratio_of
from oncofish.findings.summary import Summary
from oncofish.patient.history import NoHistory, PatientHistory, Presence, views_of
from oncofish.words import percent, up_to

# --- The table of a slide's counts

_MAX_PATTERNS = 6


@dataclass(frozen=True)
class ProbeRow:
    tally: Tally
    is_analysed: bool
    ratio: float | None  # of its mean to that of its reference
    reference: str | None
    fewer: CutOff | None
    more: CutOff | None


@dataclass(frozen=True)
class PatternRow:
    counts: tuple[int, ...]  # of the analysed probes
    nuclei: int
    fitted: float | None
    clone: str | None


@dataclass(frozen=True)
class SlideTable:
    """The table that a lab would make of a slide: each probe's counts, against any control.

    Shares are against the normal count, as labs take them, in doubled clones too.
    """

    nuclei: int
    rows: list[ProbeRow]
    probes: tuple[Probe, ...]  # those that were analysed
    patterns: list[PatternRow]  # the commonest
    control: Control | None
    has_doubled: bool


def slide_table(slide: Sample, history: History | None) -> SlideTable:
    counts, control = slide.gene_counts, history.control if history else None
    tallies = {tally.probe: tally for tally in slide.tallies}
    references = references_among(list(tallies))
    cut_offs = {r.change: r for r in control.cut_offs if r.at_least is None} if control else {}
    rows = []
    for probe, tally in tallies.items():
        reference = tallies[references[probe]] if probe in references else None
        rows.append(
            ProbeRow(
                tally=tally,
                is_analysed=probe.name in slide.genes,
                ratio=ratio_of(history, tally, reference) if reference else None,
                reference=reference.probe.label if reference else None,
                fewer=cut_offs.get(Change(probe.name, LOSS)) if probe.normal else None,
                more=cut_offs.get(Change(probe.name, GAIN)),
            )
        )
    patterns = []
    for row in (-counts.cells).argsort(kind="stable")[:_MAX_PATTERNS]:
        entry = history.assignments[row] if history and history.resolved else None
        fitted, clone = (entry.fitted, entry.clone) if entry else (None, None)
        state, nuclei = tuple(counts.states[row].tolist()), int(counts.cells[row])
        patterns.append(PatternRow(state, nuclei, fitted, clone))
    has_doubled = bool(history and history.doubled_share)
    return SlideTable(counts.total, rows, slide.panel.gene_probes, patterns, control, has_doubled)


# --- The table of clones


@dataclass(frozen=True)
class CloneRow:
    clone: Clone
    name: str
    parent: str | None  # the groups of a noisy slide have none
    depth: int
    adds: str
    copies: dict[str, str]  # by the probe's label
    is_doubled: bool
    presence: dict[str, Presence]  # by sample

    @property
    def certainty(self) -> Certainty:
        return Certainty.of(self.clone.support, self.clone.agreed)

    @property
    def shares(self) -> str:
        if self.clone.is_ancestor:
            return "not seen"
        sizes = [
            (percent(seen.share) if seen.is_seen else f"at most {up_to(seen.interval[1])}")
            + (f" in {sample}" if len(self.presence) > 1 else "")
            for sample, seen in self.presence.items()
        ]
        return ", ".join(sizes)


@dataclass(frozen=True)
class CloneTable:
    """One slide's clones as rows, for the report, the spreadsheet and the tree's text."""

    rows: list[CloneRow]
    nuclei: dict[str, int]  # by sample
    is_tree: bool
    has_shares: bool

    @property
    def has_clones(self) -> bool:
        return len(self.rows) > 1

    @property
    def in_words(self) -> str:
        parts = [
            f"{row.name}{f', from {row.parent}, adds' if row.parent else ' has'} {row.adds}"
            f" ({row.shares})"
            for row in self.rows[1:]
        ]
        return "; ".join(parts) or "no clone"


def clone_tables(history: Phylogeny | None, name: str) -> list[CloneTable]:
    """A table for each slide. `name` is that of the sample, if the history is of one."""
    return [_clone_table(slide, name) for slide in history.slides] if history else []


def _clone_table(history: Phylogeny, name: str) -> CloneTable:
    names = [s.name for s in history.samples] if isinstance(history, PatientHistory) else [name]
    first = history.views[0]
    rows = []
    for clone in history.clones:
        presence = {name: Presence(clone.cells, clone.share, clone.interval, not clone.is_ancestor)}
        if isinstance(history, PatientHistory):
            presence = {sample.name: sample.presence[clone.name] for sample in history.samples}
        copies = {probe.label: history.copies_text(clone, probe.name) for probe in history.probes}
        if first.resolved:
            row = CloneRow(
                clone,
                clone.name,
                clone.parent,
                depth=len(list(history.lineage(clone))),
                adds=describe_new_changes(history, clone) if clone.parent else "",
                copies=copies,
                is_doubled=bool(clone.doublings) and history.is_doubled,
                presence=presence,
            )
        else:
            amplified = {history.probe(change.gene).label for change in clone.changes}
            copies = {label: text if label in amplified else "" for label, text in copies.items()}
            title = clone.name if clone.parent else "none amplified"
            row = CloneRow(
                clone, title, None, 0, amplified_in(first, clone), copies, False, presence
            )
        rows.append(row)
    nuclei = {sample: view.nuclei for sample, view in zip(names, history.views)}
    return CloneTable(rows, nuclei, first.resolved, not all(v.is_too_few for v in history.views))


# --- Chapters and cases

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
    def tumour(self) -> TumourFindings:
        slides = [slide for chapter in self.chapters for slide in chapter.sample.slides]
        probes = tuple(probe for slide in slides for probe in slide.panel.gene_probes)
        return TumourFindings(self.name, probes, self.findings)

    @cached_property
    def answer(self) -> list[Finding]:
        return answer_of(self.findings)

    @property
    def warnings(self) -> list[Finding]:
        """The warnings to show first. If there are clones, the paper's stay with its own trees."""
        warnings = [finding for finding in self.findings if finding.is_warning]
        return [w for w in warnings if w.kind != Kind.PAPER_FIT or self.history is None]

    def under(self, topic: str) -> list[Finding]:
        """A topic's findings, less the answer and warnings. The default topic is "slide"."""
        first = {id(finding) for finding in [*self.answer, *self.warnings]}
        rest = [finding for finding in self.findings if id(finding) not in first]
        return [finding for finding in rest if _TOPIC_OF.get(finding.kind, "slide") == topic]

    def every(self, *kinds: str) -> list[Finding]:
        return of_kind(self.findings, *map(Kind, kinds))


def cases_of(chapters: Sequence[Chapter], patients: Sequence[PatientChapter]) -> list[Case]:
    """Group the chapters into cases. A patient stands where its first sample would."""
    by_name = {chapter.name: chapter for chapter in chapters}
    patient_of = {folder: patient for patient in patients for folder in patient.sample_figures}
    cases, joined = [], set()
    for chapter in chapters:
        patient = patient_of.get(chapter.folder)
        if patient is None or not views_of(patient.history, chapter.name):
            cases.append(_sample_case(chapter, patient))
        elif isinstance(patient.history, PatientHistory) and patient.folder not in joined:
            joined.add(patient.folder)
            cases.append(_patient_case(patient, patient.history, by_name))
    return cases


def _sample_case(chapter: Chapter, patient: PatientChapter | None) -> Case:
    findings = sample_findings(chapter.summary, chapter.history, chapter.sample)
    if patient and isinstance(patient.history, NoHistory):
        findings += [replace(finding, is_main=False) for finding in findings_of(patient.history)]
    return Case(chapter.name, [chapter], chapter.history, chapter.figures.get("clones"), findings)


def _patient_case(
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
