"""The figures that only the paper needs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from oncofish.formats.documents import Document
from oncofish.method.claims import FIRST, SEEDS, SIMULATIONS, Counterexample
from oncofish.plots.graph import Graph
from oncofish.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PURPLE, heading, new_figure

# The paper's hypothetical tumour: cells in each state of two genes, at three stages.
_STAGES = [{(2, 2): 11}, {(2, 2): 9, (3, 2): 2}, {(2, 2): 2, (3, 2): 5, (2, 1): 3, (1, 1): 1}]
_COLOURS = {(2, 2): GREEN, (3, 2): BLUE, (2, 1): ORANGE, (1, 1): PURPLE}
# The centres of eleven circles, packed in rows of four, three and four.
_CENTRES = [(x + (4 - n) / 2, -0.87 * y) for y, n in enumerate((4, 3, 4)) for x in range(n)]


def illustration() -> Figure:
    figure = new_figure(7.2, 1.55)
    _draw_stages(figure.add_axes((0, 0, 0.73, 1)))
    _draw_last_stage(figure.add_axes((0.8, 0.1, 0.2, 0.85)))
    heading(figure, "Eleven cells of a hypothetical tumour")
    return figure


def _draw_stages(axes: Axes) -> None:
    for stage, cells in enumerate(_STAGES):
        left = 5.4 * stage
        for (x, y), state in zip(_CENTRES, Counter(cells).elements(), strict=True):
            colour = _COLOURS[state]
            axes.add_patch(Circle((left + x, y), 0.46, fc=f"{colour}55", ec=colour, lw=1.2))
            axes.text(left + x, y, f"{state[0]},{state[1]}", ha="center", va="center", size=7)
        axes.text(left + 1.5, -2.8, f"Stage {stage + 1}", ha="center")
        if stage > 0:
            arrow = {"arrowstyle": "-|>", "color": INK}
            axes.annotate("", (left - 0.6, -0.87), (left - 1.8, -0.87), arrowprops=arrow)
    axes.set(xlim=(-0.6, 14.4), ylim=(-3.1, 0.7), aspect="equal")
    axes.set_axis_off()


def _draw_last_stage(axes: Axes) -> None:
    for state, count in _STAGES[-1].items():
        axes.plot(*state, "o", ms=15, mfc="white", mec=_COLOURS[state], mew=2)
        axes.text(*state, str(count), ha="center", va="center_baseline")
    axes.set(xlim=(0, 3.6), ylim=(0, 3.2), xticks=range(4), yticks=range(4))
    axes.set(xlabel="Copies of gene 1", ylabel="Copies of gene 2")
    axes.set_title("Cells at stage 3", size=8)
    axes.grid(color=PALE)


def counterexample_graph(example: Counterexample) -> Graph:
    sets = "  ".join("{" + ", ".join(sorted(members)) + "}" for members in example.family)
    graph = Graph(example.title, note=f"Both can make the sets\n{sets}", nodesep=0.45, ranksep=0.35)
    for number, edges in enumerate(example.graphs):
        for vertex in dict.fromkeys(vertex for edge in edges for vertex in edge):
            look = {"shape": "circle", "fixedsize": "true", "width": 0.45, "height": 0.45}
            graph.node(f"{number} {vertex}", label=vertex, **look)
        for parent, child in edges:
            graph.edge(f"{number} {parent}", f"{number} {child}", color=INK)
    return graph


def robustness(variants: Sequence[Document]) -> Figure:
    figure = new_figure(3.8, 2.2)
    axes = figure.add_subplot()
    for variant, colour, marker in zip(variants, (BLUE, ORANGE, GREY), "osd"):
        seeds = [dict(pairs).get(FIRST, 0) for pairs in variant["top_two"]]
        axes.plot(SIMULATIONS, seeds, marker=marker, color=colour, label=variant["name"])
    axes.set(xlabel="Simulations, m", ylabel=f"Seeds, of {SEEDS}", ylim=(-0.5, SEEDS + 0.5))
    axes.set_xticks(np.array(SIMULATIONS))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    heading(figure, f"How often {FIRST} come first")
    return figure
