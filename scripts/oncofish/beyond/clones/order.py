"""The order of changes in a tree of records, such as a simulated history or a lineage tree."""

from oncofish.method.events.changes import DOUBLING, Change
from oncofish.method.trees.tree import Record, Tree

Pair = tuple[Change, Change]


def _changes_on(edge: Record) -> set[Change]:
    """The gains and losses on an edge. A doubling is not a gain of every gene."""
    return {Change.parse(step["event"]) for step in edge["events"] if step["event"] != DOUBLING}


def tree_order(tree: Tree) -> set[Pair]:
    """(a, b) where, on some path, a is on an earlier edge than b's first."""
    pairs: set[Pair] = set()
    above: dict[str, set[Change]] = {tree.root: set()}
    for node in list(tree.from_root())[1:]:
        edge = tree.edge_to[node]
        earlier, here = above[edge["source"]], _changes_on(edge)
        pairs |= {(a, b) for a in earlier for b in here - earlier}
        above[node] = earlier | here
    return pairs
