"""The nuclei in their populations' colours, field by field, each above a bar of its shares."""

import math
import textwrap
from collections.abc import Sequence
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from oncofish.clones.history import History
from oncofish.counts.positions import Positions
from oncofish.counts.sample import Sample
from oncofish.plots.style import GREY, INK, Canvas, stacked
from oncofish.seeds import fixed_stream
from oncofish.spatial.layout import Field, Space

# Okabe and Ito's colours come first, as dots need stronger colours than a tree's nodes.
_COLOURS = (
    "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #332288 #882255 #999933 #117733 #AA4499"
    " #44AA99 #661100 #000000"
).split()
_NORMAL, _NONE = "#ABABAB", "#E8E8E8"
_MAX_FIELDS, _MAX_DOTS = 48, 60_000
# In inches.
_WIDTH, _MAX_PANEL, _GAP, _TITLE, _BAR = 6.4, 4.6, 0.1, 0.17, 0.1
_DOT_COVERAGE = 0.3  # the share of the fullest field that its dots cover
_MAX_DOT = 22  # square points


def map_figure(slides: Sequence[tuple[Space, History, Sample]]) -> Figure:
    return stacked([partial(_draw, *slide) for slide in slides])


def _population_colours(history: History) -> list[str]:
    """The colour of each population, and last that of the nuclei in none.

    On a small panel, the same amplified genes have the same colour in every sample.
    """
    genes, numbers = history.genes, list(range(len(history.living)))
    if not history.resolved and 2 ** len(genes) <= len(_COLOURS):
        subsets = [subset for size in range(len(genes)) for subset in combinations(genes, size + 1)]
        numbers = [subsets.index(tuple(c.gene for c in group.changes)) for group in history.living]
    return [_NORMAL, *(_COLOURS[number % len(_COLOURS)] for number in numbers), _NONE]


def _dots(positions: Positions, fields: np.ndarray) -> list[np.ndarray]:
    """The nuclei to draw in each of these fields, in no order, so that no colour lies on top."""
    drawn = np.flatnonzero(np.isin(positions.field, fields) & ~np.isnan(positions.xy[:, 0]))
    drawn = fixed_stream().permutation(drawn)[:_MAX_DOTS]
    return [drawn[positions.field[drawn] == field] for field in fields]


def _draw(space: Space, history: History, sample: Sample, canvas: Canvas) -> float:
    assert sample.gene_positions is not None
    positions, inks, names = (
        sample.gene_positions.used,
        _population_colours(history),
        [*space.populations, None],
    )
    colour_of = to_rgba_array(inks)[[names.index(entry.clone) for entry in history.assignments]]
    largest = np.argsort([-field.nuclei for field in space.fields], kind="stable")
    shown = np.sort(largest[:_MAX_FIELDS])
    dots = _dots(positions, shown)
    spans = np.max([[1e-9] * 2, *(np.ptp(positions.xy[d], axis=0) for d in dots if len(d))], axis=0)
    spans = 1.04 * spans.clip(spans.max() / 4)
    columns = min(len(shown), math.ceil(math.sqrt(1.3 * len(shown) * spans[1] / spans[0])))
    width = min((_WIDTH + _GAP) / columns - _GAP, _MAX_PANEL * min(spans[0] / spans[1], 1.4))
    height = width * spans[1] / spans[0]
    size = np.clip(_DOT_COVERAGE * width * height * 72**2 / max(1, *map(len, dots)), 0.3, _MAX_DOT)
    pitch = _TITLE + height + _BAR + _GAP
    for number, (field, nuclei) in enumerate(zip(shown, dots)):
        left, top = number % columns * (width + _GAP), canvas.top + number // columns * pitch
        axes = Canvas(canvas.figure, top + _TITLE).axes(left, width, height, xticks=[], yticks=[])
        _draw_field(axes, positions.xy[nuclei], colour_of[positions.state[nuclei]], size, spans)
        axes.set_title(_shortened(space.fields[field].name, width), size=6.5, pad=2)
        _draw_shares(axes, space.fields[field], inks, _BAR / height)
    bottom = math.ceil(len(shown) / columns) * pitch
    _draw_key(canvas, columns * (width + _GAP), space, inks)
    _draw_scale(Canvas(canvas.figure, canvas.top + bottom), width / spans[0], spans[0], space.unit)
    canvas.text(
        0.36, f"{sample.name}: where its {len(positions.xy):,} nuclei lie", size=10, weight="bold"
    )
    canvas.text(0.06, _note(space, len(shown), sum(map(len, dots))), color=GREY, size=7)
    return bottom


