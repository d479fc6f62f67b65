"""The log-linear model: its linked genes, its fit to the counts, and its chains' convergence."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from oncofish.counts.table import class_name, class_of
from oncofish.method.associations import Associations, explanations
from oncofish.method.loglinear import Model, Tables, linked_pairs
from oncofish.method.simulate import ChainPlan, MixingCheck
from oncofish.plots.graph import Graph
from oncofish.plots.style import BLUE, GREY, INK, ORANGE, PALE, heading, new_figure

# --- Association graphs

_MAX_LINES = 8
_MAX_INDIRECT = 40


def _circle(graph: Graph, genes: Sequence[str]) -> None:
    radius = max(1.1, len(genes) * 0.17)
    for index, gene in enumerate(genes):
        angle = 2 * math.pi * index / len(genes)
        position = f"{radius * math.sin(angle):.3f},{radius * math.cos(angle):.3f}!"
        graph.node(gene, pos=position, style="rounded,filled", fillcolor="#F4F4F4", color=GREY)


def tested_graph(genes: Sequence[str], tested: Associations, sample: str) -> Graph:
    """A graph of the associations that passed the test, with the direct ones spelt out."""
    # On a large panel, indirect links would hide the rest.
    indirect = tested.indirect if len(tested.indirect) <= _MAX_INDIRECT else ()
    key = [("━", INK, "direct")] if tested.direct else []
    if indirect:
        key.append(("┅", GREY, f"{explanations(indirect)} explains it"))
    graph = Graph(f"{sample}: genes that change together", key, _note(tested), engine="neato")
    _circle(graph, genes)
    for association in [*indirect, *tested.direct]:
        look = {"style": "dashed"} if association.explained_by else {"color": INK}
        width = 0.5 + 3 * association.strength
        graph.edge(*association.genes, dir="none", penwidth=f"{width:.2f}", **look)
    return graph


def _note(tested: Associations) -> str:
    lines = [
        f"{link.direction} (r = {link.strength:.2f}, p = {link.p_adjusted:.3f})"
        for link in tested.direct
    ]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES:] = [f"and {len(lines) - _MAX_LINES} more"]
    if not tested.direct and not tested.indirect:
        lines.append("No pair passes the test.")
    lines.append(f"Family-wise error: {tested.level * 100:g}%. Width: strength.")
    if len(tested.indirect) > _MAX_INDIRECT:
        lines.append(f"{len(tested.indirect):,} indirect links are not drawn.")
    return "\n".join(lines)


def model_graph(model: Model, sample: str) -> Graph:
    """The association graph as the paper defines it: an edge for each non-zero interaction."""
    note = (
        "Width: the range of the interaction's weights.\n"
        "These are not tested: chance alone leaves many terms non-zero."
    )
    graph = Graph(f"{sample}: direct associations in the model", note=note, engine="neato")
    _circle(graph, model.probes)
    for a, b in linked_pairs(model).direct:
        width = 0.4 + min(float(np.ptp(model.terms[a, b])), 5.0)
        graph.edge(model.probes[a], model.probes[b], dir="none", color=INK, penwidth=f"{width:.2f}")
    return graph


# --- Observed against fitted copy numbers


def fit_figure(model: Model, observed: Tables, fitted: Tables, sample: str) -> Figure:
    """Plot observed against fitted marginals: single genes on the left, pairs on the right.

    Both sets of marginals are over classes of copy number.
    """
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


# --- Convergence of the chains

_MARKS = (0.3, 1, 3, 10, 30, 100, 300)
_MAX_UPRIGHT_LABELS = 9


def _times_noise(distance: float, noise: float) -> float:
    return distance / noise if noise > 0 else 1.0


def convergence_figure(plan: ChainPlan, mixing: MixingCheck, sample: str) -> Figure:
    """Plot the chains' distance from their target against their number of steps.

    The lengths that were tried are equally spaced, and the simulations stand at the last.
    """
    pilot_lengths = [int(point["steps"]) for point in plan.pilot]
    lengths = sorted({*pilot_lengths, plan.steps})
    last = len(lengths) - 1
    pilot = [_times_noise(point["distance"], point["noise"]) for point in plan.pilot]
    simulations = [_times_noise(gap.distance, gap.noise) for gap in mixing.simulations]
    pooled = _times_noise(mixing.distance, mixing.noise)

    figure = new_figure(4.2, 2.4)
    axes = figure.add_subplot()
    axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8, label="sampling noise alone")
    axes.plot(list(map(lengths.index, pilot_lengths)), pilot, "o-", color=BLUE, label="pilot cells")
    axes.plot(
        [last] * len(simulations),
        simulations,
        "_",
        color=ORANGE,
        markersize=14,
        label="each simulation",
    )
    axes.plot(last, pooled, "D", color="black", markersize=4, label="simulations pooled")
    axes.set_yscale("log")
    marks = [mark for mark in _MARKS if mark <= 3 * max(*pilot, *simulations, 1)]
    axes.set_yticks(marks, [f"{mark:g}" for mark in marks])
    axes.minorticks_off()
    axes.set_xticks(range(len(lengths)), [f"{length:,}" for length in lengths])
    axes.tick_params(axis="x", rotation=45 if len(lengths) > _MAX_UPRIGHT_LABELS else 0)
    target = "control cells" if plan.control else "model's marginals"
    axes.set(xlabel="Steps", ylabel=f"Distance from the {target}\n(× sampling noise)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    verdict = "have mixed" if mixing.mixed else "have NOT mixed"
    heading(figure, f"{sample}: the chains {verdict}")
    return figure
