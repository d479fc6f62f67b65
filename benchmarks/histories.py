"""Every method on simulated tumours, on seeds that no setting was chosen on."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import scoring
from benchmarks.tables import Bound, Figure, Table, at_least
from oncofish.clones.history import LIKELY
from oncofish.clones.inference import find_clones
from oncofish.counts.changes import Change, change_shares
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.lineage.build import Lineages
from oncofish.method.convert import convert, ranked_changes
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.tree import Tree
from oncofish.pipeline.config import defaults

TUMOURS = 50
ORDER, STATES = 0, 1  # the two F1 scores
FREQUENCY, CLONES = "Frequency ranking", "Clones"
SURE_PAIRS = "Well supported pairs that are right"
CHANGE_INTERVALS = "Intervals that cover a change's share"
CLONE_INTERVALS = "Intervals that cover a true clone's share"
ALL = "All"
COVERS = Bound(0.85, 0.95)
# Under growth a lineage's share is no share of cells in one state, so it has no true value.
LIMITS = {
    (SURE_PAIRS, ALL): at_least(0.83),
    (CHANGE_INTERVALS, ALL): COVERS,
    (CLONE_INTERVALS, "Clone tree"): at_least(0.85),
    (CLONE_INTERVALS, "Clone tree, doubled"): at_least(0.85),
}
F1_LIMITS = {ORDER: at_least(0.65), STATES: at_least(0.69)}  # of the clones, on all tumours
ORDER_GOAL = at_least(0.69)


class Scores(NamedTuple):
    """Of one simulated tumour."""

    f1: dict[str, tuple[float, ...]]  # by method
    pooled: dict[str, list[float]]  # by measure: values to be averaged with other tumours'


def _tree_answers(
    sample: Sample, literal: CountTable, halved: CountTable
) -> dict[str, scoring.Answer]:
    """`literal` has cells that were simulated as in the paper, and `halved` with our defaults."""
    options = defaults()["convert"]
    papers = convert(literal, 1, 0)
    ours = convert(halved, options["ladder_weight"], options["least_share"])
    steiner = Lineages(sample.gene_counts, moves_a_state=2000).tree("doubling")
    return {
        "The paper's distance tree, literally": scoring.from_event_tree(distance_tree(papers)),
        "The paper's branching, literally": scoring.from_event_tree(branching(papers)),
        "Distance tree, our defaults": scoring.from_event_tree(distance_tree(ours)),
        "Branching, our defaults": scoring.from_event_tree(branching(ours)),
        "Steiner tree, with doubling": scoring.from_lineage(steiner),
    }


def _covers(interval: tuple[float, float], share: float) -> bool:
    return interval[0] <= share <= interval[1]


def _covered_clones(clones: Tree, truth: Tree) -> list[bool]:
    true_shares = {tuple(node["state"]): node["share"] for node in truth.nodes}
    return [
        _covers(node["interval"], true_shares[tuple(node["state"])])
        for node in clones.nodes
        if tuple(node["state"]) in true_shares and not node["inferred"]
    ]


def scores(kind: str, seed: int) -> Scores:
    tumour, sample, rng = scoring.case(kind, seed)
    literal = scoring.simulated(sample, rng, "add-one", 10 * sample.gene_counts.total)
    clones = find_clones(sample, rng)
    doubled = clones.history.doubled
    simulated = sample.halved(
        scoring.simulated(sample, rng, defaults()["smooth"]["prior"], 10_000), doubled
    )
    observed = sample.halved(doubled=doubled)
    true_shares = change_shares(sample.halved(tumour.count(50_000, rng), doubled))

    supports = {
        (Change(**pair["before"]), Change(**pair["after"])): pair["support"]
        for pair in clones.about["order"]
    }
    likely = {pair for pair, support in supports.items() if support >= LIKELY}
    sure = {(p.before, p.after) for p in clones.history.order if p.is_well_supported}
    answers = {
        FREQUENCY: scoring.from_frequency(observed),
        **_tree_answers(sample, literal, simulated),
        CLONES: (likely, scoring.from_lineage(clones)[STATES]),
    }
    true_order = scoring.from_lineage(tumour.history)[ORDER]
    ranked = ranked_changes(simulated, observed)
    return Scores(
        f1={name: scoring.f1_scores(answer, tumour.history) for name, answer in answers.items()},
        pooled={
            SURE_PAIRS: [pair in true_order for pair in sure],
            CHANGE_INTERVALS: [_covers(c.interval, true_shares[c.named]) for c in ranked],
            CLONE_INTERVALS: _covered_clones(clones, tumour.history),
        },
    )


def _f1(tumours: list[Scores], kind: str, method: str, score: int) -> Figure:
    mean = np.mean([tumour.f1[method][score] for tumour in tumours])
    if (kind, method) != (ALL, CLONES):
        return Figure(mean)
    return Figure(mean, limit=F1_LIMITS[score], goal=ORDER_GOAL if score == ORDER else None)


def _pooled(tumours: list[Scores], kind: str, measure: str) -> Figure:
    values = [value for tumour in tumours for value in tumour.pooled[measure]]
    return Figure(np.mean(values), limit=LIMITS.get((measure, kind)))


def run(scratch: Path) -> Iterator[Table]:
    by_kind = scoring.over_cases(scores, range(scoring.REPORTING, scoring.REPORTING + TUMOURS))
    by_kind[ALL] = [tumour for tumours in by_kind.values() for tumour in tumours]
    first = by_kind[ALL][0]
    rows = [
        (f"Order: {method}", *(_f1(own, kind, method, ORDER) for kind, own in by_kind.items()))
        for method in first.f1
    ]
    rows.append(("States: Clones", *(_f1(own, k, CLONES, STATES) for k, own in by_kind.items())))
    rows += [
        (measure, *(_pooled(own, kind, measure) for kind, own in by_kind.items()))
        for measure in first.pooled
    ]
    yield Table("simulated tumours", ["Score", *by_kind], rows)
