"""The settings of the conversion, scored on the exam's real histories with a seed of their own.

The observed nuclei are converted directly. `paper_trees` runs the whole method.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.exam import clones_of, exam, order_score, sample_in
from benchmarks.measure import table, target
from benchmarks.scoring import event_tree_order
from oncofish.method.events.convert import convert
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.plumbing.pipeline.config import defaults

SETTINGS = list(product((1, 0.01), (0.05, 0.1, 0.15, 0.2, 0.25, 0.3), (False, True)))
TUNING_SEED = 7


def _scores(case) -> list[list[float]]:
    sample, score = sample_in(case), order_score(case)
    halved = sample.halved(doubled=clones_of(case, replicates=20).history.doubled)
    scores = []
    for weight, share, halving in SETTINGS:
        sets = convert(halved if halving else sample.gene_counts, weight, share)
        scores.append(
            [score(event_tree_order(build(sets))) for build in (distance_tree, branching)]
        )
    return scores


def run(scratch: Path) -> None:
    with ProcessPoolExecutor(2) as pool:
        scores = np.mean(list(pool.map(_scores, exam.cases("whole", TUNING_SEED))), axis=0)
    means = dict(zip(SETTINGS, scores))
    header = ["Ladder weight", "Least share", "Halved", "Distance tree", "Branching"]
    table(header, [(*setting, *row.round(2)) for setting, row in means.items()])
    shortfall = scores.mean(axis=1).max() - means[tuple(defaults()["convert"].values())].mean()
    target("mean F1 of the best setting, less that of the default", shortfall, maximum=0.015)
