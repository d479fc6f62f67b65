"""The paper's two trees: the branching, and the distance tree drawn to scale."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from oncofish.method.convert import ROOT, RankedChange
from oncofish.method.trees.tree import Record, Tree
from oncofish.plots.graph import Graph
from oncofish.plots.style import BLUE, GREEN, GREY, INK, ORANGE, RED, YELLOW, heading, new_figure
from oncofish.words import short_percent

# --- Markers: the paper's colours, each with a distinct shape


class Look(NamedTuple):
    meaning: str
    colour: str
    marker: str
    sign: str

    @property
    def box(self) -> dict[str, str]:
        """Graphviz's attributes for a box in this colour, with a pale fill."""
        return {"style": "rounded,filled", "color": self.colour, "fillcolor": f"{self.colour}30"}


LOOKS = {
    ROOT: Look("root event", YELLOW, "s", "■"),
    "first": Look("commonest changes", RED, "*", "★"),
    "euploid": Look("euploid", GREEN, "o", "●"),
    "gain": Look("gain", BLUE, "^", "▲"),
    "loss": Look("loss", ORANGE, "v", "▼"),
}


def look_of(node: Record, first_changes: Sequence[RankedChange]) -> Look:
    """The colour and marker of a node. The two commonest changes get a star at their first rung."""
    first = [entry.named for entry in first_changes[:2]]
    if node.get("rung") == 1 and (node["gene"], node["change"]) in first:
        return LOOKS["first"]
    return LOOKS[node.get("change", ROOT)]


def event_label(node: Record) -> str:
    """A node's label, such as "CDH1 loss to 1" or "MYC at 2"."""
    if "gene" not in node:
        return node["id"]
    verb = "at" if node["change"] == "euploid" else f"{node['change']} to"
    copies = node["id"].removeprefix(f"{node['gene']}:").replace("-", "–")
    return f"{node['gene']} {verb} {copies}"


# --- The branching

# A tree is laid on its side if it has more leaves than this, and than this many a level.
_MAX_LEAVES, _MAX_LEAVES_A_LEVEL = 6, 1.3
_MIN_SOLID = 0.5  # the bootstrap frequency of an edge that is not dashed


def _narrower_direction(tree: Tree) -> str:
    """The Graphviz `rankdir` that best fits a page, which is taller than wide.

    Ladders make a tree deep, and rare events make it wide.
    """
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


# --- The distance tree

# A bootstrap frequency is written on an edge that spans at least this share of the figure.
_MIN_LABELLED_EDGE = 0.055
Positions = dict[str, tuple[float, float]]


def leaf_rows(tree: Tree, depth: dict[str, float]) -> dict[str, float]:
    """A row for each leaf, nearer branches first, and for each fork the middle of its children."""
    reach = dict(depth)
    upwards = list(tree.from_root())[::-1]
    for node in upwards:
        reach[node] = max([reach[node], *(reach[child] for child in tree.children[node])])
    rows: dict[str, float] = {}
    stack = [tree.root]
    while stack:
        node = stack.pop()
        stack += sorted(tree.children[node], key=lambda child: -reach[child])
        if not tree.children[node] or node == tree.root:
            rows[node] = len(rows)
    for node in upwards:
        if node not in rows:
            below = [rows[child] for child in tree.children[node]]
            rows[node] = (min(below) + max(below)) / 2
    return rows


def _without_euploid(tree: Tree) -> Tree:
    """Drop the euploid events, which are in every cell, and so lie at the root and say nothing."""
    kept = {tree.root}
    for name in reversed(list(tree.from_root())):
        if tree.node[name].get("rung") or kept.intersection(tree.children[name]):
            kept.add(name)
    nodes = [node for node in tree.nodes if node["id"] in kept]
    return Tree(nodes, [edge for edge in tree.edges if edge["target"] in kept], tree.about)


