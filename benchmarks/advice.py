"""Follow the report's advice on simulated tumours, and see whether it settles what was in doubt.

A finding is settled once it is well supported, or no longer more likely than not.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import in_parallel
from benchmarks.tables import Figure, Table
from oncofish.clones.history import History
from oncofish.clones.inference import infer_history
from oncofish.findings.finding import Certainty, Finding, Kind, Remedy, of_kind
from oncofish.findings.history import findings_of
from oncofish.seeds import stream
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth
from oncofish.synthetic.tumour import GENES, faulty_slide
from tests.slides import sample_of

TUMOURS, REPLICATES, CONTROL_NUCLEI = 120, 40, 200
SIZES = 60, 100, 200, 600
FACTOR = 3  # the trivial advice is always to count so many times as many
_JUDGED = Kind.CLONE, Kind.ORDER, Kind.NO_ORDER, Kind.DOUBLING


class Outcome(NamedTuple):
    kind: Kind
    remedy: Remedy
    by_remedy: bool | None  # whether following the advice settled it
    by_counting: bool


def _is_settled(finding: Finding, before: History, after: History) -> bool:
    findings = of_kind(findings_of(after), finding.kind)
    if finding.kind == Kind.DOUBLING:
        return not after.is_doubling_in_doubt
    if finding.kind == Kind.NO_ORDER:
        return any(f.is_well_supported for f in of_kind(findings_of(after), Kind.EARLIEST))
    if finding.kind == Kind.ORDER:
        return all(f.is_well_supported for f in findings if f.changes == finding.changes)
    [state] = [clone.state for clone in before.living if clone.name in finding.clones]
    names = {(clone.name,) for clone in after.living if clone.state == state}
    return all(f.is_well_supported for f in findings if f.clones in names)


def _outcomes(number: int, name: str = "advice") -> list[Outcome]:
    rng = stream(number, name)
    tumour = (growth if number % 5 == 4 else clone_tree)(rng, doubled=number % 3 == 0)
    slide = faulty_slide(rng, len(GENES), sections=number % 7 == 6)
    nuclei = SIZES[number % len(SIZES)]
    copies = tumour.copies(2000 + nuclei, rng)
    spots = slide.count(copies, rng)

    def analysed(total: int = nuclei, remedy: Remedy = Remedy.NUCLEI) -> History:
        sample, control = sample_of(spots[:total], GENES), None
        if remedy == Remedy.CONTROL:
            control = sample_of(slide.count(np.full((CONTROL_NUCLEI, len(GENES)), 2), rng), GENES)
        if remedy == Remedy.PLOIDY:
            ploidy = np.where((number % 3 == 0) & (copies[:total].mean(axis=1) > 3), 4, 2)
            rows = np.column_stack([spots[:total], ploidy])
            sample = sample_of(rows, [*GENES, "PLOIDY"], GENES, ploidy="PLOIDY")
        return infer_history(sample, rng, REPLICATES, control)

    first, later, outcomes = analysed(), {}, []

    def settles(finding: Finding, total: int, remedy: Remedy) -> bool:
        if (total, remedy) not in later:
            later[total, remedy] = analysed(total, remedy)
        return _is_settled(finding, first, later[total, remedy])

    for finding in of_kind(findings_of(first), *_JUDGED):
        if finding.certainty == Certainty.WELL_SUPPORTED or finding.advice is None:
            continue
        remedy, total = finding.advice.remedy, nuclei + (finding.advice.nuclei or 0)
        by_remedy = None if remedy == Remedy.NONE else settles(finding, total, remedy)
        by_counting = settles(finding, FACTOR * nuclei, Remedy.NUCLEI)
        outcomes.append(Outcome(finding.kind, remedy, by_remedy, by_counting))
    return outcomes


def _row(name: str, outcomes: list[Outcome]) -> tuple[object, ...]:
    """Advice against counting is right if counting then settles nothing."""
    right = [not o.by_counting if o.by_remedy is None else o.by_remedy for o in outcomes]
    trivial = [outcome.by_counting for outcome in outcomes]
    return name, len(outcomes), Figure(np.mean(right), ".0%"), Figure(np.mean(trivial), ".0%")


def run(scratch: Path) -> Iterator[Table]:
    outcomes = [outcome for own in in_parallel(_outcomes, range(TUMOURS)) for outcome in own]
    by_remedy = {remedy: [o for o in outcomes if o.remedy == remedy] for remedy in Remedy}
    rows = [_row(remedy.capitalize(), own) for remedy, own in by_remedy.items() if own]
    header = ["Advice", "Findings", "Right", f"Settled by {FACTOR} times the nuclei"]
    yield Table("advice", header, [*rows, _row("All", outcomes)])