def _shortened(name: str, width: float) -> str:
    """Cut the start off a name that is too wide, since names of images differ at their ends."""
    room = int(17 * width)
    return name if len(name) <= room else f"…{name[1 - room :]}"


def _draw_field(
    axes: Axes, xy: np.ndarray, colours: np.ndarray, size: float, spans: np.ndarray
) -> None:
    """Draw a field's nuclei, on one scale for all fields. As in an image, y runs downwards."""
    # As pixels in few colours, any number of dots make a small file.
    axes.scatter(
        xy[:, 0], xy[:, 1], size, colours, linewidths=0, antialiased=False, rasterized=True
    )
    x, y = (xy.min(axis=0) + xy.max(axis=0)) / 2 if len(xy) else (0, 0)
    axes.set(xlim=(x - spans[0] / 2, x + spans[0] / 2), ylim=(y + spans[1] / 2, y - spans[1] / 2))
    axes.spines[:].set(visible=True, color="#C8C8C8")


def _draw_shares(axes: Axes, field: Field, inks: list[str], height: float) -> None:
    shares = np.roll(field.cells, -1) / max(sum(field.cells), 1)
    ranges = list(zip(shares.cumsum() - shares, shares))
    looks: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False, "linewidth": 0}
    axes.broken_barh(ranges, (-height, 0.75 * height), facecolors=[*inks[1:-1], inks[0]], **looks)


def _draw_key(canvas: Canvas, left: float, space: Space, inks: list[str]) -> None:
    cells = np.sum([field.cells for field in space.fields], axis=0).tolist()
    cells.append(sum(field.nuclei for field in space.fields) - sum(cells))
    labels = [*space.populations.values(), "not placed in any"]
    order = [n for n in [*range(1, len(labels) - 1), 0, len(labels) - 1] if cells[n]]
    canvas.figure.legend(
        [Line2D([], [], marker="o", linestyle="", color=inks[n], markersize=6) for n in order],
        [textwrap.fill(f"{labels[n]} ({cells[n]:,})", 30) for n in order],
        loc="upper left",
        bbox_to_anchor=(left, -canvas.top - _TITLE),
        borderaxespad=0,
        handletextpad=0.2,
        fontsize=7.5,
    )


def _draw_scale(canvas: Canvas, inches_a_unit: float, span: float, unit: str) -> None:
    lengths = 10.0 ** math.floor(math.log10(span / 2)) * np.array([1, 2, 5])
    length = lengths[lengths <= span / 2].max(initial=lengths[0])
    end, y = length * inches_a_unit, -canvas.top - 0.04
    canvas.figure.add_artist(Line2D([0, end], [y, y], color=INK, linewidth=1.5))
    canvas.figure.text(end + 0.06, y, f"{length:,g} {unit or 'units'}", size=7, va="center")


def _note(space: Space, fields: int, dots: int) -> str:
    note = "A dot is a nucleus, in the colour of its likeliest population."
    if dots == _MAX_DOTS:
        note += f" A random {dots:,} are drawn."
    note += "\nThe bar under a field has the shares of those populations."
    if fields < len(space.fields):
        note += f" These are the largest {fields} of {len(space.fields):,} fields."
    return note
