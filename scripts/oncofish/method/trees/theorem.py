"""Theorem 1 of the paper: when a family of event sets determines the tree that made it."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

from oncofish.method.convert import ROOT
from oncofish.method.trees.tree import Tree


@dataclass(frozen=True)
class Violation:
    """The vertices that break a condition.

    1: no set separates the two ends of an edge. 2: of two vertices on different branches, the
    second never occurs without the first. 0: a vertex is in no set, which the paper leaves
    unsaid, and which is needed too.
    """

    condition: int
    vertices: tuple[str, ...]


def reconstruct(
    family: Iterable[Collection[str]], tree: Mapping[str, str] | None = None, root: str = ROOT
) -> Tree | Violation:
    """The tree that the sets determine, or the vertices that break a condition of Theorem 1.

    `tree` maps each vertex to its parent, and the conditions are checked against it. Without it
    they are checked against the only tree for which they could hold.
    """
    sets = [{root, *members} for members in family]
    vertices = sorted({root}.union(*sets, tree or ()))
    # Where the conditions hold, what all sets with a vertex have in common is its path.
    common = {}
    for vertex in vertices:
        holding = [members for members in sets if vertex in members]
        if not holding:
            return Violation(0, (vertex,))
        common[vertex] = set.intersection(*holding)
    for x, y in combinations(vertices, 2):
        never_apart = x in common[y] and y in common[x]
        if never_apart and (tree is None or root in (x, y)):
            return Violation(1, (y, x) if y == root else (x, y))
    parents = {vertex: _nearest_ancestor(vertex, common) for vertex in vertices if vertex != root}
    if violation := _violation(parents if tree is None else tree, common):
        return violation
    nodes = [{"id": vertex} for vertex in [root, *parents]]
    edges = [{"source": parent, "target": child} for child, parent in parents.items()]
    return Tree(nodes, edges, {"method": "theorem"})


def _nearest_ancestor(vertex: str, common: dict[str, set[str]]) -> str:
    """The vertex's parent: the other vertex on its path whose own path is longest."""
    return max(sorted(common[vertex] - {vertex}), key=lambda above: len(common[above]))


def _violation(parents: Mapping[str, str], common: dict[str, set[str]]) -> Violation | None:
    for child, parent in parents.items():
        if child in common[parent]:
            return Violation(1, (parent, child))
    for vertex in parents:
        path = [vertex]
        while path[-1] in parents:
            path.append(parents[path[-1]])
        if missing := set(path) - common[vertex]:
            raise ValueError(f"a set holds {vertex} without its ancestor {min(missing)}")
        if stray := common[vertex] - set(path):
            return Violation(2, (min(stray), vertex))
    return None
