"""The tree of clones, beside each clone's copy numbers and its nuclei."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from oncofish.clones.history import NORMAL, Clone, History, Move, Phylogeny
from oncofish.counts.changes import Aberration, phrases
from oncofish.counts.panel import is_male
from oncofish.counts.probes import Probe
from oncofish.counts.sample import Sample
from oncofish.plots.cells import (
    RELATIVE_NAMES,
    colours,
    draw_key,
    heat_map_order,
    label_probes,
    shade_of,
    thinned_rows,
)
from oncofish.plots.style import GREY, INK, PALE, PURPLE, Canvas, stacked
from oncofish.words import counted, short_percent, support_text

# --- The tree as indented rows. Lengths are in inches.

STRIP, GAP = 0.17, 0.07  # a row's first line, and the space below the row
_INDENT, _TEXT, _LINE = 0.15, 2.9, 0.135
_LINE_LENGTH = 50
_DOUBLING = "whole-genome doubling"
# Paul Tol's muted and light schemes. Past these they repeat, and a clone's number tells it apart.
_CLONE_COLOURS = (
    "#88CCEE #CC6677 #DDCC77 #117733 #AA4499 #44AA99 #EE8866 #332288 #BBCC33"
    " #882255 #77AADD #FFAABB #999933 #99DDFF #B45F00 #44BB99 #EEDD88 #6F4C9B"
).split()
_ANCESTOR, _NORMAL = "#D5D5D5", "#9A9A9A"


def clone_colours(phylogeny: Phylogeny) -> dict[str, str]:
    colours = {clone.name: _ANCESTOR for clone in phylogeny.clones} | {NORMAL: _NORMAL}
    return colours | dict(zip((clone.name for clone in phylogeny.living), cycle(_CLONE_COLOURS)))


def _depths(phylogeny: Phylogeny) -> list[int]:
    return [len(list(phylogeny.lineage(clone))) for clone in phylogeny.clones]


def tree_width(phylogeny: Phylogeny) -> float:
    return _INDENT * max(_depths(phylogeny)) + _TEXT


def edge_lines(history: Phylogeny, clone: Clone) -> list[str]:
    """Lines of text for the steps on the edge to a clone, split at each doubling."""
    if clone.parent is None:
        return []
    [parent] = [node for node in history.clones if node.name == clone.parent]
    probes, lines = history.probes_for(clone), []
    shown = {probe.name: probe for probe in probes}
    if probes != history.probes_for(parent):
        whose = "person" if history.is_human else "animal"
        lines.append(f"{'XY' if is_male(probes) else 'XX'} cells of another {whose}")
        shown = {probe.name: probe for probe in probes if not probe.is_sex_linked}
    if history.other_sex(clone):
        return lines
    copies, doublings = dict(zip(history.genes, parent.state)), parent.doublings
    steps = zip(clone.steps, history.moves(clone))
    for is_doubling, run_of_steps in groupby(steps, key=lambda entry: entry[1] is None):
        if is_doubling:
            for _ in run_of_steps:
                copies, doublings = {gene: 2 * n for gene, n in copies.items()}, doublings + 1
                lines.append(_DOUBLING)
            continue
        moves = {step.change.gene: move for step, move in run_of_steps if step.change and move}
        copies |= {gene: move.end for gene, move in moves.items()}
        ends = history.aberrations_at(tuple(copies.values()), doublings, probes)
        lines += _move_lines({shown[g]: move for g, move in moves.items() if g in shown}, ends)
    return lines


def _move_lines(moves: Mapping[Probe, Move], ends: Sequence[Aberration]) -> list[str]:
    """Lines of text for some moves. `ends` are the aberrations once the moves are made."""
    end_of = {end.probe: end for end in ends}
    named, others = [], []
    for probe, move in moves.items():
        end = end_of.get(probe)
        # Such a step as from 8 copies to 7 is neither a gain nor a loss.
        if end and (move.end - move.start) * (move.end - end.baseline) > 0:
            named.append(end)
        else:
            others.append(f"{probe.label} from {move.start} to {move.end} copies")
    descriptions = [*phrases(named), *others]
    return [line for phrase in descriptions for line in textwrap.wrap(phrase, _LINE_LENGTH)]


def text_height(lines: Sequence[str]) -> float:
    return STRIP + _LINE * len(lines)


def draw_tree(
    axes: Axes, phylogeny: Phylogeny, tops: np.ndarray, colours: Mapping[str, str] | None
) -> dict[str, float]:
    """Draw a dot in each clone's row, joined to its parent's. Returns where each one's text starts.

    Without `colours`, a dot is purple if the clone has doubled.
    """
    clones = phylogeny.clones
    positions = {
        clone.name: (0.1 + _INDENT * depth, top + STRIP / 2)
        for clone, depth, top in zip(clones, _depths(phylogeny), tops)
    }
    ends = [(positions[clone.parent], positions[clone.name]) for clone in clones if clone.parent]
    elbows = [[a, (a[0], b[1]), b] for a, b in ends]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.9, zorder=1))
    if colours is None:
        edges = [PURPLE if clone.doublings else INK for clone in clones]
        fills, sizes = edges, [18 + 70 * clone.share for clone in clones]
    else:
        edges = [INK] * len(clones)
        fills, sizes = [colours[clone.name] for clone in clones], [52.0] * len(clones)
    axes.scatter(
        [x for x, _ in positions.values()],
        [y for _, y in positions.values()],
        s=sizes,
        c=["white" if clone.is_ancestor else fill for clone, fill in zip(clones, fills)],
        edgecolors=edges,
        linewidths=0.7,
        clip_on=False,
    )
    return {name: x + 0.12 for name, (x, _) in positions.items()}


def draw_text(axes: Axes, title: str, lines: Sequence[str], x: float, top: float) -> None:
    y = top + STRIP / 2
    axes.text(x, y, title, va="center", weight="bold", size=7.5)
    for number, line in enumerate(lines, 1):
        ink = PURPLE if line == _DOUBLING else INK
        axes.text(x, y + number * _LINE, line, va="center", size=7.5, color=ink)


# --- The figure of one sample

# In inches. A clone's nuclei take their share of _ALL_NUCLEI, and at least _FEW_NUCLEI.
_ALL_NUCLEI, _FEW_NUCLEI = 2.0, 0.12
_MIN_COLUMN, _MAX_COLUMN, _COLUMNS = 0.27, 0.5, 3.6
_KEY_LENGTH = 18  # letters in a line of the key's title
# Shades dark enough to need white figures on them.
_DARK_SHADES = (0, 5, 6, 7)


@dataclass(frozen=True)
class _Row:
    """The row of a clone or, if `clone` is None, of the nuclei that fit no clone."""

    clone: Clone | None
    title: str
    lines: list[str]
    nuclei: np.ndarray  # [nucleus, gene]
    height: float


def clones_figure(
    history: History, sample: Sample, inks: Mapping[str, str] | None = None
) -> Figure:
    """Draw each slide's clones. `inks` has their colours, if they are those of a patient."""
    return slides_figure(
        [
            (slide_history, slide, inks)
            for slide_history, slide in zip(history.slides, sample.slides)
        ]
    )


