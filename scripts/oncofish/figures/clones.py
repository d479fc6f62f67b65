"""The tree of clones beside the heat map of their cells."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from oncofish.counts.sample import Sample
from oncofish.figures.cells import alike_together, draw_cells, panel_width
from oncofish.figures.style import GREY, INK, PURPLE, heading, new_figure, percent
from oncofish.trees.tree import Record, Tree

# In inches.
_INDENT, _TEXT, _BAND, _ROW = 0.17, 2.9, 0.45, 0.38
_MOST_CHANGES = 8


def clones_figure(tree: Tree, sample: Sample) -> Figure:
    counts, order = sample.gene_counts, alike_together(sample.gene_counts)
    clone_of = np.array([entry["clone"] or "" for entry in tree.about["assignments"]])[order]
    names = [*tree.from_root(), *[""] * ("" in clone_of)]
    blocks = [order[clone_of == name] for name in names]
    rows = np.concatenate([np.repeat(counts.states[b], counts.cells[b], axis=0) for b in blocks])
    ends = np.cumsum([0, *(counts.cells[block].sum() for block in blocks)])
    depth = tree.depth
    labels = [_labels(tree, name) for name in names]
    tops = np.cumsum([0, *(_ROW + 0.13 * detail.count("\n") for _, detail in labels)])
    height = max(tops[-1], 2.4)
    tops *= height / tops[-1]
    left, right = _INDENT * max(depth.values()) + _TEXT + _BAND, panel_width(len(counts.probes))
    figure = new_figure(left + right, height)
    axes = figure.add_axes((0, 0, left / (left + right), 1), xlim=(0, left), ylim=(height, 0))
    axes.set_axis_off()
    edge, shares = left - _BAND, ends / ends[-1] * height
    bands = [
        [(0, top), (edge, top), (left, a), (left, b), (edge, bottom), (0, bottom)]
        for top, bottom, a, b in zip(tops, tops[1:], shares, shares[1:])
    ]
    axes.add_collection(PolyCollection(bands[::2], facecolors="#EDEDED", linewidths=0, zorder=0))
    middles = (tops[:-1] + tops[1:]) / 2
    at = {name: (0.12 + _INDENT * depth.get(name, 0), y) for name, y in zip(names, middles)}
    _draw_tree(axes, tree, at)
    for name, (title, detail) in zip(names, labels):
        x, y = at[name][0] + 0.12, at[name][1] - 0.065 * detail.count("\n")
        axes.text(x, y - 0.03, title, weight="bold", size=7.5)
        axes.text(
            x, y + 0.02, detail, va="top", size=7.5, color=PURPLE if "doubling" in detail else INK
        )
    cells = figure.add_axes((left / (left + right), 0, right / (left + right), 1), yticks=[])
    draw_cells(cells, counts, rows, sample.relative_to)
    cells.hlines(ends, -0.5, len(counts.probes) - 0.5, INK, linewidth=0.5, clip_on=False)
    heading(figure, f"{sample.name}: clones of {counts.total:,} nuclei", above=0.3)
    note = (
        "Share of cells with its 90% interval, and what is new in the clone. Open circle: not seen."
    )
    figure.text(0, 1 + 0.11 / height, note, color=GREY, size=7.5)
    return figure


def _draw_tree(axes: Axes, tree: Tree, at: dict[str, tuple[float, float]]) -> None:
    ends = [(at[edge["source"]], at[edge["target"]]) for edge in tree.edges]
    elbows = [[a, (a[0], b[1]), b] for a, b in ends]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.9, zorder=1))
    axes.scatter(
        [at[node["id"]][0] for node in tree.nodes],
        [at[node["id"]][1] for node in tree.nodes],
        s=[18 + 90 * node["share"] for node in tree.nodes],
        c=[INK if node["cells"] else "white" for node in tree.nodes],
        edgecolors=INK,
        linewidths=0.9,
    )


def _labels(tree: Tree, name: str) -> tuple[str, str]:
    if not name:
        return "outliers", "nuclei that fit no clone"
    node = tree.node[name]
    low, high = (round(100 * end) for end in node["interval"])
    title = name if node["inferred"] else f"{name}: {percent(node['share'])} ({low}–{high})"
    return title, _news(tree.edge_to[name]) if name in tree.edge_to else "no change"


def _news(edge: Record) -> str:
    events = [entry["event"].replace(" ", "\xa0") for entry in edge["events"]]
    if len(events) > _MOST_CHANGES:
        events[_MOST_CHANGES - 1 :] = [f"{len(events) - _MOST_CHANGES + 1}\xa0more"]
    return textwrap.fill(", ".join(events), 46).replace("\xa0", " ")
