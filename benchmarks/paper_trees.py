"""The paper's two trees and its ranking on the exam, under three ways to treat a doubled genome."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import scoring
from benchmarks.exam import clones_of, exam, order_score, sample_in
from benchmarks.measure import table, target
from oncofish.method.counts.doubling import looks_doubled
from oncofish.method.counts.table import CountTable
from oncofish.method.events.convert import convert
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.plumbing.pipeline.config import defaults
from oncofish.seeds import stream

WAYS = ["Not halved", "Halved by the median, rounding towards 2", "Judged by the clones"]
METHODS = ["Frequency ranking", "Distance tree", "Branching"]
# The setting `least_share` that goes with the median rule.
MEDIAN_RULES_MIN_SHARE = 0.15


def _halved_by_median(cells: CountTable) -> CountTable:
    halves = np.clip(cells.normal, cells.states // 2, (cells.states + 1) // 2)
    return cells.like(np.where(looks_doubled(cells)[:, None], halves, cells.states), cells.cells)


def _scores(case) -> list[list[float]]:
    sample, score, options = sample_in(case), order_score(case), defaults()["convert"]
    simulated = scoring.simulated(sample, stream(1, case.name), defaults()["smooth"]["prior"], 4000)
    judged = sample.halved(simulated, clones_of(case, replicates=50).history.doubled)
    shares = options["least_share"], MEDIAN_RULES_MIN_SHARE, options["least_share"]
    rows = []
    for cells, share in zip((simulated, _halved_by_median(simulated), judged), shares):
        sets = convert(cells, options["ladder_weight"], share)
        orders = [scoring.event_tree_order(build(sets)) for build in (distance_tree, branching)]
        rows.append([score(order) for order in (scoring.frequency_order(cells), *orders)])
    return rows


def run(scratch: Path) -> None:
    with ProcessPoolExecutor(2) as pool:
        scores = np.mean(list(pool.map(_scores, exam.cases("whole"))), axis=0)
    table(["Order F1", *METHODS], [(way, *row.round(2)) for way, row in zip(WAYS, scores)])
    target("the clones' call, less the median's", scores[2].mean() - scores[1].mean(), minimum=0)