def slides_figure(slides: Sequence[tuple[History, Sample, Mapping[str, str] | None]]) -> Figure:
    return stacked([partial(_draw, *slide) for slide in slides])


def _draw(
    history: History, sample: Sample, inks: Mapping[str, str] | None, canvas: Canvas
) -> float:
    genes = len(history.genes)
    rows = [_row(history, sample, clone) for clone in history.clones]
    if any(assignment.clone is None for assignment in history.assignments):
        rows.append(_row(history, sample, None))
    left, right = tree_width(history), genes * min(max(_COLUMNS / genes, _MIN_COLUMN), _MAX_COLUMN)
    tops = np.cumsum([0, *(row.height for row in rows)])
    height = float(tops[-1])
    tree = canvas.axes(0, left, height, xlim=(0, left), ylim=(height, 0))
    tree.set_axis_off()
    tree.hlines(tops[1:-1] - GAP / 2, 0, left, PALE, linewidth=0.5, zorder=0)
    starts = draw_tree(tree, history, tops, inks) if history.resolved else {}
    cells = canvas.axes(left, right, height - GAP, yticks=[])
    shades = []
    for row, top in zip(rows, tops):
        x = starts.get(row.clone.name, 0.1) if row.clone else 0.1
        draw_text(tree, row.title, row.lines, x, top)
        shades += _draw_counts(cells, row, top, history, sample)
    cells.vlines(np.arange(genes - 1) + 0.5, 0, height, color="white", linewidth=1)
    cells.set(xlim=(-0.5, genes - 0.5), ylim=(height - GAP, 0))
    label_probes(cells, history.probes)
    draw_key(cells, np.array(shades), RELATIVE_NAMES, _key_title(history, sample))
    what = "clones" if history.resolved else "amplified genes"
    title = f"{sample.name}: {what} in {sample.counts.total:,} {sample.unit}"
    if history.is_filtered:
        title += " that were kept"
    canvas.text(0.42, title, size=10, weight="bold")
    canvas.text(0.1, _note(history), color=GREY, size=7)
    return height


