"""Observed against fitted copy numbers."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from oncofish.method.counts.classes import class_name, class_of
from oncofish.method.model.loglinear import Model, Tables
from oncofish.plumbing.figures.style import BLUE, GREY, INK, PALE, heading, new_figure


def fit_figure(model: Model, observed: Tables, fitted: Tables, sample: str) -> Figure:
    """Both sets of marginals are over classes. Single genes on the left, pairs on the right."""
    lowest = class_of(model.lowest)
    classes = range(lowest.min(), class_of(max(levels[-1] for levels in model.levels)) + 1)
    width = max(2.4, 0.27 * len(classes))
    height = max(2.6, min(0.45 * len(model.probes), 0.22 * len(model.probes) + 2))
    figure = new_figure(width + 3.4, height)
    singles = figure.add_axes((0, 0, width / (width + 3.4), 1))
    _single_genes(singles, model, observed, fitted)
    names = [class_name(number).replace("-", "–") for number in classes]
    has_ranges = len(names[-1]) > 1
    singles.set_xticks(classes, names, rotation=90 if has_ranges else 0)
    singles.set(xlim=(classes[0] - 0.6, classes[-1] + 0.6), xlabel="Copies")
    if pairs := [genes for genes in observed if len(genes) == 2]:
        wide, tall = 2.6 / (width + 3.4), 2.6 / height
        _pairs(
            figure.add_axes((1 - wide, 1 - tall, wide, tall)),
            np.concatenate([fitted[genes].ravel() for genes in pairs]),
            np.concatenate([observed[genes].ravel() for genes in pairs]),
        )
    heading(figure, f"{sample}: observed and fitted copy numbers", above=0.36)
    return figure


def _single_genes(axes: Axes, model: Model, observed: Tables, fitted: Tables) -> None:
    bars, points = [], []
    for gene, lowest in enumerate(class_of(model.lowest)):
        for x, (seen, expected) in enumerate(zip(observed[gene,], fitted[gene,]), lowest):
            top = gene - 0.9 * seen
            bars.append([(x - 0.4, gene), (x - 0.4, top), (x + 0.4, top), (x + 0.4, gene)])
            points.append((x, gene - 0.9 * expected))
    axes.add_collection(PolyCollection(bars, facecolors="#9CC7E4", label="observed share"))
    axes.plot(*np.transpose(points), "o", color=INK, markersize=2.5, label="fitted")
    genes = range(len(model.probes))
    axes.hlines(genes, 0, 1, PALE, linewidth=0.6, zorder=0, transform=axes.get_yaxis_transform())
    axes.set_yticks([gene - 0.3 for gene in genes], model.probes)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.set_ylim(len(genes) - 0.85, -1)
    axes.legend(loc="lower left", bbox_to_anchor=(-0.03, 1), ncols=2, columnspacing=1)


def _pairs(axes: Axes, fitted: np.ndarray, observed: np.ndarray) -> None:
    # Square roots give every share the same sampling error. Points that coincide are drawn once.
    points = np.unique(np.sqrt([fitted.clip(0), observed]).T.round(2), axis=0)
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.6)
    axes.plot(*points.T, "o", color=BLUE, markersize=2.5, markeredgewidth=0, alpha=0.7)
    shares = [0, 0.01, 0.1, 0.25, 0.5, 1]
    axes.set_xticks(np.sqrt(shares), [f"{100 * share:g}" for share in shares])
    axes.set_yticks(np.sqrt(shares), [f"{100 * share:g}" for share in shares])
    axes.set(xlabel="Fitted (% of cells)", ylabel="Observed (% of cells)")
    axes.set_title("Every combination in every pair of genes", size=8)
