"""The branching, with each event under the one that it follows."""

from collections.abc import Sequence

from oncofish.method.events.changes import RankedChange
from oncofish.method.trees.tree import Tree
from oncofish.plumbing.figures.events import LOOKS, event_label, look_of
from oncofish.plumbing.figures.graph import Graph

# A tree is laid on its side if it has more leaves than this, and than this many a level.
_MAX_LEAVES, _MAX_LEAVES_A_LEVEL = 6, 1.3
_MIN_SOLID = 0.5  # the bootstrap frequency of an edge that is not dashed


def _narrower_direction(tree: Tree) -> str:
    """Ladders make a tree deep and rare events make it wide; a page is taller than wide."""
    leaves = sum(not below for below in tree.children.values())
    levels = 1 + max(tree.depth.values())
    return "LR" if leaves > max(_MAX_LEAVES, _MAX_LEAVES_A_LEVEL * levels) else "TB"


def branching_graph(tree: Tree, first_changes: Sequence[RankedChange], sample: str) -> Graph:
    looks = {node["id"]: look_of(node, first_changes) for node in tree.nodes}
    graph = Graph(
        f"{sample}: branching",
        [
            (look.sign, look.colour, look.meaning)
            for look in LOOKS.values()
            if look in looks.values()
        ],
        f"On an edge: its bootstrap frequency, dashed under {_MIN_SOLID}.",
        ranksep=0.22,
        nodesep=0.15,
        rankdir=_narrower_direction(tree),
    )
    for node in tree.nodes:
        look = looks[node["id"]]
        graph.node(
            node["id"],
            label=f"{look.sign} {event_label(node)}",
            **look.box,
            penwidth=2 if look is LOOKS["first"] else 1,
        )
    for edge in tree.edges:
        style = "solid" if edge["support"] >= _MIN_SOLID else "dashed"
        graph.edge(edge["source"], edge["target"], label=f" {edge['support']:.2f} ", style=style)
    return graph
