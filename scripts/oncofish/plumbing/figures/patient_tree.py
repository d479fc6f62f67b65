"""A patient's tree of clones, beside each sample's shares. Lengths are in inches."""

import textwrap
from collections.abc import Mapping
from functools import partial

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
from oncofish.plumbing.figures.clones import draw_copies
from oncofish.plumbing.figures.fish import draw_fish
from oncofish.plumbing.figures.style import GREY, INK, PALE, Canvas, stacked
from oncofish.words import short_percent

_COLUMN, _BAR = 0.95, 0.55
_PROBE, _AFTER_COPIES, _LETTER = 0.33, 0.25, 0.05
_NAME_LENGTH = 13
_FISH_GAP, _FISH_GROUP, _MIN_FISH, _MAX_FISH = 0.2, 1.35, 1.8, 3.2


def patient_figure(patient: PatientHistory) -> Figure:
    return stacked([partial(_draw, slide) for slide in patient.slides])


def _draw(patient: PatientHistory, canvas: Canvas) -> float:
    colours, lines = clone_colours(patient), [news(patient, clone) for clone in patient.clones]
    tops = np.cumsum([0, *(text_height(own) + GAP for own in lines)])
    copies = tree_width(patient)
    left = copies + _PROBE * len(patient.genes) + _AFTER_COPIES
    table = left + _COLUMN * len(patient.samples)
    has_fish = patient.is_ordered and bool(patient.living)
    height = float(max(tops[-1], _MIN_FISH) if has_fish else tops[-1])
    axes = canvas.axes(0, table, height, xlim=(0, table), ylim=(height, 0))
    axes.set_axis_off()
    axes.hlines(tops[:-1] - GAP / 2, 0, table, PALE, linewidth=0.5, zorder=0, clip_on=False)
    starts = draw_tree(axes, patient, tops, colours)
    for clone, own, top in zip(patient.clones, lines, tops):
        draw_text(axes, _title(clone), own, starts[clone.name], top)
    _draw_copies(canvas.axes(copies, _PROBE * len(patient.genes), height), patient, tops, height)
    names = [textwrap.wrap(sample.name, _NAME_LENGTH) for sample in patient.samples]
    for column, (sample, name) in enumerate(zip(patient.samples, names)):
        x = left + column * _COLUMN
        axes.text(x, -GAP, "\n".join(name), va="bottom", size=7.5, weight="bold")
        _draw_shares(axes, patient, sample, x, tops, colours)
    if has_fish:
        width, tall = _FISH_GROUP * len(patient.groups), min(_MAX_FISH, height)
        draw_fish(canvas.axes(table + _FISH_GAP, width, tall), patient, colours)
    longest = max(len(probe.label) for probe in patient.probes)
    above = 0.16 + max(0.125 * max(map(len, names)), _LETTER * longest)
    canvas.text(above + 0.32, f"{patient.name}: {_verdict(patient)}", size=10, weight="bold")
    canvas.text(above, _note(has_fish, patient), color=GREY, size=7)
    return height


def _draw_copies(axes: Axes, patient: PatientHistory, tops: np.ndarray, height: float) -> None:
    for clone, top in zip(patient.clones, tops):
        draw_copies(axes, patient, clone, top)
    for column, probe in enumerate(patient.probes):
        axes.text(column - 0.2, -GAP, probe.label, rotation=45, rotation_mode="anchor", size=7)
    axes.vlines(np.arange(len(patient.genes) - 1) + 0.5, 0, height, color="white", linewidth=1)
    axes.set(xlim=(-0.5, len(patient.genes) - 0.5), ylim=(height, 0))
    axes.set_axis_off()


def _verdict(patient: PatientHistory) -> str:
    origin = patient.one_origin
    if origin is None:
        return f"clones in {len(patient.samples)} samples"
    words = {ONE: "one tumour", SEPARATE: "separate tumours"}
    verdict = words.get(origin.verdict, "one tumour or two cannot be told")
    return f"{verdict} (score for one origin {origin.support:.2f})"


def _note(has_fish: bool, patient: PatientHistory) -> str:
    unit = patient.unit
    whole = "each sample" if patient.shares_of == unit else patient.shares_of
    first = f"What is new in each clone, its copies, and its share of {whole} (line: 90% interval)."
    second = "A clone that is not seen could be up to the share in grey."
    if has_fish:
        second += f" Right: shares of the tumour {unit}, measured at the dashed lines."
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
        axes.text(start - 0.03, y, short_percent(presence.share), ha="right", va="center", size=7.5)
        axes.barh(y, scale * presence.share, STRIP - 0.03, start, color=colours[clone.name])
        axes.plot([start + scale * low, start + scale * high], [y, y], color=INK, linewidth=0.6)
