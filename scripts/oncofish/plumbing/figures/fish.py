"""A fish plot: each clone as a band inside its parent's, as wide as its share of all nuclei.

Only the widths at the groups of samples are measured. Between them the bands are schematic.
"""

from collections.abc import Mapping
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from oncofish.beyond.clones.history import NORMAL, Clone
from oncofish.beyond.patient.history import PatientHistory, PatientSample
from oncofish.plumbing.figures.style import GREY, INK
from oncofish.words import short_percent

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
    """The groups stand at 1, 2 and so on, and the normal state at 0."""
    groups = patient.groups
    x = np.append(np.linspace(0, len(groups), _POINTS * len(groups) + 1), len(groups) + _TAIL)
    own = {
        clone.name: np.array([0, *(_share(clone, g) for g in groups.values())])
        for clone in patient.clones[1:]
    }
    clades = {name: shares.copy() for name, shares in own.items()}
    for clone in patient.clones[1:]:
        for ancestor in list(patient.lineage(clone))[1:]:
            clades[ancestor.name] += own[clone.name]
    clades[NORMAL] = np.ones(len(groups) + 1)
    starts = _starts(patient, clades)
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
    """Of all nuclei in a group of samples, which weigh alike."""
    return fmean(sample.presence[clone.name].share for sample in samples)


def _annotate(axes: Axes, patient: PatientHistory) -> None:
    """Each group's name and share of tumour above its line, and what the height stands for."""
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


def _starts(patient: PatientHistory, clades: Mapping[str, np.ndarray]) -> dict[str, float]:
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
