"""Two rules for which change came before which."""

import numpy as np

from oncofish.counts.table import CountTable
from oncofish.events.changes import Change, carried, changes_of
from oncofish.trees.tree import Record, Tree

Pair = tuple[Change, Change]
LEAST_NESTED_SHARE = 0.15


def changes_on(edge: Record) -> list[Change]:
    """The gains and losses on an edge, in order. A doubling is not a gain of every gene."""
    named = (entry["event"].rpartition(" ") for entry in edge["events"])
    return list(dict.fromkeys(Change(gene, change) for gene, _, change in named if gene))


def tree_order(tree: Tree, undoings: bool = True) -> set[Pair]:
    """(a, b) where, on some path, a is on an earlier edge than b's first.

    In an inferred tree, a change that undoes an earlier one is mostly an ancestor put below its
    descendant; `undoings=False` passes over those.
    """
    pairs: set[Pair] = set()
    above: dict[str, set[Change]] = {tree.root: set()}
    for node in list(tree.from_root())[1:]:
        edge = tree.edge_to[node]
        earlier, here = above[edge["source"]], set(changes_on(edge))
        if not undoings:
            here = {change for change in here if change.gene not in {a.gene for a in earlier}}
        pairs |= {(a, b) for a in earlier for b in here - earlier}
        above[node] = earlier | here
    return pairs


def nesting_order(halved: CountTable) -> set[Pair]:
    """(a, b) where both are in 15% of cells, a is commoner, and half the cells with b carry a."""
    held, names = carried(halved.states, halved.normal) * 1.0, changes_of(halved.probes)
    both = held.T @ (halved.cells[:, None] * held)
    alone = both.diagonal()
    nested = (
        (alone >= LEAST_NESTED_SHARE * halved.total)
        & (alone[:, None] > alone)
        & (2 * both >= alone)
    )
    return {(names[a], names[b]) for a, b in np.argwhere(nested)}
