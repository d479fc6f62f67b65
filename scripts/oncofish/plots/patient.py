"""A patient's tree of clones, beside each sample's shares and above its fish plot."""

import re
import textwrap
from collections.abc import Mapping
from functools import partial
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from oncofish.clones.history import NORMAL, Clone
from oncofish.patient.history import ONE, SEPARATE, PatientHistory, PatientSample
from oncofish.plots.cells import RELATIVE_NAMES, key_patches
from oncofish.plots.clones import (
    GAP,
    STRIP,
    clone_colours,
    draw_copies,
    draw_text,
    draw_tree,
    edge_lines,
    shading_title,
    text_height,
    tree_width,
)
from oncofish.plots.style import GREY, INK, PALE, Canvas, bold_width, stacked
from oncofish.words import short_percent, support_text

# --- The fish plot
#
# Each clone is a band inside its parent's, as wide as its share of all nuclei.
# Only the widths at the groups of samples are measured. Between them the bands are schematic.

_POINTS = 60  # from one group to the next
# The plot goes on for this far after the last group, so that its labels have room.
_TAIL = 0.14
# New clones start within this part of the way to the group that first has them, parents first.
_LATEST_START = 0.7
_MIN_LABELLED = 0.09
_NORMAL_FILL = "#EBEBEB"
_BRIGHTNESS = 0.3, 0.59, 0.11  # of red, green and blue, to the eye
_MID_GREY = 0.5


def draw_fish(axes: Axes, patient: PatientHistory, colours: Mapping[str, str]) -> None:
    """Draw the fish plot, with the normal state at x = 0 and the groups at 1, 2 and so on."""
    groups = patient.groups
    x = np.append(np.linspace(0, len(groups), _POINTS * len(groups) + 1), len(groups) + _TAIL)
    clone_shares = {
        clone.name: np.array([0, *(_share(clone, g) for g in groups.values())])
        for clone in patient.clones[1:]
    }
    clades = {name: shares.copy() for name, shares in clone_shares.items()}
    for clone in patient.clones[1:]:
        for ancestor in list(patient.lineage(clone))[1:]:
            clades[ancestor.name] += clone_shares[clone.name]
    clades[NORMAL] = np.ones(len(groups) + 1)
    starts = _band_starts(patient, clades)
    bands = {NORMAL: (np.zeros(len(x)), np.ones(len(x)))}  # the top of each, and its width
    _draw_band(axes, x, *bands[NORMAL], _NORMAL_FILL)
    for parent in patient.clones:
        children = [clone.name for clone in patient.clones if clone.parent == parent.name]
        top, width = bands[parent.name]
        widths = [width * _fraction(clades[c], clades[parent.name], starts[c], x) for c in children]
        # What is left of the parent shows in equal strips above, between and below its children.
        strip = (width - sum(widths)).clip(0) / (len(children) + 1)
        if parent.name != NORMAL:
            _draw_band(axes, x, top, width, colours[parent.name])
            _label(axes, parent, top, strip, colours[parent.name], len(groups))
        for child, child_width in zip(children, widths):
            bands[child] = top + strip, child_width
            top = top + strip + child_width
    _annotate(axes, patient)
    axes.set(xlim=(0, x[-1]), ylim=(1, 0))
    axes.set_axis_off()


def _share(clone: Clone, samples: list[PatientSample]) -> float:
    """A clone's share of all nuclei, averaged over a group's samples with equal weights."""
    return fmean(sample.presence[clone.name].share for sample in samples)


def _annotate(axes: Axes, patient: PatientHistory) -> None:
    """Write each group's name and share of tumour above its line, and what the height means."""
    for number, (group, samples) in enumerate(patient.groups.items(), 1):
        tumour = sum(_share(clone, samples) for clone in patient.tumour_clones)
        share = f"{short_percent(tumour)} in clones" if tumour else "no clone seen"
        axes.vlines(number, -0.02, 1, INK, linewidth=0.5, linestyle=(0, (2, 2)), clip_on=False)
        axes.text(number, -0.15, group, ha="center", va="bottom", size=7.5, weight="bold")
        axes.text(number, -0.03, share, ha="center", va="bottom", size=7)
    axes.text(0.01, 0.04, NORMAL, va="top", size=7, transform=axes.get_yaxis_transform())
    whole = f"all {patient.unit}" if patient.shares_of == patient.unit else patient.shares_of
    note = f"The full height is {whole}. Shares are measured only at the dashed lines."
    axes.text(0, 1.05, note, va="top", color=GREY, size=7)


