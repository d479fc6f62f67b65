"""A pilot's clones along the genome with the chosen probes, and what each probe adds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from oncofish.counts.genes import CHROMOSOMES, LENGTHS
from oncofish.counts.table import DIPLOID
from oncofish.panel_design.choice import ProbeChoice
from oncofish.plots.cells import DIPLOID_NAMES, colours, draw_key, shade_of
from oncofish.plots.style import BLUE, GREY, INK, heading, new_figure
from oncofish.words import short_percent

# In inches.
_WIDTH, _ROW, _LABEL, _LEADER = 6.4, 0.24, 0.13, 0.22
_PIXELS = 2400


def probe_figures(choice: ProbeChoice) -> dict[str, Figure]:
    return {"genome": _genome_figure(choice), "gains": _gains_figure(choice)}


def _genome_figure(choice: ProbeChoice) -> Figure:
    has_y = any(s.chromosome == "Y" and s.copies for clone in choice.clones for s in clone.genome)
    names = CHROMOSOMES if has_y else CHROMOSOMES[:-1]
    edges = np.cumsum([0, *LENGTHS[choice.build][: len(names)]]) / sum(
        LENGTHS[choice.build][: len(names)]
    )
    starts, scale = dict(zip(names, edges)), edges[1] / LENGTHS[choice.build][0]
    rows = len(choice.clones)
    figure = new_figure(_WIDTH, _ROW * rows)
    axes = figure.add_subplot()
    image, shades = np.ones((rows, _PIXELS, 3)), set[int]()
    for row, clone in zip(image, choice.clones):
        for segment in (stretch for stretch in clone.genome if stretch.chromosome in starts):
            first, last = (
                int(_PIXELS * (starts[segment.chromosome] + scale * x))
                for x in (segment.start, segment.end)
            )
            shade = shade_of(np.array(segment.copies - DIPLOID))
            row[first : last + 1] = colours(shade)
            shades.add(int(shade))
    axes.imshow(image, extent=(0, 1, rows, 0), aspect="auto", interpolation="none")
    axes.hlines(range(1, rows), 0, 1, color="white", linewidth=1.5)
    axes.vlines(edges, 0, rows, color=GREY, linewidth=0.3, clip_on=False)
    shown = ["" if name in ("19", "21") else name for name in names]
    axes.set_xticks((edges[1:] + edges[:-1]) / 2, shown, size=6.5)
    labels = [
        f"{clone.name} ({short_percent(clone.cells / choice.cells)})" for clone in choice.clones
    ]
    axes.set_yticks(np.arange(rows) + 0.5, labels)
    axes.set(xlim=(0, 1), ylim=(rows, 0), xlabel=f"Chromosome ({choice.build})")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    draw_key(axes, np.array(list(shades)), [*DIPLOID_NAMES[:6], "10+"], "Copies")
    _mark_probes(
        axes, choice, [starts.get(p.chromosome, 1) + scale * p.position for p in choice.probes]
    )
    above = _LEADER + 0.3 + 0.07 * max(map(len, choice.genes))
    heading(
        figure,
        f"The clones of {choice.cells:,} sequenced cells, and the chosen probes",
        above + 0.1,
    )
    return figure


def _mark_probes(axes: Axes, choice: ProbeChoice, places: list[float]) -> None:
    order, step = np.argsort(places), min(_LABEL / _WIDTH, 1 / len(places))
    # Labels are pushed apart, as little to either side as will do.
    room = step * np.arange(len(order))
    packed = np.array(places)[order] - room
    spread = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2 + room
    top = -_LEADER / _ROW
    for index, x in zip(order, spread):
        xs, ys = [places[index]] * 3 + [x], [len(choice.clones), 0, top / 4, top]
        axes.plot(xs, ys, color=INK, linewidth=0.6, clip_on=False)
        text = f"{index + 1} {choice.genes[index]}"
        axes.text(x, top - 0.1, text, rotation=90, ha="center", va="bottom", size=7)


def _gains_figure(choice: ProbeChoice) -> Figure:
    figure = new_figure(max(3.2, 0.22 * len(choice.probes)), 2.0)
    axes, steps = figure.add_subplot(), np.arange(len(choice.probes) + 1)
    low, high = np.transpose([probe.interval for probe in choice.probes])
    axes.fill_between(steps[1:], low, high, color=BLUE, alpha=0.18, linewidth=0)
    shares = [choice.without_probes, *(probe.recognised for probe in choice.probes)]
    axes.plot(steps, shares, color=BLUE, marker="o", markersize=3.5, linewidth=1, clip_on=False)
    axes.set_xticks(
        steps, ["no probe", *choice.genes], rotation=45, ha="right", rotation_mode="anchor"
    )
    axes.set(
        ylim=(0, 1),
        ylabel="Cells put into their own clone",
        xlabel="Probes, each added to those before it",
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    heading(figure, "What each further probe buys", 0.3)
    note = f"In {choice.held_out:,} held-out cells, with simulated miscounts. Band: 90% interval."
    figure.text(0, 1.06, note, color=GREY, size=7)
    return figure
