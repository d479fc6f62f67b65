"""Probes that are scored by the colours of their signals: fusions and break-aparts.

The colours may have a column each, or stand together as patterns. Either way they become one column
of rearranged copies, and the copies of each colour are kept beside it.
"""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from oncofish.method.counts.genes import band_of_gene, plain, unwrapped
from oncofish.method.counts.probes import Kind, are_partners, gene_pair_in, rearrangement_in
from oncofish.method.counts.table import DIPLOID
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.numbers import EMPTY, whole_numbers
from oncofish.plumbing.inputs.options import IGNORE, PROBE, ReadOptions
from oncofish.plumbing.inputs.patterns import (
    FUSED,
    GREEN,
    RED,
    YELLOW,
    holds_patterns,
    signals_in,
)
from oncofish.plumbing.inputs.questions import Question
from oncofish.plumbing.inputs.roles import Role

# The red, green and fused signals of a normal nucleus, and of a usual dual fusion.
_APART, _INTACT, _THREE_PROBES, _DUAL_FUSION = (2, 2, 0), (0, 0, 2), (2, 2, 2), (1, 1, 2)
_OFTEN = 0.05  # a share of the rows
_DOUBT = "two fused signals are abnormal for a fusion probe, and normal for a break-apart probe"


@dataclass(frozen=True)
class _Signals:
    """One probe's colours. `columns` are the file's, and the user may speak of any of them."""

    stem: str  # what their names say beside the colour
    columns: list[Column]
    counts: dict[str, np.ndarray]
    is_patterns: bool

    @property
    def trio(self) -> np.ndarray:
        """[row, red, green and fused]."""
        none = 0 * next(iter(self.counts.values()))
        red = self.counts.get(RED, self.counts.get("orange", none))
        fused = self.counts.get(FUSED, self.counts.get(YELLOW, none))
        return np.column_stack([red, self.counts.get(GREEN, none), fused])

    def share(self, pattern: tuple[int, int, int]) -> float:
        return float((self.trio == pattern).all(axis=1).mean())


def with_signals(grid: Grid, options: ReadOptions) -> Grid:
    heard = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    patterned = [column for column in heard if holds_patterns(column)]
    found = [
        _Signals(_stem(column.name), [column], signals_in(grid, column), True)
        for column in patterned
    ]
    found += _trios(grid, [column for column in heard if column not in patterned])
    for signals in found:
        if kind := _kind(grid, signals, options):
            grid = _as_rearrangement(grid, signals, kind, options)
        elif signals.is_patterns:
            grid = _as_colours(grid, signals)
    for column in grid.columns:
        if _counts_intact_copies(column, grid, options):
            grid = _as_broken_copies(grid, column)
    is_tally = any(len(column.distinct[0]) == len(column.values) for column in patterned)
    return replace(grid, is_tally=is_tally)


def _counts_intact_copies(column: Column, grid: Grid, options: ReadOptions) -> bool:
    """Whether a break-apart probe's one column has two in a normal nucleus, and not none."""
    if options.role_of(column.name) == IGNORE or column.name in grid.kinds:
        return False
    kind = options.kind_of(column.name) or rearrangement_in(column.name)
    is_said = options.kind_of(column.name) or names.is_rearrangement(column.name)
    if kind != Kind.BREAK_APART or not is_said:
        return False
    return bool((column.numbers == DIPLOID).sum() > (column.numbers == 0).sum())


def _as_broken_copies(grid: Grid, column: Column) -> Grid:
    intact = whole_numbers(grid, column, limits.COPIES)
    broken = np.where(intact == EMPTY, np.nan, (DIPLOID - intact).clip(0))
    how = "intact copies, so that a broken copy cannot be told from a lost one"
    return _replaced(grid, [column], {column.name: broken}, how)