def _band_starts(patient: PatientHistory, clades: Mapping[str, np.ndarray]) -> dict[str, float]:
    """How far along the way to its first group each band starts."""
    first = {name: int(np.argmax(shares > 0)) for name, shares in clades.items()}
    older = {
        clone.name: sum(first[node.name] == first[clone.name] for node in patient.lineage(clone))
        - 1
        for clone in patient.clones[1:]
    }
    steps = max(older.values(), default=0) + 1
    return {name: _LATEST_START * count / steps for name, count in older.items()}


def _fraction(clade: np.ndarray, parent: np.ndarray, start: float, x: np.ndarray) -> np.ndarray:
    """The part of its parent's band that a clade takes at each x, from their shares by group."""
    fractions = np.zeros(len(clade))
    for group in range(1, len(clade)):
        # A clade that vanishes together with its parent keeps its part to the end.
        fractions[group] = clade[group] / parent[group] if parent[group] else fractions[group - 1]
    before = np.floor(x).astype(int).clip(max=len(clade) - 2)
    delay = np.where(fractions[before] == 0, start, 0)
    way = ((x - before - delay) / (1 - delay)).clip(0, 1)
    eased = way * way * (3 - 2 * way)
    return np.asarray(fractions[before] + eased * (fractions[before + 1] - fractions[before]))


def _draw_band(axes: Axes, x: np.ndarray, top: np.ndarray, width: np.ndarray, colour: str) -> None:
    axes.fill_between(x, top, top + width, facecolor=colour, linewidth=0)


def _label(
    axes: Axes, clone: Clone, top: np.ndarray, strip: np.ndarray, colour: str, groups: int
) -> None:
    """Write a clone's number on its upper strip, at each group where there is room."""
    is_dark = np.dot(to_rgb(colour), _BRIGHTNESS) < _MID_GREY
    for group in range(1, groups + 1):
        point = group * _POINTS
        if strip[point] >= _MIN_LABELLED and not clone.is_ancestor:
            axes.text(
                group,
                top[point] + strip[point] / 2,
                clone.name.split()[-1],
                ha="center",
                va="center",
                size=7,
                color="white" if is_dark else INK,
                bbox={"facecolor": colour, "linewidth": 0, "pad": 0.4},
            )


# --- The tree beside the samples' shares
#
# Lengths are in inches. Eight probes and two samples fit the width of a page.

_COLUMN, _BAR = 0.9, 0.48
_PROBE, _BESIDE_COPIES, _LETTER = 0.29, 0.12, 0.05
_NAME_LENGTH, _FONT_SIZE = 12, 7.5
_KEY, _ABOVE_FISH, _FISH, _FISH_GROUP = 0.4, 0.38, 1.15, 0.9


def patient_figure(patient: PatientHistory) -> Figure:
    return stacked([partial(_draw, slide) for slide in patient.slides])


def _draw(patient: PatientHistory, canvas: Canvas) -> float:
    colours, lines = (
        clone_colours(patient),
        [edge_lines(patient, clone) for clone in patient.clones],
    )
    tops = np.cumsum([0, *(text_height(clone_lines) + GAP for clone_lines in lines)])
    height = float(tops[-1])
    tree = _bare_axes(canvas, tree_width(patient), height)
    starts = draw_tree(tree, patient, tops, colours)
    for clone, clone_lines, top in zip(patient.clones, lines, tops):
        draw_text(tree, _title(clone), clone_lines, starts[clone.name], top)
    # Only the titles need room of their own: the lines below them may run on under the copies.
    ends = [starts[clone.name] + bold_width(_title(clone), _FONT_SIZE) for clone in patient.clones]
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
        table.text(x, -GAP, "\n".join(name), va="bottom", size=_FONT_SIZE, weight="bold")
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
    """Wrap a sample's name, breaking after an underscore as after a hyphen."""
    lines = [""]
    for word in re.split(r"(?<=[_ -])", name):
        if len(lines[-1] + word.rstrip()) > _NAME_LENGTH:
            lines.append("")
        lines[-1] += word
    return [part for line in lines for part in textwrap.wrap(line, _NAME_LENGTH)]


def _bare_axes(canvas: Canvas, width: float, height: float) -> Axes:
    """Invisible axes whose units are inches, with y running downwards."""
    axes = canvas.axes(0, width, height, xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return axes


def _draw_copies(axes: Axes, patient: PatientHistory, tops: np.ndarray) -> list[int]:
    """Draw every clone's strip of copies under the probes' names. Returns the shades used."""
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
    """Draw the legend in one row under the axes."""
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
    """Draw one sample's column of bars. All columns have one scale."""
    longest = max(entry.interval[1] for s in patient.samples for entry in s.presence.values())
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
