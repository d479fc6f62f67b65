"""The cohort's figures: shares of changes, consensus trees, two groups, and recurring orders."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from oncofish.cohort.analysis import Analysis
from oncofish.cohort.consensus import ChangeNode, ConsensusBranching
from oncofish.cohort.groups import LEVEL, Comparison, Declined
from oncofish.cohort.members import AMPLIFIED
from oncofish.cohort.recurrence import RECURRENCE_LEVEL, ChangeCount, Recurrence
from oncofish.counts.changes import LOSS
from oncofish.plots.graph import Graph
from oncofish.plots.style import (
    BLUE,
    DARK_ORANGE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    heading,
    new_figure,
    notice,
)
from oncofish.plots.trees import LOOKS
from oncofish.words import counted, short_percent

# --- Shares, consensus trees and groups

_MAX_NAMES = 60
_MAX_CHANGES = 30
_MAX_TREES = 7
_MIN_NAMED_GROUP = 0.04  # its share of the samples
_MIN_SOLID = 0.25  # the share of samples with an edge that is not dashed
_SHADES = LinearSegmentedColormap.from_list("shares", [DARK_ORANGE, "#FAFAFA", BLUE]).with_extremes(
    bad="#BBBBBB"
)


def overview_figure(cohort: Analysis) -> Figure:
    """A heat map of changes by samples, the commonest on top, each group's samples together."""
    groups = list(dict.fromkeys(sample.group for sample in cohort.samples))
    samples = sorted(cohort.samples, key=lambda sample: groups.index(sample.group))
    columns = [
        dict(zip(cohort.changes, sample.shares)) if sample.estimates is None else sample.estimates
        for sample in samples
    ]
    names = list(dict.fromkeys(name for column in columns for name in column))
    if not names:
        return notice("No shares", "Every sample has too few cells for an estimate.")
    shares = np.array([[column.get(name) for column in columns] for name in names], dtype=float)
    totals = np.nansum(shares, axis=1)
    # A change that no sample has gets a row only if there is nothing else to show.
    rows = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals) or None][:_MAX_CHANGES]
    changes = [names[row] for row in rows]
    signs = np.array([[-1 if change.endswith(LOSS) else 1] for change in changes])
    width = min(max(0.24 * len(samples), 2.0), 8.5)
    figure = new_figure(width, max(0.19 * len(rows), 1.2))
    axes = figure.add_subplot()
    signed = shares[rows] * signs
    image = axes.imshow(signed, _SHADES, vmin=-1, vmax=1, aspect="auto", interpolation="nearest")
    axes.set_yticks(range(len(rows)), changes)
    labels = [sample.name for sample in samples] if len(samples) <= _MAX_NAMES else []
    axes.set_xticks(range(len(labels)), labels, rotation=90, size=7)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    _mark_groups(axes, Counter(sample.group for sample in samples), len(rows))
    key = figure.colorbar(image, cax=figure.add_axes((1 + 0.12 / width, 0, 0.1 / width, 1)))
    key.set_ticks([-1, -0.5, 0, 0.5, 1], labels=["100% loss", "50%", "0", "50%", "100% gain"])
    key.ax.spines[:].set_visible(False)
    is_counted = all(sample.estimates is None for sample in samples)
    notes = ["Miscounted spots are included."] if is_counted else _estimate_notes(changes)
    if np.isnan(signed).any():
        notes.append("Grey: not counted, or cannot be told.")
    figure.text(0, 1 + 0.27 / figure.get_figheight(), "\n".join(notes), color=GREY, size=7)
    title = f"{'Counted' if is_counted else 'Estimated'} share of cells with each change"
    heading(figure, f"{title}, in {len(samples):,} samples", above=0.33 + 0.12 * len(notes))
    return figure


def _estimate_notes(changes: Sequence[str]) -> list[str]:
    notes = []
    if not all(change.endswith(AMPLIFIED) for change in changes):
        notes.append("A gain or a loss: of all cells, those in the clones that have it.")
    if any(change.endswith(AMPLIFIED) for change in changes):
        notes.append("Amplified: of all cells, in a sample that is too noisy for clones.")
    return notes


