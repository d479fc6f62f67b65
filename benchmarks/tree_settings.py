"""The settings of the conversion, scored on the sequenced tumours with a draw of their own.

The observed nuclei are converted directly. `paper_trees` runs the whole method.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    in_parallel,
)
from benchmarks.scoring import event_tree_order
from benchmarks.sequenced_tumours import Case, cases, history_of
from benchmarks.tables import Figure, Table, at_most, listed
from benchmarks.truth import Truth
from oncofish.method.convert import convert
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.pipeline.config import defaults

SETTINGS = list(product((1, 0.01), (0.05, 0.1, 0.15, 0.2, 0.25, 0.3), (False, True)))
TUNING_DRAW = 7


def _scores(case: Case) -> list[list[float]]:
    [sample], score = case.samples, Truth.of(case).order_f1
    halved = sample.halved(doubled=history_of(case, replicates=20).doubled)
    scores = []
    for weight, share, halving in SETTINGS:
        sets = convert(halved if halving else sample.gene_counts, weight, share)
        scores.append(
            [score(event_tree_order(build(sets))) for build in (distance_tree, branching)]
        )
    return scores


def run(scratch: Path) -> Iterator[Table]:
    means = np.mean(in_parallel(_scores, cases(TUNING_DRAW)), axis=(0, 2))
    shortfall = means.max() - means[SETTINGS.index(tuple(defaults()["convert"].values()))]
    what = f"Order F1 of the best of {len(SETTINGS)} settings, less that of the default"
    yield listed(
        "settings of the trees", {what: Figure(shortfall, ".3f", at_most(0.03), at_most(0.015))}
    )
