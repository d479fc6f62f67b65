"""A patient's tree of clones, beside each sample's shares and above its fish plot.

Lengths are in inches. Eight probes and two samples fit the width of a page.
"""

import re
import textwrap
from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from oncofish.beyond.clones.history import NORMAL, Clone
from oncofish.beyond.patient.history import ONE, SEPARATE, PatientHistory, PatientSample
from oncofish.plumbing.figures.cells import RELATIVE_NAMES, key_patches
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
from oncofish.plumbing.figures.clones import draw_copies, shading_title
from oncofish.plumbing.figures.fish import draw_fish
from oncofish.plumbing.figures.style import GREY, INK, PALE, Canvas, bold_width, stacked
from oncofish.words import short_percent, support_text

_COLUMN, _BAR = 0.9, 0.48
_PROBE, _BESIDE_COPIES, _LETTER = 0.29, 0.12, 0.05
_NAME_LENGTH, _TYPE = 12, 7.5
_KEY, _ABOVE_FISH, _FISH, _FISH_GROUP = 0.4, 0.38, 1.15, 0.9


def patient_figure(patient: PatientHistory) -> Figure:
    return stacked([partial(_draw, slide) for slide in patient.slides])


def _draw(patient: PatientHistory, canvas: Canvas) -> float:
    colours, lines = clone_colours(patient), [news(patient, clone) for clone in patient.clones]
    tops = np.cumsum([0, *(text_height(own) + GAP for own in lines)])
    height = float(tops[-1])
    tree = _bare_axes(canvas, tree_width(patient), height)
    starts = draw_tree(tree, patient, tops, colours)
    for clone, own, top in zip(patient.clones, lines, tops):
        draw_text(tree, _title(clone), own, starts[clone.name], top)
    # Only the titles need room of their own: the lines below them may run on under the copies.
    ends = [starts[clone.name] + bold_width(_title(clone), _TYPE) for clone in patient.clones]
    left, probes = max(ends) + _BESIDE_COPIES, _PROBE * len(patient.genes)
    shades = _draw_copies(canvas.axes(left, probes, height, zorder=-1), patient, tops)
    left += probes + _BESIDE_COPIES
    width = left + _COLUMN * len(patient.samples)
    table = _bare_axes(canvas, width, height)
    table.hlines(tops - GAP / 2, 0, width, PALE, linewidth=0.5, clip_on=False)
    table.set_zorder(-1)
    names = [_name_lines(sample.name) for sample in patient.samples]
    for column, (sample, name) in enumerate(zip(patient.samples, names)):
        x = left + column * _COLUMN
        table.text(x, -GAP, "\n".join(name), va="bottom", size=_TYPE, weight="bold")
        _draw_shares(table, patient, sample, x, tops, colours)
    _draw_key(tree, patient, shades)
    longest = max(len(probe.label) for probe in patient.probes)
    above = 0.16 + max(0.125 * max(map(len, names)), _LETTER * longest)
    canvas.text(above + 0.32, f"{patient.name}: {_verdict(patient)}", size=10, weight="bold")
    canvas.text(above, _note(patient), color=GREY, size=7)
    height += _KEY
    if patient.is_ordered and patient.living:
        height += _ABOVE_FISH
        width = max(width, _FISH_GROUP * len(patient.groups))
        draw_fish(canvas.below(height).axes(0, width, _FISH), patient, colours)
        height += _FISH
    return height


def _name_lines(name: str) -> list[str]:
    """A long name breaks after an underscore, as it does after a hyphen."""
    lines = [""]
    for word in re.split(r"(?<=[_ -])", name):
        if len(lines[-1] + word.rstrip()) > _NAME_LENGTH:
            lines.append("")
        lines[-1] += word
    return [part for line in lines for part in textwrap.wrap(line, _NAME_LENGTH)]


def _bare_axes(canvas: Canvas, width: float, height: float) -> Axes:
    """Its units are inches, and y runs downwards."""
    axes = canvas.axes(0, width, height, xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return axes


def _draw_copies(axes: Axes, patient: PatientHistory, tops: np.ndarray) -> list[int]:
    """Returns the shades used."""
    shades = []
    for clone, top in zip(patient.clones, tops):
        shades += draw_copies(axes, patient, clone, top)
    for column, probe in enumerate(patient.probes):
        axes.text(column - 0.2, -GAP, probe.label, rotation=45, rotation_mode="anchor", size=7)
    axes.vlines(np.arange(len(patient.genes) - 1) + 0.5, 0, tops[-1], color="white", linewidth=1)
    axes.set(xlim=(-0.5, len(patient.genes) - 0.5), ylim=(tops[-1], 0))
    axes.set_axis_off()
    return shades


def _draw_key(axes: Axes, patient: PatientHistory, shades: list[int]) -> None:
    """In one row, under the axes."""
    axes.legend(
        handles=key_patches(np.array(shades), RELATIVE_NAMES),
        title=shading_title(patient),
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=len(RELATIVE_NAMES),
        fontsize=7,
        title_fontsize=7,
        borderpad=0,
        borderaxespad=0.1,
        handlelength=1.4,
        handletextpad=0.4,
        columnspacing=1,
    )


def _verdict(patient: PatientHistory) -> str:
    origin = patient.one_origin
    if origin is None:
        return f"clones in {len(patient.samples)} samples"
    words = {ONE: "one tumour", SEPARATE: "separate tumours"}
    verdict = words.get(origin.verdict, "one tumour or two cannot be told")
    return f"{verdict} (score for one origin {origin.support:.2f})"


def _note(patient: PatientHistory) -> str:
    whole = "each sample" if patient.shares_of == patient.unit else patient.shares_of
    return (
        f"What is new in each clone, its copies, and its share of {whole} (line: 90% interval).\n"
        "A clone that is not seen could be up to the share in grey."
    )


def _title(clone: Clone) -> str:
    if clone.name == NORMAL:
        return clone.name
    if clone.is_ancestor:
        return f"{clone.name}: not seen, support {support_text(clone.support)}"
    return f"{clone.name}: support {support_text(clone.support)}"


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
    scale, start = _BAR / longest, x + 0.36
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