def _mark_groups(axes: Axes, sizes: Counter[str | None], rows: int) -> None:
    """Draw lines between the groups' columns, and their names where there is room."""
    borders = np.cumsum([0, *sizes.values()]) - 0.5
    for (group, size), left in zip(sizes.items(), borders):
        if len(sizes) > 1 and size >= _MIN_NAMED_GROUP * sizes.total():
            axes.text(left + size / 2, -0.7, group or "no group", ha="center")
    axes.vlines(borders[1:-1], -0.5, rows - 0.5, INK, linewidth=0.8)


def consensus_graph(trees: Sequence[ConsensusBranching], title: str, reason: str = "") -> Graph:
    note = (
        "In a box: share of samples whose branching has the change.\n"
        f"On an edge: share of samples that have it, dashed under {_MIN_SOLID:.0%}."
    )
    key = [(LOOKS[kind].sign, LOOKS[kind].colour, kind) for kind in ("gain", "loss")]
    layout = {"rankdir": "LR", "ranksep": 0.15, "nodesep": 0.18}
    graph = Graph(title, key if trees else [], reason or note, "dot", **layout)
    # Graphviz stacks separate trees from the bottom up.
    for number, tree in reversed(list(enumerate(trees[:_MAX_TREES]))):
        _add_consensus(graph, tree, prefix=f"{number} ")
    return graph


def _add_consensus(graph: Graph, tree: ConsensusBranching, prefix: str) -> None:
    """Add a tree to the graph. `prefix` keeps its nodes apart from those of the other trees."""
    for node in tree.nodes:
        if isinstance(node, ChangeNode):
            look = LOOKS[node.change]
            label = f"{look.sign} {node.id}  {short_percent(node.share)}"
            graph.node(prefix + node.id, label=label, **look.box)
        else:
            label = f"{tree.title}\n{counted(tree.samples, 'sample', 'samples')}"
            graph.node(prefix + node.id, label=label, style="rounded,bold")
    for edge in tree.edges:
        graph.edge(
            prefix + edge.source,
            prefix + edge.target,
            label=short_percent(edge.support),
            penwidth=f"{0.6 + 2.5 * edge.support:.2f}",
            style="solid" if edge.support >= _MIN_SOLID else "dashed",
        )


def comparison_figure(comparison: Comparison | Declined) -> Figure | Graph:
    if isinstance(comparison, Declined):
        return Graph("No groups were compared", note=comparison.reason)
    tests = [test for test in comparison.tests if test.is_change][:_MAX_CHANGES]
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
        weight = "bold" if test.p_adjusted <= LEVEL else "normal"
        axes.text(1.04, row, f"{test.p_adjusted:.2g}", transform=beside, va="center", weight=weight)
    first, second = comparison.groups
    axes.set_xlabel(f"{second} less {first}, in % of cells as counted (mean and 95% interval)")
    in_first, in_second = comparison.patients
    size = f"{in_first} pairs" if comparison.paired else f"{in_first} and {in_second} patients"
    heading(figure, f"{first} against {second}: {size}", above=0.25)
    return figure


# --- Recurring orders. Lengths are in inches.

_MAX_ORDERED = 24
_ROW, _BARS, _GAP = 0.24, 1.3, 0.25
_LIGHT_GREY, _LIGHT_PURPLE = "#C9C9C9", "#DDB8D4"
_VOTE_SHADES = LinearSegmentedColormap.from_list("patients", ["#F7F7F7", BLUE]).with_extremes(
    bad="white"
)
_MIN_WRITTEN = 0.5
_WHOLE_FROM = 9.95  # "10.0" would not fit in a square


