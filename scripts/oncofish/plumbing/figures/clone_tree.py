"""A tree of clones as indented rows, each with what is new in it. Lengths are in inches."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from oncofish.beyond.clones.history import NORMAL, Clone, Move, Phylogeny
from oncofish.method.counts.aberrations import Aberration, phrases
from oncofish.method.counts.probes import Probe
from oncofish.method.counts.sex import is_male
from oncofish.plumbing.figures.style import INK, PURPLE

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


def news(history: Phylogeny, clone: Clone) -> list[str]:
    """Every step on the edge to a clone, on lines before and after a doubling."""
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
    for is_doubling, own in groupby(steps, key=lambda entry: entry[1] is None):
        if is_doubling:
            for _ in own:
                copies, doublings = {gene: 2 * n for gene, n in copies.items()}, doublings + 1
                lines.append(_DOUBLING)
            continue
        moves = {step.change.gene: move for step, move in own if step.change and move}
        copies |= {gene: move.end for gene, move in moves.items()}
        ends = history.aberrations_at(tuple(copies.values()), doublings, probes)
        lines += _move_lines({shown[g]: move for g, move in moves.items() if g in shown}, ends)
    return lines


def _move_lines(moves: Mapping[Probe, Move], ends: Sequence[Aberration]) -> list[str]:
    """`ends` are the aberrations once the moves are made."""
    end_of = {end.probe: end for end in ends}
    named, others = [], []
    for probe, move in moves.items():
        end = end_of.get(probe)
        # Such a step as from 8 copies to 7 is neither a gain nor a loss.
        if end and (move.end - move.start) * (move.end - end.baseline) > 0:
            named.append(end)
        else:
            others.append(f"{probe.label} from {move.start} to {move.end} copies")
    every = [*phrases(named), *others]
    return [line for phrase in every for line in textwrap.wrap(phrase, _LINE_LENGTH)]


def text_height(lines: Sequence[str]) -> float:
    return STRIP + _LINE * len(lines)


def draw_tree(
    axes: Axes, phylogeny: Phylogeny, tops: np.ndarray, colours: Mapping[str, str] | None
) -> dict[str, float]:
    """Draw a dot in each clone's row, joined to its parent's. Returns where each one's text starts.

    Without `colours`, a dot is purple if the clone has doubled.
    """
    clones = phylogeny.clones
    at = {
        clone.name: (0.1 + _INDENT * depth, top + STRIP / 2)
        for clone, depth, top in zip(clones, _depths(phylogeny), tops)
    }
    ends = [(at[clone.parent], at[clone.name]) for clone in clones if clone.parent]
    elbows = [[a, (a[0], b[1]), b] for a, b in ends]
    axes.add_collection(LineCollection(elbows, colors=INK, linewidths=0.9, zorder=1))
    if colours is None:
        edges = [PURPLE if clone.doublings else INK for clone in clones]
        fills, sizes = edges, [18 + 70 * clone.share for clone in clones]
    else:
        edges = [INK] * len(clones)
        fills, sizes = [colours[clone.name] for clone in clones], [52.0] * len(clones)
    axes.scatter(
        [x for x, _ in at.values()],
        [y for _, y in at.values()],
        s=sizes,
        c=["white" if clone.is_ancestor else fill for clone, fill in zip(clones, fills)],
        edgecolors=edges,
        linewidths=0.7,
        clip_on=False,
    )
    return {name: x + 0.12 for name, (x, _) in at.items()}


def draw_text(axes: Axes, title: str, lines: Sequence[str], x: float, top: float) -> None:
    y = top + STRIP / 2
    axes.text(x, y, title, va="center", weight="bold", size=7.5)
    for number, line in enumerate(lines, 1):
        ink = PURPLE if line == _DOUBLING else INK
        axes.text(x, y + number * _LINE, line, va="center", size=7.5, color=ink)
