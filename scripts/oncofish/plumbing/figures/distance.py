"""The distance tree, drawn to scale."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from oncofish.method.events.changes import RankedChange
from oncofish.method.trees.tree import Record, Tree
from oncofish.plumbing.figures.events import LOOKS, Look, event_label, look_of
from oncofish.plumbing.figures.style import GREY, INK, heading, new_figure
from oncofish.words import short_percent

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
    """Euploid events are in every cell, so they lie at the root and say nothing."""
    kept = {tree.root}
    for name in reversed(list(tree.from_root())):
        if tree.node[name].get("rung") or kept.intersection(tree.children[name]):
            kept.add(name)
    nodes = [node for node in tree.nodes if node["id"] in kept]
    return Tree(nodes, [edge for edge in tree.edges if edge["target"] in kept], tree.about)


def distance_figure(
    tree: Tree, first_changes: Sequence[RankedChange], sample: str, as_in_paper: bool = False
) -> Figure:
    """The paper draws the euploid events too, and reads the commonest changes as the first.

    Only its figure has shares. They are of simulated cells, and so differ from the counted ones.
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
    """The bootstrap frequency of each fork with several changes below it, where there is room."""
    changes_below: dict[str, int] = {}
    for node in reversed(list(tree.from_root())):
        own = 1 if tree.node[node].get("rung") else 0
        changes_below[node] = own + sum(changes_below[child] for child in tree.children[node])
    above = offset_copy(axes.transData, figure, x=-5, y=1.5, units="points")
    for edge in tree.edges:
        fork = edge["target"]
        if changes_below[fork] > 1 and edge["length"] > min_length:
            text = f"{edge['support']:.2f}"
            axes.text(*positions[fork], text, transform=above, ha="right", size=5.5, color=GREY)
