"""The paper's two trees and its ranking on the sequenced tumours, by how doubling is treated."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import scoring
from benchmarks.measure import (
    in_parallel,
)
from benchmarks.sequenced_tumours import Case, cases, history_of
from benchmarks.tables import Figure, Table, at_least
from benchmarks.truth import Truth
from oncofish.counts.sample import looks_doubled
from oncofish.counts.table import CountTable
from oncofish.method.convert import convert
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.pipeline.config import defaults
from oncofish.seeds import stream

WAYS = ["Not halved, as in the paper", "Halved by their median count", "Called by the clones"]
LIMITS = [0.3, 0.35, 0.25]  # of each method, with the call of the clones
METHODS = ["Frequency ranking", "Distance tree", "Branching"]
# The setting `least_share` that goes with the median rule.
MEDIAN_RULES_MIN_SHARE = 0.15


def _halved_by_median(cells: CountTable) -> CountTable:
    halves = np.clip(cells.normal, cells.states // 2, (cells.states + 1) // 2)
    return cells.like(np.where(looks_doubled(cells)[:, None], halves, cells.states), cells.cells)


def _scores(case: Case) -> list[list[float]]:
    [sample], score, options = case.samples, Truth.of(case).order_f1, defaults()["convert"]
    simulated = scoring.simulated(
        sample, stream(1, sample.name), defaults()["smooth"]["prior"], 4000
    )
    judged = sample.halved(simulated, history_of(case, replicates=20).doubled)
    shares = options["least_share"], MEDIAN_RULES_MIN_SHARE, options["least_share"]
    rows = []
    for cells, share in zip((simulated, _halved_by_median(simulated), judged), shares):
        sets = convert(cells, options["ladder_weight"], share)
        orders = [scoring.event_tree_order(build(sets)) for build in (distance_tree, branching)]
        rows.append([score(order) for order in (scoring.frequency_order(cells), *orders)])
    return rows


def run(scratch: Path) -> Iterator[Table]:
    *others, ours = np.mean(in_parallel(_scores, cases(1)), axis=0)
    rows = [(way, *map(Figure, scores)) for way, scores in zip(WAYS, others)]
    rows.append((WAYS[-1], *(Figure(f1, limit=at_least(low)) for f1, low in zip(ours, LIMITS))))
    yield Table("the paper's trees", ["Doubled nuclei", *METHODS], rows)
