"""Every method against known histories, on seeds that no setting was chosen on."""

from pathlib import Path

import numpy as np

from benchmarks import scoring
from benchmarks.measure import table, target
from oncofish.beyond.clones.infer import find_clones
from oncofish.beyond.lineage.build import Lineages
from oncofish.method.events.changes import Change, change_shares
from oncofish.method.events.convert import convert
from oncofish.method.events.resampling import ranked_changes
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.plumbing.pipeline.config import defaults
from tests.real_data import breast

TUMOURS = 50


def _scores(kind: str, seed: int) -> dict:
    tumour, sample, rng = scoring.case(kind, seed)
    counts, options = sample.gene_counts, defaults()["convert"]
    literal = convert(scoring.simulated(sample, rng, "add-one", 10 * counts.total), 1, 0)
    clones = find_clones(sample, rng)
    doubled = clones.history.doubled
    cells = sample.halved(scoring.simulated(sample, rng, 4, 10_000), doubled)
    ours = convert(cells, options["ladder_weight"], options["least_share"])
    observed = sample.halved(doubled=doubled)
    support = {
        (Change(**e["before"]), Change(**e["after"])): e["support"] for e in clones.about["order"]
    }
    answers = {
        "Frequency ranking": scoring.from_frequency(observed),
        "The paper's distance tree, literally": scoring.from_event_tree(distance_tree(literal)),
        "The paper's branching, literally": scoring.from_event_tree(branching(literal)),
        "Distance tree, our defaults": scoring.from_event_tree(distance_tree(ours)),
        "Branching, our defaults": scoring.from_event_tree(branching(ours)),
        "Steiner tree, with doubling": scoring.from_lineage(
            Lineages(counts, moves_a_state=2000).tree("doubling")
        ),
        "Clones": (
            {pair for pair, s in support.items() if s >= 0.5},
            scoring.from_lineage(clones)[1],
        ),
    }
    true_order = scoring.from_lineage(tumour.history)[0]
    whole = change_shares(sample.halved(tumour.count(50_000, rng), doubled))
    true_share = {tuple(node["state"]): node["share"] for node in tumour.history.nodes}
    return {
        "f1": {
            method: scoring.f1_scores(answer, tumour.history) for method, answer in answers.items()
        },
        "Pairs with support 0.8 or more that are right": [
            p in true_order for p, s in support.items() if s >= 0.8
        ],
        "Intervals that cover a change's share": [
            entry.interval[0] <= whole[entry.named] <= entry.interval[1]
            for entry in ranked_changes(cells, observed)
        ],
        "Intervals that cover a true clone's share": [
            node["interval"][0] <= true_share[tuple(node["state"])] <= node["interval"][1]
            for node in clones.nodes
            if tuple(node["state"]) in true_share and not node["inferred"]
        ],
        "Distinct states a cell": [len(counts.states) / counts.total],
        "Share of the commonest state": [counts.cells.max() / counts.total],
    }


def run(scratch: Path) -> None:
    found = scoring.over_cases(_scores, range(scoring.REPORTING, scoring.REPORTING + TUMOURS))
    groups = [*found.values(), [case for cases in found.values() for case in cases]]
    methods, measures = list(groups[0][0]["f1"]), list(groups[0][0])[1:]
    f1 = {m: [np.array([case["f1"][m] for case in cases]) for cases in groups] for m in methods}
    for column, name in enumerate(("Order F1", "State F1")):
        table(
            [name, *found, "All"],
            [(m, *(_with_error(s[:, column]) for s in f1[m])) for m in methods],
        )
        print()
    rates = {
        m: [np.mean([x for case in cases for x in case[m]]) for cases in groups] for m in measures
    }
    table(["", *found, "All"], [(m, *(f"{rate:.2f}" for rate in rates[m])) for m in measures])
    real = [
        (len(c.states) / c.total, c.cells.max() / c.total)
        for s in breast().values()
        for c in [s.gene_counts]
    ]
    print(
        "breast samples: {:.2f} distinct states a cell; the commonest holds {:.2f}".format(
            *np.mean(real, axis=0)
        )
    )
    order, states = f1["Clones"][-1].mean(axis=0)
    target("clones: order F1", order, least=0.66)
    target(
        "clones: lead over frequency ranking",
        order - f1["Frequency ranking"][-1][:, 0].mean(),
        least=0,
    )
    target("clones: state F1", states, least=0.69)
    target("well supported pairs that are right", rates[measures[0]][-1], least=0.83)
    target("coverage of the changes' shares", rates[measures[1]][-1], 0.85, 0.95)
    # Under growth a lineage's share is no share of cells in one state, so it has no true value.
    target(
        "coverage of the clones' shares, clone trees", np.mean(rates[measures[2]][:2]), 0.85, 0.95
    )


def _with_error(scores: np.ndarray) -> str:
    return f"{scores.mean():.2f} ± {scores.std(ddof=1) / np.sqrt(len(scores)):.2f}"
