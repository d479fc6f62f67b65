"""Colours, fonts and layout. The colours are Okabe and Ito's, and never the only difference."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

YELLOW, RED, GREEN, BLUE, ORANGE = "#F0E442", "#C8321E", "#009E73", "#0072B2", "#E69F00"
DARK_ORANGE, PURPLE = "#B45F00", "#A0468C"  # dark enough for text
INK, GREY, PALE = "#222222", "#777777", "#E4E4E4"
FONT = "DejaVu Sans"
# A large PNG gets a lower resolution, which holds it to this many pixels a side.
DPI, MAX_PIXELS = 200, 5000
_STACK_GAP = 1.5  # inches between stacked drawings, for their labels and headings

SETTINGS = {
    "font.family": "sans-serif",
    "font.sans-serif": [FONT, "Verdana"],
    "font.size": 8,
    "text.parse_math": False,  # a probe named $x$ stays text
    "text.hinting": "none",  # it takes time, and does not show at 200 dpi
    "image.composite_image": False,  # or a PDF would hold a page of pixels for a few strips
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "legend.frameon": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "oncofish",
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


def new_figure(width: float, height: float) -> Figure:
    """A figure whose axes fill this many inches; labels go outside and are kept on saving."""
    mpl.rcParams.update(SETTINGS)  # type: ignore[arg-type]
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(0, 0, 1, 1)
    FigureCanvasAgg(figure)
    return figure


def heading(figure: Figure, text: str, above: float = 0.15) -> None:
    figure.text(0, 1 + above / figure.get_figheight(), text, size=10, weight="bold")


def bold_width(text: str, size: float) -> float:
    """The width of a text in bold, in inches."""
    font = FontProperties(family=[FONT], weight="bold", size=size)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


@dataclass(frozen=True)
class Canvas:
    """A place in a figure, measured in inches from its top left corner.

    Drawings can then be stacked. What lies outside the figure is kept on saving.
    """

    figure: Figure
    top: float = 0

    def axes(self, left: float, width: float, height: float, **options: Any) -> Axes:
        return self.figure.add_axes((left, -self.top - height, width, height), **options)

    def below(self, inches: float) -> "Canvas":
        return Canvas(self.figure, self.top + inches)

    def text(self, above: float, text: str, **options: Any) -> None:
        self.figure.text(0, above - self.top, text, **options)


def stacked(drawings: Sequence[Callable[[Canvas], float]]) -> Figure:
    """A figure with each drawing under the one before. A drawing returns the height of its axes."""
    figure, top = new_figure(1, 1), 0.0
    for draw in drawings:
        top += draw(Canvas(figure, top)) + _STACK_GAP
    return figure


def notice(title: str, text: str) -> Figure:
    """A placeholder for a figure that cannot be drawn, which says why."""
    figure = new_figure(4.5, 0.3)
    heading(figure, title)
    figure.text(0, 1, textwrap.fill(text, 90), va="top", color=GREY)
    return figure