def _colour(name: str) -> str | None:
    colours = {RED: "red", GREEN: "green", FUSED: "fused", YELLOW: "yellow"}
    named = [c for c, kind in colours.items() if names.has_word(unwrapped(name), kind)]
    if FUSED in named or (not named and rearrangement_in(name) == Kind.FUSION):
        return FUSED
    return named[0] if len(named) == 1 else None


def _stem(name: str) -> str:
    """ "ERG" for "ERG green signals"."""
    kinds = "red", "green", "fused", "yellow", "pattern"
    stem = re.sub(
        r"[^\W_]+", lambda w: "" if names.is_word(w[0], *kinds) else w[0], unwrapped(name)
    )
    return " ".join(re.sub(r"\(\W*\)|[35]['′]", "", stem).strip(" _-:.,").split())


def _trios(grid: Grid, columns: list[Column]) -> list[_Signals]:
    """Each column of fused signals that has one of red and one of green signals beside it."""
    columns = [column for column in columns if not names.has_word(column.name, "measurement")]
    colours = {column: _colour(column.name) for column in columns}
    trios = []
    for fused in [c for colour in (FUSED, YELLOW) for c in columns if colours[c] == colour]:
        pair = _pair_beside(fused, colours)
        if pair is None or not all(map(_has_counts, [fused, *pair])):
            continue
        stems = dict.fromkeys(filter(None, (_stem(column.name) for column in pair)))
        counts = [whole_numbers(grid, column, limits.COPIES) for column in (*pair, fused)]
        numbers = [np.where(own == EMPTY, np.nan, own) for own in counts]
        by_colour = dict(zip([RED, GREEN, str(colours[fused])], numbers))
        trio = _Signals(_stem(fused.name) or "::".join(stems), [fused, *pair], by_colour, False)
        # Columns with the names of two genes may also count all their signals, fused or not.
        if colours[pair[0]] or not _includes_fused(trio):
            trios.append(trio)
            colours |= dict.fromkeys(pair, FUSED)
    return trios


def _has_counts(column: Column) -> bool:
    numbers = column.numbers[~np.isnan(column.numbers)]
    return len(numbers) > 0 and np.mean(numbers % 1 == 0) > 0.5 and np.median(numbers) < 10


def _includes_fused(signals: _Signals) -> bool:
    with_fusion = signals.trio[signals.trio[:, 2] > 0]
    return len(with_fusion) > 0 and bool(np.nanmedian(with_fusion[:, :2], axis=0).min() > 1)


def _pair_beside(fused: Column, colours: dict[Column, str | None]) -> list[Column] | None:
    stem, genes = plain(_stem(fused.name)), gene_pair_in(_stem(fused.name))
    coloured = [
        column for colour in (RED, GREEN) for column in colours if colours[column] == colour
    ]
    alike = [column for column in coloured if plain(_stem(column.name)) == stem]
    if [colours[column] for column in alike] == [RED, GREEN]:
        return alike
    if colours[fused] == YELLOW:
        return None
    named = [column for column in colours if _stem(column.name).upper() in genes]
    if len(named) == 2:
        return sorted(named, key=lambda column: colours[column] == GREEN)
    bare = [column for column in coloured if not stem or not _stem(column.name)]
    if [colours[column] for column in bare] == [RED, GREEN]:
        return bare
    genes_alone = [c for c in colours if names.is_symbol(c.name) and c is not fused]
    pairs = [[a, b] for a, b in pairwise(genes_alone) if are_partners([a.name, b.name])]
    return pairs[0] if pairs and not stem else None


