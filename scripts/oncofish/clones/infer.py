"""A sample's clones and their tree, with support from resampling the observed cells."""

from collections import Counter
from dataclasses import asdict, dataclass, replace

import numpy as np

from oncofish.clones.loops_select import FIXED
from oncofish.clones.mixture import OUTLIERS, CloneMixture, Selection
from oncofish.clones.noise import TYPICAL
from oncofish.clones.order import Pair, changes_on, nesting_order, tree_order
from oncofish.clones.tree import LEAST_BRANCH, LEAST_CELLS, clone_tree
from oncofish.counts.classes import class_of
from oncofish.counts.doubling import halve
from oncofish.counts.sample import Sample
from oncofish.counts.table import distinct_rows
from oncofish.events.resampling import resampled
from oncofish.lineage.events import DOUBLING, EventModel
from oncofish.trees.tree import Record, Tree

DOUBLING_PRICE = 2.0
# A replicate's vote for a pair that only one of the two rules gives. On simulated tumours such a
# pair is right more often than not, yet it must never reach the 0.8 that is called well supported.
ONE_RULE = 2 / 3


@dataclass(frozen=True)
class _Replicate:
    shares: dict[tuple[int, ...], float]  # of every node of its tree, by state
    by_clones: set[Pair]
    by_nesting: set[Pair]
    doubled: bool


def find_clones(
    sample: Sample, rng: np.random.Generator, replicates: int = 100, control: Sample | None = None
) -> Tree:
    """The tree of clones. `about` has the order of changes, the noise and each state's clone."""
    observed = sample.gene_counts
    counts = observed.like(class_of(observed.states), observed.cells)
    place = distinct_rows(class_of(observed.states))[1]
    mixture = CloneMixture(counts, _events(sample), rng)
    selection, tree = clone_tree(mixture, mixture.best, counts.cells, rng)
    again = [_replicate(sample, mixture, place, rng) for _ in range(replicates)]
    selection = _with_cells(mixture, selection)
    nodes, names = _nodes(mixture, selection, tree, again)
    renamed = {old: new["id"] for old, new in zip(tree.from_root(), nodes)}
    edges = [
        edge
        | {"source": renamed[edge["source"]], "target": renamed[edge["target"]]}
        | {"changes": [change._asdict() for change in changes_on(edge)]}
        for edge in map(tree.edge_to.__getitem__, list(renamed)[1:])
    ]
    member = mixture.membership(selection)[:, place]
    noise = asdict(mixture.noise) | {"outliers": float(selection.shares[OUTLIERS])}
    about = {
        "probes": list(counts.probes),
        "clones": len(selection.rows) - FIXED,
        "noise": {key: round(value, 6) for key, value in noise.items()},
        "doubling": {
            "before": [edge["target"] for edge in edges if _doubles(edge)],
            "support": sum(replicate.doubled for replicate in again) / replicates,
        },
        "replicates": replicates,
        "order": _order(again),
        "assignments": [
            {"state": state, "cells": cells, "clone": names.get(k), "probability": round(p, 4)}
            for state, cells, k, p in zip(
                *(
                    a.tolist()
                    for a in (observed.states, observed.cells, member.argmax(0), member.max(0))
                )
            )
        ],
    }
    return Tree(nodes, edges, about)


def _events(sample: Sample) -> EventModel:
    # On a small panel a doubling would explain any two amplified genes.
    seen = sample.doubled.sum() >= LEAST_BRANCH * sample.counts.total
    may_double = sample.relative_to is None and bool(len(sample.genes) > 3 or seen)
    return EventModel(
        sample.genes, len(TYPICAL), may_double, doubling_price=DOUBLING_PRICE, most_doublings=1
    )


def _doubles(edge: Record) -> bool:
    return any(entry["event"] == DOUBLING for entry in edge["events"])


def _replicate(
    sample: Sample, mixture: CloneMixture, place: np.ndarray, rng: np.random.Generator
) -> _Replicate:
    """Choose the clones, their shares and their tree anew. The noise and the candidates stay."""
    cells, doubled = resampled(sample, rng)
    by_class = np.bincount(place, cells).astype(np.int64)
    selection, tree = clone_tree(mixture, mixture.select(by_class), by_class, rng)
    states, shares = mixture.clones(selection)
    in_tree = {change for edge in tree.edges for change in changes_on(edge)}
    nested = nesting_order(halve(replace(sample.gene_counts, cells=cells), doubled))
    return _Replicate(
        {tuple(node["state"]): 0.0 for node in tree.nodes} | dict(zip(map(tuple, states), shares)),
        tree_order(tree, undoings=False),
        {pair for pair in nested if in_tree.issuperset(pair)},
        any(map(_doubles, tree.edges)),
    )


def _order(again: list[_Replicate]) -> list[Record]:
    clones = Counter(pair for replicate in again for pair in replicate.by_clones)
    nesting = Counter(pair for replicate in again for pair in replicate.by_nesting)
    both = Counter(pair for r in again for pair in r.by_clones & r.by_nesting)
    order = [
        {
            "before": pair[0]._asdict(),
            "after": pair[1]._asdict(),
            "support": round((both[pair] + ONE_RULE * alone) / len(again), 6),
            "by_clones": clones[pair] / len(again),
            "by_nesting": nesting[pair] / len(again),
        }
        for pair in sorted(clones | nesting)
        for alone in [clones[pair] + nesting[pair] - 2 * both[pair]]
    ]
    return sorted(order, key=lambda entry: -entry["support"])  # type: ignore[operator]


def _with_cells(mixture: CloneMixture, selection: Selection) -> Selection:
    """Without the clones of one or two cells, which stay in the tree only as ancestors."""
    counts = mixture.counts
    while True:
        likeliest = mixture.membership(selection).argmax(axis=0)
        cells = np.bincount(likeliest, counts.cells, len(selection.rows))[FIXED:]
        if (cells >= min(LEAST_CELLS, 0.4 * counts.total)).all():
            return selection
        selection = mixture.reweighed(selection.without(FIXED + cells.argmin()), counts.cells)


def _nodes(
    mixture: CloneMixture, selection: Selection, tree: Tree, again: list[_Replicate]
) -> tuple[list[Record], dict[int, str]]:
    """The tree's nodes as named clones with shares, and the name of each row of the selection."""
    likeliest = mixture.membership(selection).argmax(axis=0)
    cells = np.bincount(likeliest, mixture.counts.cells, len(selection.rows))
    rows = np.delete(np.arange(len(cells)), OUTLIERS).tolist()
    clones = {tuple(s): (k, share) for k, s, share in zip(rows, *mixture.clones(selection))}
    nodes: list[Record] = []
    names = {}
    for node in map(tree.node.__getitem__, tree.from_root()):
        state = tuple(node["state"])
        k, share = clones.get(state, (-1, 0.0))
        kind = "ancestor" if k < 0 else "clone"
        number = 1 + sum(other["id"].startswith(kind) for other in nodes)
        names[k] = f"{kind} {number}" if nodes else "normal"
        low, high = np.quantile([r.shares.get(state, 0.0) for r in again], [0.05, 0.95])
        nodes.append(
            {
                "id": names[k],
                "state": TYPICAL[node["state"]].tolist(),
                "cells": 0 if k < 0 else int(cells[k]),
                "share": round(float(share), 6),
                "interval": np.round([min(low, share), max(high, share)], 6).tolist(),
                "support": sum(state in r.shares for r in again) / len(again),
                "inferred": k < 0,
            }
        )
    return nodes, names