def recurrence_figure(recurrence: Recurrence) -> Figure:
    patients = counted(recurrence.patients, "patient", "patients")
    title = f"Changes from early (top) to late, in {patients}"
    commonest = sorted(recurrence.changes, key=lambda count: -count.carried)[:_MAX_ORDERED]
    rows = [count for count in recurrence.changes if count in commonest]
    if not rows:
        return notice(title, "No change was found in a resolved clone, so there is no order.")
    side = _ROW * len(rows)
    width = 2 * (_BARS + _GAP) + side
    figure = new_figure(width, side)
    trunk = figure.add_axes((0, 0, _BARS / width, 1))
    doubling = figure.add_axes(((_BARS + _GAP) / width, 0, _BARS / width, 1))
    longest = max(count.carried for count in rows)
    _draw_bars(
        trunk,
        {
            "on the trunk": (GREEN, [count.on_trunk for count in rows]),
            "on a branch": (_LIGHT_GREY, [count.carried - count.on_trunk for count in rows]),
        },
        longest,
    )
    _draw_bars(
        doubling,
        {
            "before a doubling": (PURPLE, [count.before_doubling for count in rows]),
            "after one": (_LIGHT_PURPLE, [count.after_doubling for count in rows]),
        },
        longest,
    )
    trunk.set_yticks(range(len(rows)), [str(count.change) for count in rows])
    _draw_pairs(figure.add_axes((1 - side / width, 0, side / width, 1)), recurrence, rows)
    heading(figure, title, above=0.68)
    note = (
        "Patients are weighted by support."
        f" A framed order recurs (corrected p ≤ {RECURRENCE_LEVEL})."
    )
    if len(rows) < len(recurrence.changes):
        note += f" These are the {len(rows)} commonest changes."
    figure.text(0, 1 + 0.52 / side, note, color=GREY, size=7)
    return figure


def _draw_bars(axes: Axes, parts: dict[str, tuple[str, list[float]]], longest: float) -> None:
    left: np.ndarray | float = 0.0
    for label, (colour, patients) in parts.items():
        rows = range(len(patients))
        axes.barh(rows, patients, 0.7, left, color=colour, label=label)
        left = left + np.array(patients)
    axes.set(xlim=(0, np.ceil(longest)), ylim=(len(rows) - 0.5, -0.5), yticks=[], xlabel="Patients")
    axes.locator_params(axis="x", integer=True, nbins=4)
    axes.tick_params(axis="y", length=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), fontsize=7, handlelength=1, borderpad=0)


def _draw_pairs(axes: Axes, recurrence: Recurrence, rows: Sequence[ChangeCount]) -> None:
    index = {count.change: row for row, count in enumerate(rows)}
    patients = np.full((len(rows), len(rows)), np.nan)
    shown = [pair for pair in recurrence.pairs if pair.first in index and pair.second in index]
    for pair in shown:
        first, second = index[pair.first], index[pair.second]
        patients[first, second], patients[second, first] = pair.forward, pair.backward
        if pair.recurs:
            x, y = second + np.array([-1, 1, 1, -1]) / 2, first + np.array([-1, -1, 1, 1]) / 2
            axes.fill(x, y, fill=False, edgecolor=INK, linewidth=1.2, clip_on=False, zorder=3)
    most = np.nanmax(patients, initial=1)
    axes.imshow(patients, _VOTE_SHADES, vmin=0, vmax=most, aspect="auto", interpolation="nearest")
    for row, column in np.argwhere(patients >= _MIN_WRITTEN):
        count = patients[row, column]
        ink = "white" if count > 0.6 * most else INK
        text = f"{count:.1f}" if count < _WHOLE_FROM else f"{count:.0f}"
        axes.text(column, row, text, ha="center", va="center", size=6, color=ink)
    axes.set_xticks(range(len(rows)), [str(count.change) for count in rows], rotation=90)
    axes.set(yticks=[], xlim=(-0.5, len(rows) - 0.5), ylim=(len(rows) - 0.5, -0.5))
    axes.set_title("Patients with the row's change\nbefore the column's", size=7)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
