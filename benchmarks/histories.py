"""Every method against known histories, on seeds that no setting was chosen on."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import scoring
from benchmarks.measure import table, target
from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED
from oncofish.beyond.clones.infer import find_clones
from oncofish.beyond.lineage.build import Lineages
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable
from oncofish.method.events.changes import Change, change_shares
from oncofish.method.events.convert import convert
from oncofish.method.events.resampling import ranked_changes
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.tree import Tree
from oncofish.plumbing.pipeline.config import defaults
from tests.real_data import breast

TUMOURS = 50
ORDER, STATES = 0, 1  # the two F1 scores
FREQUENCY, CLONES = "Frequency ranking", "Clones"
SURE_PAIRS = "Pairs with support 0.8 or more that are right"
CHANGE_INTERVALS = "Intervals that cover a change's share"
CLONE_INTERVALS = "Intervals that cover a true clone's share"
DISTINCT, COMMONEST = "Distinct states a cell", "Share of the commonest state"
ALL = "All"


class Scores(NamedTuple):
    """Of one simulated tumour."""

    f1: dict[str, tuple[float, ...]]  # by method
    pooled: dict[str, list[float]]  # by measure: values to be averaged with other tumours'


def _variety(counts: CountTable) -> dict[str, list[float]]:
    """Shows whether the simulated counts look like real ones."""
    return {
        DISTINCT: [len(counts.states) / counts.total],
        COMMONEST: [counts.cells.max() / counts.total],
    }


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


def _scores(kind: str, seed: int) -> Scores:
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
    sure = {pair for pair, support in supports.items() if support >= WELL_SUPPORTED}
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
            **_variety(sample.gene_counts),
        },
    )


def _f1(tumours: list[Scores], method: str, score: int) -> np.ndarray:
    return np.array([tumour.f1[method][score] for tumour in tumours])


def _pooled(tumours: list[Scores], measure: str) -> float:
    return np.mean([value for tumour in tumours for value in tumour.pooled[measure]])


def _tables(by_kind: dict[str, list[Scores]]) -> None:
    first, columns = by_kind[ALL][0], by_kind.values()
    for score, title in ((ORDER, "Order F1"), (STATES, "State F1")):
        rows = [
            (method, *(_with_error(_f1(tumours, method, score)) for tumours in columns))
            for method in first.f1
        ]
        table([title, *by_kind], rows)
        print()
    rows = [
        (measure, *(f"{_pooled(tumours, measure):.2f}" for tumours in columns))
        for measure in first.pooled
    ]
    table(["", *by_kind], rows)
    real = [_variety(sample.gene_counts) for sample in breast().values()]
    for measure in (DISTINCT, COMMONEST):
        print(f"{measure}, in the breast samples: {np.mean([own[measure] for own in real]):.2f}")


def _targets(by_kind: dict[str, list[Scores]]) -> None:
    tumours = by_kind[ALL]
    order = _f1(tumours, CLONES, ORDER).mean()
    lead = order - _f1(tumours, FREQUENCY, ORDER).mean()
    target("clones: order F1", order, minimum=0.66)
    target("clones: lead over frequency ranking", lead, minimum=0)
    target("clones: state F1", _f1(tumours, CLONES, STATES).mean(), minimum=0.69)
    target("well supported pairs that are right", _pooled(tumours, SURE_PAIRS), minimum=0.83)
    coverage = _pooled(tumours, CHANGE_INTERVALS)
    target("coverage of the changes' shares", coverage, minimum=0.85, maximum=0.95)
    # Under growth a lineage's share is no share of cells in one state, so it has no true value.
    kinds = "Clone tree", "Clone tree, doubled"
    coverage = np.mean([_pooled(by_kind[kind], CLONE_INTERVALS) for kind in kinds])
    target("coverage of the clones' shares, clone trees", coverage, minimum=0.85, maximum=0.95)


def run(scratch: Path) -> None:
    by_kind = scoring.over_cases(_scores, range(scoring.REPORTING, scoring.REPORTING + TUMOURS))
    by_kind[ALL] = [tumour for tumours in by_kind.values() for tumour in tumours]
    _tables(by_kind)
    _targets(by_kind)


def _with_error(scores: np.ndarray) -> str:
    return f"{scores.mean():.2f} ± {scores.std(ddof=1) / np.sqrt(len(scores)):.2f}"