def _kind(grid: Grid, signals: _Signals, options: ReadOptions) -> Kind | None:
    """The kind of rearrangement, or None if each colour is a probe of its own."""
    said = [column for column in signals.columns if options.role_of(column.name) == PROBE]
    if kind := next(filter(None, (options.kind_of(column.name) for column in said)), None):
        return kind
    first = signals.columns[0]
    is_renamed = options.name_of(first.name) != first.name
    if first in said and not (is_renamed and (signals.is_patterns or FUSED in signals.counts)):
        return None
    name = options.name_of(first.name) if is_renamed else signals.stem
    apart, intact, three = map(signals.share, (_APART, _INTACT, _THREE_PROBES))
    if YELLOW in signals.counts and (FUSED in signals.counts or three > apart + intact):
        return None
    if kind := rearrangement_in(name):
        # A table of a break-apart probe may well be headed by the fusion that it is a test for.
        if kind == Kind.BREAK_APART or intact <= apart:
            return kind
    elif not np.nansum(signals.trio[:, 2]):
        return None
    elif band_of_gene(name) and intact > apart:
        return Kind.BREAK_APART
    elif not intact and min(apart, signals.share(_DUAL_FUSION)) >= _OFTEN:
        return Kind.FUSION
    answers = [Kind.FUSION, Kind.BREAK_APART, PROBE]
    if FUSED in signals.counts and not signals.is_patterns:
        answers.remove(PROBE)
    examples = [text for text in first.distinct[0] if text]
    doubt = Role(first, first.name, PROBE, _DOUBT, True, examples, tuple(answers))
    raise Question(grid.where, [doubt], [column.name for column in signals.columns[1:]])


def _as_rearrangement(grid: Grid, signals: _Signals, kind: Kind, options: ReadOptions) -> Grid:
    red, green, fused = signals.trio.T
    name = signals.stem if rearrangement_in(signals.stem) == kind else f"{signals.stem} {kind}"
    title = signals.columns[0].name
    if options.name_of(title) != title or (signals.is_patterns and signals.stem):
        name = options.name_of(title)
    name = name.strip()
    if kind == Kind.FUSION:
        # A translocation splits one copy of each gene between two fused signals.
        rearranged, split = fused, np.ceil(fused / 2)
        copies = {f"red signal of {name}": red + split, f"green signal of {name}": green + split}
    else:
        # One half of a broken copy may be lost.
        rearranged = np.maximum(red, green)
        copies = {f"signal of {name}": fused + rearranged}
    rearranged = np.where(np.isnan(red + green + fused), np.nan, rearranged)
    how = "fused signals" if kind == Kind.FUSION else "broken copies"
    how = f"the number of {how}" if name == title else f"{name}, the number of {how}"
    others = {colour: own for colour, own in signals.counts.items() if colour in ("aqua", "blue")}
    probes = {name: rearranged} | {f"{signals.stem} {c}".strip(): own for c, own in others.items()}
    grid = _replaced(grid, signals.columns, probes | copies, how)
    kinds = {**grid.kinds, name: kind} | dict.fromkeys(copies, Kind.LOCUS)
    return replace(grid, kinds=kinds, spare=grid.spare | set(copies))


def _as_colours(grid: Grid, signals: _Signals) -> Grid:
    """A fused signal is a red and a green one that have met by chance."""
    fused = signals.counts.get(FUSED, 0)
    probes = {
        f"{signals.stem} {colour}".strip(): own + (fused if colour in (RED, "orange", GREEN) else 0)
        for colour, own in signals.counts.items()
        if colour != FUSED
    }
    return _replaced(grid, signals.columns, probes, f"a probe of each colour: {', '.join(probes)}")


def _replaced(grid: Grid, columns: list[Column], probes: dict[str, np.ndarray], how: str) -> Grid:
    """The grid with these probes in the place of the file's columns."""
    first = min(map(grid.columns.index, columns))
    kept = [column for column in grid.columns if column not in columns]
    made = [Column(name, counts) for name, counts in probes.items()]
    rows = grid.file_rows and dict.fromkeys(probes, grid.file_rows[columns[0].name])
    return replace(
        grid,
        columns=[*kept[:first], *made, *kept[first:]],
        probes=grid.probes | set(probes),
        converted={**grid.converted, **{column.name: how for column in columns}},
        file_rows=rows and {**(grid.file_rows or {}), **rows},
    )
