"""A part of each benchmark of the clones' accuracy, to run after any change to the model."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import histories, nuclei, panels, scoring
from benchmarks.measure import in_parallel
from benchmarks.real_histories import score_row, scores_of, solved
from benchmarks.sequenced_tumours import cases
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from benchmarks.truth import SCORE_NAMES, Scores

SAMPLES = ["B2_DCIS", "B3_IDC", "B4_DCIS", "B5_IDC", "B11_DCIS", "B13_IDC"]
NORMAL_SLIDES, TUMOURS = 12, 10
WHOLE_LIMITS = Scores(0.89, 0.92, 0.64, 0.72, 0.41, 0.83)
SECTION_LIMITS = Scores(0.74, 0.63, 0.41, 0.48, 0.08, 0.83)


def _from_a_clone() -> Table:
    routine = in_parallel(panels.outcome, *zip(*product(panels.DISEASES, [0], [True])))
    normal = in_parallel(panels.false_clone, range(NORMAL_SLIDES), [False] * NORMAL_SLIDES)
    seeds = range(scoring.REPORTING, scoring.REPORTING + TUMOURS)
    by_kind = scoring.over_cases(histories.scores, seeds)
    order, states = np.mean([t.f1[histories.CLONES] for own in by_kind.values() for t in own], 0)
    runs = in_parallel(nuclei.seeded, *zip(*product(SAMPLES, (1, 2))))
    gap = max(max(nuclei.gaps(*both))[0] for both in zip(runs[::2], runs[1::2]))
    figures = {
        "Routine panels that are right, of 15": Figure(
            sum(own.is_right for own in routine), "d", at_least(14)
        ),
        "Normal slides with a clone, of 12": Figure(sum(own[0] for own in normal), "d", at_most(0)),
        "Order, on 40 simulated tumours": Figure(order, limit=at_least(0.61)),
        "States, on those": Figure(states, limit=at_least(0.66)),
        "The largest gap between two seeds, in 6 breast samples": Figure(gap, limit=at_most(0.2)),
    }
    return listed("quick", figures)


def run(scratch: Path) -> Iterator[Table]:
    yield _from_a_clone()
    whole, sections = solved([*cases(1)]), solved([*cases(1, sizes=(8,), sections=True)])
    rows = [
        score_row("Whole nuclei, 38 cases", scores_of(whole), WHOLE_LIMITS),
        score_row("Sections on 8 probes, 19 cases", scores_of(sections), SECTION_LIMITS),
    ]
    yield Table("quick histories", ["Slide", *SCORE_NAMES], rows)
