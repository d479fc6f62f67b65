"""Support for the edges of an oncogenetic tree, by a bootstrap of the observed cells.

A replicate converts the resampled cells directly. The trees depend on pairs of genes alone, and
the fit reproduces those, so refitting and simulating would add little but time.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from oncofish.counts.sample import halve
from oncofish.counts.table import CountTable
from oncofish.method.convert import EventSets, bootstrap_replicate, convert
from oncofish.method.trees.tree import Tree


def replicate_sets(
    observed: CountTable,
    doubled: np.ndarray,
    like: EventSets,
    ladder_weight: float,
    rng: np.random.Generator,
) -> EventSets:
    """The event sets of one replicate, over those events of `like` that occur in it.

    `doubled` has the cells in each observed state that are to be halved.
    """
    cells, to_halve = bootstrap_replicate(observed, doubled, rng)
    counts = halve(replace(observed, cells=cells), to_halve)
    sets = convert(counts, ladder_weight, least_share=0.0)
    names = {event.name for event in like.events}
    is_kept = np.array([event.name in names for event in sets.events])
    return EventSets(tuple(compress(sets.events, is_kept)), sets.members[:, is_kept], sets.weights)


def _edge_keys(tree: Tree) -> dict[str, Hashable]:
    """For each node, what identifies the edge above it across bootstrap replicates.

    That is the edge's two ends in a branching, and the changes below it in a distance tree.
    """
    if tree.about["method"] == "branching":
        return {edge["target"]: (edge["source"], edge["target"]) for edge in tree.edges}
    below: dict[str, frozenset[str]] = {}
    for node in reversed(list(tree.from_root())):
        change_here = frozenset([node] if tree.node[node].get("rung") else [])
        below[node] = change_here.union(*(below[child] for child in tree.children[node]))
    return {edge["target"]: below[edge["target"]] for edge in tree.edges}


def with_bootstrap_support(
    build: Callable[[EventSets], Tree], sets: EventSets, replicates: Sequence[EventSets]
) -> Tree:
    """The tree of `sets`, with each edge's bootstrap frequency as its `support`."""
    tree = build(sets)
    votes: Counter[Hashable] = Counter()
    for replicate in replicates:
        votes.update(set(_edge_keys(build(replicate)).values()))
    keys = _edge_keys(tree)
    edges = [
        edge | {"support": votes[keys[edge["target"]]] / len(replicates)} for edge in tree.edges
    ]
    return replace(tree, edges=edges)
