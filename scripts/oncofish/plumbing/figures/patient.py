"""A patient's tree of clones, beside each sample's shares. Lengths are in inches."""

import textwrap
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oncofish.beyond.clones.history import NORMAL, Clone
from oncofish.beyond.patient.history import ONE, SEPARATE, PatientHistory, PatientSample
from oncofish.plumbing.figures.clone_tree import (
    GAP,
    STRIP,
    clone_colours,
    draw_text,
    draw_tree,
    news,
    text_height,
    tree_width,
)
from oncofish.plumbing.figures.fish import draw_fish
from oncofish.plumbing.figures.style import GREY, INK, PALE, heading, new_figure, percent

_COLUMN, _BAR = 0.95, 0.55
_NAME_LENGTH = 13
_FISH_GAP, _FISH_GROUP, _MIN_FISH, _MAX_FISH = 0.2, 1.35, 1.8, 3.2


def patient_figure(patient: PatientHistory) -> Figure:
    colours, lines = clone_colours(patient), [news(clone) for clone in patient.clones]
    tops = np.cumsum([0, *(text_height(own) + GAP for own in lines)])
    left = tree_width(patient)
    table = left + _COLUMN * len(patient.samples)
    has_fish = patient.is_ordered and bool(patient.living)
    fish = _FISH_GAP + _FISH_GROUP * len(patient.groups) if has_fish else 0
    height = max(tops[-1], _MIN_FISH) if has_fish else tops[-1]
    figure = new_figure(table + fish, height)
    axes = figure.add_axes((0, 0, table / (table + fish), 1), xlim=(0, table), ylim=(height, 0))
    axes.set_axis_off()
    axes.hlines(tops[:-1] - GAP / 2, 0, table, PALE, linewidth=0.5, zorder=0, clip_on=False)
    starts = draw_tree(axes, patient, tops, colours)
    for clone, own, top in zip(patient.clones, lines, tops):
        draw_text(axes, _title(clone), own, starts[clone.name], top)
    names = [textwrap.wrap(sample.name, _NAME_LENGTH) for sample in patient.samples]
    for column, (sample, name) in enumerate(zip(patient.samples, names)):
        x = left + column * _COLUMN
        axes.text(x, -GAP, "\n".join(name), va="bottom", size=7.5, weight="bold")
        _draw_shares(axes, patient, sample, x, tops, colours)
    if has_fish:
        start, tall = (table + _FISH_GAP) / (table + fish), min(_MAX_FISH / height, 1)
        draw_fish(figure.add_axes((start, 1 - tall, 1 - start, tall)), patient, colours)
    above = 0.16 + 0.125 * max(map(len, names))
    heading(figure, f"{patient.name}: {_verdict(patient)}", above=above + 0.32)
    figure.text(0, 1 + above / height, _note(has_fish), color=GREY, size=7)
    return figure


def _verdict(patient: PatientHistory) -> str:
    origin = patient.one_origin
    if origin is None:
        return f"clones in {len(patient.samples)} samples"
    words = {ONE: "one tumour", SEPARATE: "separate tumours"}
    verdict = words.get(origin.verdict, "one tumour or two cannot be told")
    return f"{verdict} (support for one origin {origin.support:.2f})"


def _note(has_fish: bool) -> str:
    first = "Each clone, what is new in it, and its share of each sample (line: 90% interval)."
    second = "A clone that is not seen could be up to the share in grey."
    if has_fish:
        second += " Right: shares of the tumour nuclei, measured at the dashed lines."
    return f"{first}\n{second}"


def _title(clone: Clone) -> str:
    if clone.name == NORMAL:
        return clone.name
    if clone.is_ancestor:
        return f"{clone.name}: not seen, support {clone.support:.2f}"
    return f"{clone.name}: support {clone.support:.2f}"


def _draw_shares(
    axes: Axes,
    patient: PatientHistory,
    sample: PatientSample,
    x: float,
    tops: np.ndarray,
    colours: Mapping[str, str],
) -> None:
    """One sample's column. All columns have one scale."""
    longest = max(own.interval[1] for s in patient.samples for own in s.presence.values())
    scale, start = _BAR / longest, x + 0.33
    for clone, top in zip(patient.clones, tops):
        if clone.is_ancestor:
            continue
        presence, y = sample.presence[clone.name], top + STRIP / 2
        low, high = presence.interval
        if not presence.is_seen:
            bound = f"≤{np.ceil(100 * high):.0f}%"
            axes.text(start - 0.03, y, bound, ha="right", va="center", size=7, color=GREY)
            continue
        axes.text(start - 0.03, y, percent(presence.share), ha="right", va="center", size=7.5)
        axes.barh(y, scale * presence.share, STRIP - 0.03, start, color=colours[clone.name])
        axes.plot([start + scale * low, start + scale * high], [y, y], color=INK, linewidth=0.6)