def _note(history: History) -> str:
    if history.resolved:
        return (
            "Left: each clone's share with its 90% interval, its support, and what is new in it.\n"
            f"Right: its copy numbers, above the counts of its {history.unit}."
        )
    return (
        "The counts are too noisy to resolve into clones, so this is no tree.\n"
        "Nuclei are grouped by their amplified genes; figures span the middle 80% of counts."
    )


def _key_title(history: History, sample: Sample) -> str:
    if sample.relative_to:
        return f"Copies relative\nto {sample.relative_to}"
    if not history.resolved:
        return "Spots against\nnormal copies"
    return textwrap.fill(shading_title(history), _KEY_LENGTH)


def shading_title(history: Phylogeny) -> str:
    title = "Copies lost (−) or gained (+) against normal"
    if history.is_doubled and any(clone.doublings for clone in history.clones):
        return f"{title}, or twice that in a doubled clone"
    return title


def _row(history: History, sample: Sample, clone: Clone | None) -> _Row:
    counts, order = sample.gene_counts, heat_map_order(sample.gene_counts)
    name = clone.name if clone else None
    states = [state for state in order if history.assignments[state].clone == name]
    nuclei = np.repeat(counts.states[states], counts.cells[states], axis=0)
    lines = edge_lines(history, clone) if clone else []
    block = max(_ALL_NUCLEI * len(nuclei) / counts.total, _FEW_NUCLEI) if states else 0
    height = max(text_height(lines), block + (STRIP if clone else 0), STRIP) + GAP
    return _Row(clone, _title(history, clone, len(nuclei)), lines, nuclei, height)


def _title(history: History, clone: Clone | None, nuclei: int) -> str:
    number = counted(nuclei, "cell" if history.genome else "nucleus", history.unit)
    if clone is None:
        return f"{'no clone' if history.resolved else 'too dim, or in no group'}: {number}"
    if clone.is_ancestor:
        return f"{clone.name}: not seen, support {support_text(clone.support)}"
    name = clone.name if history.resolved or clone.name != NORMAL else "none amplified"
    if not history.living or history.is_too_few:
        return f"{name}: {number}"
    low, high = (round(100 * end) for end in clone.interval)
    title = f"{name}: {short_percent(clone.share)} ({low}–{high})"
    if clone.name == NORMAL:
        return title
    return f"{title}, support {support_text(clone.support)}"


def _draw_counts(axes: Axes, row: _Row, top: float, history: History, sample: Sample) -> list[int]:
    """Shade a clone's copies and its nuclei against its baseline. Returns the shades used."""
    bottom, used = top + row.height - GAP, []
    if row.clone is not None:
        used, top = draw_copies(axes, history, row.clone, top), top + STRIP
    if len(row.nuclei):
        shades = shade_of(thinned_rows(row.nuclei) - _baseline(history, row.clone))
        _shade(axes, shades, top, bottom)
        used += np.unique(shades).tolist()
    return used


def _baseline(history: Phylogeny, clone: Clone | None) -> np.ndarray:
    """A clone's unchanged copies. As in the findings, only a well supported doubling counts."""
    doublings = clone.doublings if clone and history.is_doubled else 0
    return np.array(history.clones[0].state) * 2**doublings


def draw_copies(axes: Axes, history: Phylogeny, clone: Clone, top: float) -> list[int]:
    """Draw a strip of the clone's copies, one unit of x a probe. Returns the shades used."""
    excess = np.array(clone.state) - _baseline(history, clone)
    excess[np.isin(history.genes, history.unusable)] = 0
    strip = shade_of(excess)
    _shade(axes, strip[None], top, top + STRIP - 0.02)
    is_resolved = all(view.resolved for view in history.views)
    for column, gene in enumerate(history.genes):
        if is_resolved or excess[column] > 0:
            ink = "white" if strip[column] in _DARK_SHADES else INK
            copies, middle = history.copies_text(clone, gene), top + STRIP / 2 - 0.005
            size = 7 if copies.isdecimal() else 6
            axes.text(column, middle, copies, ha="center", va="center", size=size, color=ink)
    return list(strip.tolist())


def _shade(axes: Axes, shades: np.ndarray, top: float, bottom: float) -> None:
    extent = (-0.5, shades.shape[1] - 0.5, bottom, top)
    axes.imshow(colours(shades), extent=extent, aspect="auto", interpolation="nearest")
