"""The settings of the conversion, scored on the tuning seeds. The defaults come from this table."""

from itertools import product
from pathlib import Path

import numpy as np

from benchmarks import scoring
from benchmarks.measure import table, target
from oncofish.events.convert import convert
from oncofish.pipeline.config import defaults
from oncofish.trees.branching import branching
from oncofish.trees.distance import distance_tree

SETTINGS = list(product((1, 0.01), (0, 0.1, 0.15, 0.2, 0.25), (False, True)))


def _scores(kind: str, seed: int) -> dict:
    tumour, sample, rng = scoring.case(kind, seed)
    cells, scores = scoring.simulated(sample, rng, 4, 4000), {}
    for weight, share, halving in SETTINGS:
        sets = convert(sample.halved(cells) if halving else cells, weight, share)
        answers = [scoring.from_event_tree(build(sets)) for build in (distance_tree, branching)]
        scores[weight, share, halving] = [
            f for a in answers for f in scoring.f1_scores(a, tumour.history)
        ]
    return scores


def run(scratch: Path) -> None:
    found = scoring.over_cases(_scores, range(scoring.TUNING, scoring.TUNING + 25))
    means = {
        s: np.mean([c[s] for cases in found.values() for c in cases], axis=0) for s in SETTINGS
    }
    header = [
        "Ladder weight",
        "Least share",
        "Halved",
        "Distance: order",
        "states",
        "Branching: order",
        "states",
    ]
    table(header, [(*setting, *scores.round(2)) for setting, scores in means.items()])
    shortfall = (
        max(map(np.mean, means.values())) - means[tuple(defaults()["convert"].values())].mean()
    )
    target("mean F1 of the best setting, less that of the default", shortfall, most=0.015)
