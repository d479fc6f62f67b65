"""The changes of a cohort from early to late, and the orders that recur. Lengths are in inches."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from oncofish.beyond.cohort.recurrence import LEVEL, ChangeCount, Recurrence
from oncofish.plumbing.figures.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PURPLE,
    heading,
    new_figure,
    notice,
)
from oncofish.words import counted

_MAX_CHANGES = 24
_ROW, _BARS, _GAP = 0.24, 1.3, 0.25
_LIGHT_GREY, _LIGHT_PURPLE = "#C9C9C9", "#DDB8D4"
_SHADES = LinearSegmentedColormap.from_list("patients", ["#F7F7F7", BLUE]).with_extremes(
    bad="white"
)
_MIN_WRITTEN = 0.5
_WHOLE_FROM = 9.95  # "10.0" would not fit in a square


def recurrence_figure(recurrence: Recurrence) -> Figure:
    patients = counted(recurrence.patients, "patient", "patients")
    title = f"Changes from early (top) to late, in {patients}"
    commonest = sorted(recurrence.changes, key=lambda count: -count.carried)[:_MAX_CHANGES]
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
    note = f"Patients are weighted by support. A framed order recurs (corrected p ≤ {LEVEL})."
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
    axes.imshow(patients, _SHADES, vmin=0, vmax=most, aspect="auto", interpolation="nearest")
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
