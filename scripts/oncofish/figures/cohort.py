"""The cohort's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from oncofish.cohort.analysis import Analysis
from oncofish.cohort.compare import Comparison
from oncofish.cohort.consensus import ChangeNode, Consensus
from oncofish.cohort.design import Declined
from oncofish.figures.events import LOOKS
from oncofish.figures.graph import Graph
from oncofish.figures.style import BLUE, DARK_ORANGE, GREY, INK, heading, new_figure, percent

_MOST_NAMES = 60
_MOST_CHANGES = 30
_MOST_TREES = 7
_SHADES = LinearSegmentedColormap.from_list("shares", [DARK_ORANGE, "#FAFAFA", BLUE]).with_extremes(
    bad="#BBBBBB"
)


def overview_figure(cohort: Analysis) -> Figure:
    """Changes by samples, the commonest change on top, and each group's samples together."""
    groups = list(dict.fromkeys(sample.group for sample in cohort.samples))
    samples = sorted(cohort.samples, key=lambda sample: groups.index(sample.group))
    shares = np.array([sample.shares for sample in samples], dtype=float).T
    rows = np.argsort(-np.nansum(shares, axis=1), kind="stable")[:_MOST_CHANGES]
    names = [cohort.changes[row] for row in rows]
    signs = np.array([1 if name.endswith("gain") else -1 for name in names])
    width = min(max(0.24 * len(samples), 2.0), 8.5)
    figure = new_figure(width, max(0.19 * len(rows), 1.2))
    axes = figure.add_subplot()
    image = axes.imshow(
        shares[rows] * signs[:, None],
        _SHADES,
        vmin=-1,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
    )
    axes.set_yticks(range(len(rows)), names)
    labels = [sample.name for sample in samples] if len(samples) <= _MOST_NAMES else []
    axes.set_xticks(range(len(labels)), labels, rotation=90, size=7)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    edges = np.cumsum([0, *(sum(s.group == group for s in samples) for group in groups)]) - 0.5
    for group, left, right in zip(groups, edges, edges[1:]):
        if len(groups) > 1 and right - left >= 0.04 * len(samples):
            axes.text((left + right) / 2, -0.7, group or "no group", ha="center")
    axes.vlines(edges[1:-1], -0.5, len(rows) - 0.5, INK, linewidth=0.8)
    key = figure.colorbar(image, cax=figure.add_axes((1 + 0.12 / width, 0, 0.1 / width, 1)))
    key.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["100% loss", "50%", "0", "50%", "100% gain"])
    key.ax.spines[:].set_visible(False)
    grey = "; grey: not on the panel" * bool(np.isnan(shares).any())
    heading(
        figure, f"Share of cells with each change, in {len(samples):,} samples{grey}", above=0.27
    )
    return figure


def consensus_graph(trees: Sequence[Consensus], title: str, reason: str = "") -> Graph:
    note = (
        "In a box: share of samples whose branching has the change.\n"
        "On an edge: share that have the edge, dashed under 25%."
    )
    key = [(LOOKS[kind].sign, LOOKS[kind].colour, kind) for kind in ("gain", "loss") if trees]
    graph = Graph(title, key, reason or note, rankdir="LR", ranksep=0.15, nodesep=0.18)
    # Graphviz stacks separate trees from the bottom up.
    for number, tree in reversed(list(enumerate(trees[:_MOST_TREES]))):
        root, changes = tree.nodes[0], [node for node in tree.nodes if isinstance(node, ChangeNode)]
        label = f"{tree.title}\n{tree.samples:,} sample{'s' * (tree.samples > 1)}"
        graph.node(f"{number} {root.id}", label=label, style="rounded,bold")
        for node in changes:
            look = LOOKS[node.change]
            label = f"{look.sign} {node.id}  {percent(node.share)}"
            fill = {
                "style": "rounded,filled",
                "color": look.colour,
                "fillcolor": f"{look.colour}30",
            }
            graph.node(f"{number} {node.id}", label=label, **fill)
        for edge in tree.edges:
            graph.edge(
                f"{number} {edge.source}",
                f"{number} {edge.target}",
                label=percent(edge.support),
                penwidth=f"{0.6 + 2.5 * edge.support:.2f}",
                style="solid" if edge.support >= 0.25 else "dashed",
            )
    return graph


def comparison_figure(comparison: Comparison | Declined) -> Figure | Graph:
    if isinstance(comparison, Declined):
        return Graph("No groups were compared", note=comparison.reason)
    tests = [test for test in comparison.tests if test.is_change][:_MOST_CHANGES]
    tests.sort(key=lambda test: -test.difference)
    figure = new_figure(3.4, 0.2 * len(tests) + 0.2)
    axes, rows = figure.add_subplot(), range(len(tests))
    low, high = 100 * np.array([test.interval for test in tests]).T
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.hlines(rows, low, high, INK, linewidth=0.9)
    axes.plot([100 * test.difference for test in tests], rows, "o", color=BLUE)
    axes.set_yticks(rows, [test.feature for test in tests])
    axes.set_ylim(len(tests) - 0.4, -0.6)
    beside = axes.get_yaxis_transform()
    axes.text(1.04, -1, "corrected p", transform=beside, color=GREY, va="center")
    for row, test in enumerate(tests):
        weight = "bold" if test.p_adjusted <= 0.05 else "normal"
        axes.text(1.04, row, f"{test.p_adjusted:.2g}", transform=beside, va="center", weight=weight)
    first, second = comparison.groups
    axes.set_xlabel(f"{second} less {first}, in % of cells (mean and 95% interval)")
    count = "{} pairs" if comparison.paired else "{} and {} patients"
    heading(figure, f"{first} against {second}: {count.format(*comparison.patients)}", above=0.25)
    return figure
