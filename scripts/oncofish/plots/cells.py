"""The heat map of a sample's cells, and the shades of copy number that other figures share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from oncofish.counts.changes import has_changes
from oncofish.counts.probes import Probe
from oncofish.counts.sample import Sample
from oncofish.counts.table import DIPLOID, CountTable
from oncofish.plots.style import GREY, heading, new_figure

# Copies more than normal at which each shade starts. Losses are orange and gains blue.
_SHADE_STARTS = np.array([-2, -1, 0, 1, 2, 3, 8, 18])
_SHADES = ["#A85A00", "#F5BE58", "#F4F4F4", "#BFDDF0", "#7DB7DE", "#2F86C1", "#0A4E8A", "#0B1F45"]
DIPLOID_NAMES = ["0", "1", "2", "3", "4", "5–9", "10–19", "20+"]
RELATIVE_NAMES = ["−2 or less", "−1", "same", "+1", "+2", "+3 to +7", "+8 to +17", "+18 or more"]
_MAX_ROWS = 1200


def heat_map_order(counts: CountTable) -> np.ndarray:
    """The indices of the states, sorted by the commonest change, the next, and last by counts."""
    changes = has_changes(counts.states, counts.normal)
    rarest_first = np.argsort(counts.cells @ changes, kind="stable")
    return np.lexsort([*counts.states.T[::-1], *changes.T[rarest_first]])


def shade_of(excess: np.ndarray) -> np.ndarray:
    """The index of the shade for `excess` copies above the baseline."""
    return (np.searchsorted(_SHADE_STARTS, excess, side="right") - 1).clip(0)


def colours(shades: np.ndarray) -> np.ndarray:
    return np.array([to_rgb(colour) for colour in _SHADES])[shades]


def thinned_rows(rows: np.ndarray) -> np.ndarray:
    """Evenly spaced rows, no more than a printed figure can show."""
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MAX_ROWS)).round().astype(int)]


def label_probes(axes: Axes, probes: Sequence[Probe]) -> None:
    names = [p.label if p.normal == DIPLOID else f"{p.label} (normal {p.normal})" for p in probes]
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
    axes.tick_params(axis="x", length=0)
    axes.spines[:].set_visible(False)


def key_patches(shades: np.ndarray, names: list[str]) -> list[Patch]:
    """A legend patch for each shade that was used, from losses to gains."""
    return [Patch(fc=_SHADES[s], ec=GREY, lw=0.4, label=names[s]) for s in np.unique(shades)]


def draw_key(axes: Axes, shades: np.ndarray, names: list[str], title: str) -> None:
    """Draw the legend to the right of the axes."""
    key = key_patches(shades, names)[::-1]
    axes.legend(handles=key, title=title, alignment="left", loc="upper left", bbox_to_anchor=(1, 1))


def _panel_width(genes: int) -> float:
    return min(max(0.42 * genes, 1.6), max(5.5, 0.16 * genes))


def heat_map(sample: Sample) -> Figure:
    counts = sample.gene_counts
    figure = new_figure(_panel_width(len(counts.probes)), 3.6)
    axes, order = figure.add_subplot(), heat_map_order(counts)
    rows = np.repeat(counts.states[order], counts.cells[order], axis=0)
    shades, genes = shade_of(thinned_rows(rows) - counts.normal), len(counts.probes)
    extent = (-0.5, genes - 0.5, len(rows), 0)
    axes.imshow(colours(shades), aspect="auto", interpolation="nearest", extent=extent)
    axes.vlines(np.arange(genes - 1) + 0.5, 0, len(rows), color="white", linewidth=1)
    label_probes(axes, sample.panel.gene_probes)
    names = DIPLOID_NAMES if set(counts.normal) == {2} else RELATIVE_NAMES
    title = f"Copies relative\nto {sample.relative_to}" if sample.relative_to else "Copies"
    draw_key(axes, shades, names, title)
    axes.set_ylabel(f"{sample.unit.capitalize()}, sorted by their changes")
    axes.locator_params(axis="y", integer=True, nbins=6)
    heading(figure, f"{sample.name}: {counts.total:,} {sample.unit}")
    return figure