def distance_figure(
    tree: Tree, first_changes: Sequence[RankedChange], sample: str, as_in_paper: bool = False
) -> Figure:
    """Draw the distance tree to scale.

    With `as_in_paper`, the euploid events are drawn too, the commonest changes are called the
    first, and leaves have shares. Those are of simulated cells, and so differ from the counted
    ones.
    """
    tree = tree if as_in_paper else _without_euploid(tree)
    depths = tree.summed_down("length")
    rows = leaf_rows(tree, depths)
    positions = {node: (depths[node], rows[node]) for node in depths}
    leaves = [node for node in tree.nodes if not node.get("inferred")]
    furthest = max(*depths.values(), 0.5)
    figure = new_figure(4.6, max(0.16 * len(leaves) + 0.1, 0.8))
    axes = figure.add_subplot()
    _draw_edges(axes, tree, positions)
    for look in LOOKS.values():
        points = [positions[leaf["id"]] for leaf in leaves if look_of(leaf, first_changes) == look]
        meaning = "first changes" if as_in_paper and look is LOOKS["first"] else look.meaning
        _draw_markers(axes, points, look, meaning)
    _label_leaves(figure, axes, leaves, positions, as_in_paper)
    _label_forks(figure, axes, tree, positions, _MIN_LABELLED_EDGE * furthest)
    axes.set(xlim=(-0.03 * furthest, 1.05 * furthest), ylim=(len(leaves) - 0.2, -0.7), yticks=[])
    notes = ["Distance from the root", "At a fork: its bootstrap frequency, where there is room."]
    if as_in_paper:
        notes.append("In brackets: share of the simulated cells, not of the counted ones.")
    axes.set_xlabel("\n".join(notes))
    axes.spines["left"].set_visible(False)
    axes.legend(
        loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=5, handletextpad=0.1, columnspacing=1
    )
    heading(figure, f"{sample}: distance tree", above=0.36)
    return figure


def _draw_edges(axes: Axes, tree: Tree, positions: Positions) -> None:
    elbows = []
    for edge in tree.edges:
        parent, child = positions[edge["source"]], positions[edge["target"]]
        elbows.append([parent, (parent[0], child[1]), child])
    axes.add_collection(LineCollection(elbows, colors=GREY, linewidths=0.9, zorder=1))


def _draw_markers(axes: Axes, points: list[tuple[float, float]], look: Look, meaning: str) -> None:
    if not points:
        return
    x, y = zip(*points)
    axes.plot(
        x,
        y,
        look.marker,
        color=look.colour,
        markeredgecolor=INK,
        markeredgewidth=0.4,
        markersize=11 if look.marker == "*" else 7,
        label=meaning,
    )


def _label_leaves(
    figure: Figure, axes: Axes, leaves: list[Record], positions: Positions, with_shares: bool
) -> None:
    beside = offset_copy(axes.transData, figure, x=8, units="points")
    for leaf in leaves:
        label = event_label(leaf)
        if with_shares and leaf.get("rung"):
            label += f"  ({short_percent(leaf['share'])})"
        axes.text(*positions[leaf["id"]], label, transform=beside, va="center")


def _label_forks(
    figure: Figure, axes: Axes, tree: Tree, positions: Positions, min_length: float
) -> None:
    """Write the bootstrap frequency at each fork above several changes, where there is room."""
    changes_below: dict[str, int] = {}
    for node in reversed(list(tree.from_root())):
        changes_here = 1 if tree.node[node].get("rung") else 0
        changes_below[node] = changes_here + sum(
            changes_below[child] for child in tree.children[node]
        )
    above = offset_copy(axes.transData, figure, x=-5, y=1.5, units="points")
    for edge in tree.edges:
        fork = edge["target"]
        if changes_below[fork] > 1 and edge["length"] > min_length:
            text = f"{edge['support']:.2f}"
            axes.text(*positions[fork], text, transform=above, ha="right", size=5.5, color=GREY)
