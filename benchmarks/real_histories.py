"""The clones against the histories of sequenced tumours, with simulated counting."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.calibration import calibration
from benchmarks.measure import in_parallel
from benchmarks.sequenced_tumours import Case, cases, history_of
from benchmarks.tables import Figure, Table, at_least
from benchmarks.truth import MIN_SHARE, SCORE_NAMES, Answer, Scores, Truth, mean_scores
from oncofish.clones.history import History
from oncofish.clones.reportable import reportable_of

Solved = list[tuple[Case, History]]
WHOLE, SECTIONS, NO_CONTROL = "Whole nuclei", "Sections", "Whole nuclei, no control"
FAULTY, FAULTY_SECTIONS = "Whole nuclei, every fault", "Sections, every fault"
SEVEN = ", seven tumours"
LIMITS = {
    WHOLE: Scores(0.88, 0.93, 0.66, 0.74, 0.43, 0.83),
    SECTIONS: Scores(0.65, 0.57, 0.43, 0.67, 0.18, 0.83),
    NO_CONTROL: Scores(0.88, 0.92, 0.67, 0.71, 0.41, 0.83),
    FAULTY: Scores(0.87, 0.9, 0.62, 0.7, 0.42, 0.8),
    FAULTY_SECTIONS: Scores(0.64, 0.57, 0.46, 0.7, 0.2, 0.83),
}
GOALS = {
    WHOLE + SEVEN: Scores(0.88, 0.92, 0.78, 0.92, 0.52, 0.90),
    SECTIONS + SEVEN: Scores(0.65, 0.58, 0.57, 0.80, 0.20, 0.88),
    NO_CONTROL + SEVEN: Scores(0.86, 0.90, 0.66, 0.84, 0.35, 0.88),
}


def solved(chosen: list[Case]) -> Solved:
    return list(zip(chosen, in_parallel(history_of, chosen)))


def score_row(
    name: str, scores: Scores, limits: Scores | None = None, goals: Scores | None = None
) -> tuple[object, ...]:
    figures = [
        Figure(value, limit=limits and at_least(limits[n]), goal=goals and at_least(goals[n]))
        for n, value in enumerate(scores)
    ]
    return name, *figures


def scores_of(results: Solved) -> Scores:
    return mean_scores((case, Answer.of(case, history)) for case, history in results)


def of_seven(results: Solved) -> Solved:
    return [(case, history) for case, history in results if not case.is_doubtful]


def _trivial(case: Case) -> Answer:
    """With no model: the common patterns as they were counted, no order, and always a doubling."""
    [sample] = case.samples
    counts = sample.gene_counts
    shares = zip(map(tuple, counts.states.tolist()), counts.cells / counts.total)
    return Answer({sample.name: {s: share for s, share in shares if share >= MIN_SHARE}}, {}, 1.0)


def _scores(parts: dict[str, Solved]) -> Table:
    rows = []
    for name, results in parts.items():
        rows.append(score_row(name, scores_of(results), LIMITS[name]))
        if goals := GOALS.get(name + SEVEN):
            rows.append(score_row(name + SEVEN, scores_of(of_seven(results)), goals=goals))
    for name in (WHOLE, SECTIONS):
        trivial = mean_scores((case, _trivial(case)) for case, _ in parts[name])
        rows.append(score_row(f"{name}, a trivial answer", trivial))
    return Table("real histories", ["Slide", *SCORE_NAMES], rows)


def _stated_row(name: str, results: Solved) -> tuple[object, ...]:
    stated = np.array(
        [
            (pair.is_well_supported, (pair.before, pair.after) in true)
            for (case, history), true in zip(results, (Truth.of(c).pairs for c, _ in results))
            for pair in reportable_of(history).order
        ]
    )
    is_sure, is_right = stated.T
    shares = Figure(is_right.mean(), ".0%"), Figure(is_right[is_sure].mean(), ".0%")
    return name, f"{len(stated):,}", shares[0], f"{is_sure.sum():,}", shares[1]


def _stated(parts: dict[str, Solved]) -> Table:
    rows = []
    for name in (WHOLE, SECTIONS):
        rows += [_stated_row(name, parts[name]), _stated_row(name + SEVEN, of_seven(parts[name]))]
    header = ["Slide", "Orders stated", "Right", "Called well supported", "Right, of those"]
    return Table("stated orders", header, rows)


def run(scratch: Path) -> Iterator[Table]:
    parts = {
        WHOLE: solved([*cases(1), *cases(2)]),
        SECTIONS: solved([*cases(1, sections=True), *cases(2, sections=True)]),
        NO_CONTROL: solved([replace(case, control=None) for case in cases(1)]),
        FAULTY: solved([*cases(1, is_faulty=True)]),
        FAULTY_SECTIONS: solved([*cases(1, is_faulty=True, sections=True)]),
    }
    yield _scores(parts)
    yield _stated(parts)
    yield calibration(parts[WHOLE] + parts[SECTIONS])
