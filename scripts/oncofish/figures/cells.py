"""The heat map of a sample's cells."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.events.changes import carried
from oncofish.figures.style import GREY, heading, new_figure

# Copies more than normal at which each shade starts. Losses are orange and gains blue.
_STEPS = np.array([-2, -1, 0, 1, 2, 3, 8, 18])
_SHADES = ["#A85A00", "#F5BE58", "#F4F4F4", "#BFDDF0", "#7DB7DE", "#2F86C1", "#0A4E8A", "#0B1F45"]
_DIPLOID_NAMES = ["0", "1", "2", "3", "4", "5–9", "10–19", "20+"]
_RELATIVE_NAMES = ["−2 or less", "−1", "normal", "+1", "+2", "+3 to +7", "+8 to +17", "+18 or more"]
_MOST_ROWS = 1200


def alike_together(counts: CountTable) -> np.ndarray:
    """An order of states: by the commonest change, then the next, and last by their counts."""
    changes = carried(counts.states, counts.normal)
    rarest_first = np.argsort(counts.cells @ changes, kind="stable")
    return np.lexsort([*counts.states.T[::-1], *changes.T[rarest_first]])


def draw_cells(axes: Axes, counts: CountTable, rows: np.ndarray, relative_to: str | None) -> None:
    """Shade `rows`, one for each cell, and put the key to their right."""
    shade = (np.searchsorted(_STEPS, rows - counts.normal, side="right") - 1).clip(0)
    shown = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).round().astype(int)
    genes = len(counts.probes)
    axes.imshow(
        np.array([to_rgb(colour) for colour in _SHADES])[shade[shown]],
        aspect="auto",
        interpolation="nearest",
        extent=(-0.5, genes - 0.5, len(rows), 0),
    )
    axes.vlines(np.arange(genes - 1) + 0.5, 0, len(rows), color="white", linewidth=1)
    diploid = set(counts.normal) == {2}
    names = [p if diploid else f"{p} (normal {n})" for p, n in zip(counts.probes, counts.normal)]
    axes.set_xticks(range(genes), names, rotation=45, ha="right", rotation_mode="anchor")
    axes.tick_params(axis="x", length=0)
    axes.spines[:].set_visible(False)
    labels = _DIPLOID_NAMES if diploid else _RELATIVE_NAMES
    key = [Patch(fc=_SHADES[s], ec=GREY, lw=0.4, label=labels[s]) for s in np.unique(shade)[::-1]]
    title = f"Copies relative\nto {relative_to}" if relative_to else "Copies"
    axes.legend(handles=key, title=title, alignment="left", loc="upper left", bbox_to_anchor=(1, 1))


def panel_width(genes: int) -> float:
    return min(max(0.42 * genes, 1.6), max(5.5, 0.16 * genes))


def heat_map(sample: Sample) -> Figure:
    counts = sample.gene_counts
    figure = new_figure(panel_width(len(counts.probes)), 3.6)
    axes, order = figure.add_subplot(), alike_together(counts)
    rows = np.repeat(counts.states[order], counts.cells[order], axis=0)
    draw_cells(axes, counts, rows, sample.relative_to)
    axes.set_ylabel("Nuclei, sorted by their changes")
    axes.locator_params(axis="y", integer=True, nbins=6)
    heading(figure, f"{sample.name}: {counts.total:,} nuclei")
    return figure
