"""The distance tree, drawn to scale."""

from collections.abc import Sequence

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from oncofish.events.changes import RankedChange
from oncofish.figures.events import LOOKS, event_label, look_of
from oncofish.figures.style import GREY, INK, heading, new_figure, percent
from oncofish.trees.tree import Tree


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
    """The paper draws the euploid events too, and reads the commonest changes as the first."""
    tree = tree if as_in_paper else _without_euploid(tree)
    x = tree.summed_down("length")
    y = leaf_rows(tree, x)
    leaves = [node for node in tree.nodes if not node.get("inferred")]
    figure = new_figure(4.6, max(0.16 * len(leaves) + 0.1, 0.8))
    axes = figure.add_subplot()
    elbows = [
        [(x[a], y[a]), (x[a], y[b]), (x[b], y[b])]
        for a, b in ((edge["source"], edge["target"]) for edge in tree.edges)
    ]
    axes.add_collection(LineCollection(elbows, colors=GREY, linewidths=0.9, zorder=1))
    for look in LOOKS.values():
        ids = [node["id"] for node in leaves if look_of(node, first_changes) == look]
        if ids:
            axes.plot(
                [x[node] for node in ids],
                [y[node] for node in ids],
                look.marker,
                color=look.colour,
                markeredgecolor=INK,
                markeredgewidth=0.4,
                markersize=11 if look.marker == "*" else 7,
                label="first changes" if as_in_paper and look is LOOKS["first"] else look.meaning,
            )
    beside = offset_copy(axes.transData, figure, x=8, units="points")
    for node in leaves:
        share = f"  ({percent(node['share'])})" if node.get("rung") else ""
        label = event_label(node) + share
        axes.text(x[node["id"]], y[node["id"]], label, transform=beside, va="center")
    furthest = max(*x.values(), 0.5)
    changes: dict[str, int] = {}
    for name in reversed(list(tree.from_root())):
        own = bool(tree.node[name].get("rung"))
        changes[name] = own + sum(changes[child] for child in tree.children[name])
    above = offset_copy(axes.transData, figure, x=-1.5, y=1.5, units="points")
    for edge in tree.edges:
        fork = edge["target"]
        if changes[fork] > 1 and edge["length"] > 0.055 * furthest:
            support = f"{edge['support']:.2f}"
            axes.text(x[fork], y[fork], support, transform=above, ha="right", size=5.5, color=GREY)
    axes.set(xlim=(-0.03 * furthest, 1.05 * furthest), ylim=(len(leaves) - 0.2, -0.7), yticks=[])
    axes.set_xlabel(
        "Distance from the root\nIn brackets: share of cells. At a fork: support, where there is"
        " room."
    )
    axes.spines["left"].set_visible(False)
    axes.legend(
        loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=5, handletextpad=0.1, columnspacing=1
    )
    heading(figure, f"{sample}: distance tree", above=0.36)
    return figure
