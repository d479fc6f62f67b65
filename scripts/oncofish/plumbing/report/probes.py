"""The table that a lab would make of a slide: each probe's counts, against any control."""

from dataclasses import dataclass

from oncofish.beyond.clones.history import Control, CutOff, History
from oncofish.findings.probes import ratio_of
from oncofish.method.counts.probes import Probe, references_among
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.tallies import Tally
from oncofish.method.events.changes import GAIN, LOSS, Change

_COMMONEST = 6


@dataclass(frozen=True)
class ProbeRow:
    tally: Tally
    is_analysed: bool
    ratio: float | None  # of its mean to that of its reference
    reference: str | None
    fewer: CutOff | None
    more: CutOff | None


@dataclass(frozen=True)
class Pattern:
    counts: tuple[int, ...]  # of the analysed probes
    nuclei: int
    fitted: float | None
    clone: str | None


@dataclass(frozen=True)
class SlideTable:
    """Shares are against the normal count, as labs take them, in doubled clones too."""

    nuclei: int
    rows: list[ProbeRow]
    probes: tuple[Probe, ...]  # those that were analysed
    patterns: list[Pattern]  # the commonest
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
    for row in (-counts.cells).argsort(kind="stable")[:_COMMONEST]:
        entry = history.assignments[row] if history and history.resolved else None
        fitted, clone = (entry.fitted, entry.clone) if entry else (None, None)
        state, nuclei = tuple(counts.states[row].tolist()), int(counts.cells[row])
        patterns.append(Pattern(state, nuclei, fitted, clone))
    has_doubled = bool(history and history.doubled_share)
    return SlideTable(counts.total, rows, slide.panel.gene_probes, patterns, control, has_doubled)
