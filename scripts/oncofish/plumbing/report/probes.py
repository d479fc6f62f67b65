"""The table that a lab would make of a slide: each probe's counts, against any control."""

from dataclasses import dataclass

from oncofish.beyond.clones.history import CutOff, History
from oncofish.method.counts.probes import references_among
from oncofish.method.counts.tallies import Tally
from oncofish.method.events.changes import GAIN, LOSS, Change
from oncofish.plumbing.report.counts import ratio_of

_COMMONEST = 5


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
    share: float


def probe_rows(history: History) -> list[ProbeRow]:
    """Shares are against the normal count, as labs take them, in doubled clones too."""
    tallies = {tally.probe: tally for tally in history.tallies}
    references = references_among(list(tallies))
    cut_offs = {row.change: row for row in history.control.cut_offs} if history.control else {}
    rows = []
    for probe, tally in tallies.items():
        reference = tallies[references[probe]] if probe in references else None
        rows.append(
            ProbeRow(
                tally=tally,
                is_analysed=probe.name in history.genes,
                ratio=ratio_of(history, tally, reference) if reference else None,
                reference=reference.probe.label if reference else None,
                fewer=cut_offs.get(Change(probe.name, LOSS)) if probe.normal else None,
                more=cut_offs.get(Change(probe.name, GAIN)),
            )
        )
    return rows


def commonest_patterns(history: History) -> list[Pattern]:
    commonest = sorted(history.assignments, key=lambda entry: -entry.cells)[:_COMMONEST]
    return [Pattern(entry.state, entry.cells / history.nuclei) for entry in commonest]
