"""Probes that are scored by the colours of their signals: fusions and break-aparts.

The colours may have a column each, or stand together as patterns. Either way they become one column
of rearranged copies, with the copies of the genes themselves beside it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import band_of_gene
from oncofish.method.counts.panel import matching_columns
from oncofish.method.counts.probes import (
    Kind,
    probe_named,
    rearrangement_in,
)
from oncofish.method.counts.table import DIPLOID
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.colours import Signals, bare_colours, counts_in, stem_of, trios_in
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.options import IGNORE, PROBE, ReadOptions
from oncofish.plumbing.inputs.patterns import (
    FUSED,
    GREEN,
    RED,
    YELLOW,
    holds_patterns,
    is_pattern,
    signals_in,
)
from oncofish.plumbing.inputs.questions import Question, column_doubt
from oncofish.words import first_few, listed

# The red, green and fused signals of a normal nucleus, and of a usual dual fusion.
_APART, _INTACT, _THREE_PROBES, _DUAL_FUSION = (2, 2, 0), (0, 0, 2), (2, 2, 2), (1, 1, 2)
_OFTEN = 0.05  # a share of the rows
_DOUBT = "two fused signals are abnormal for a fusion probe, and normal for a break-apart probe"


class _Probes(NamedTuple):
    """What a file's columns have become."""

    counts: dict[str, np.ndarray]
    kinds: dict[str, Kind]
    how: str


def with_signals(grid: Grid, options: ReadOptions) -> Grid:
    _refuse_patterns_as_names(grid, options)
    heard = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    patterned = [column for column in heard if holds_patterns(column)]
    found = [
        Signals(stem_of(column.name), [column], signals_in(grid, column), True)
        for column in patterned
    ]
    found += trios_in(grid, [column for column in heard if column not in patterned])
    label = next((column for column in heard if _names_probes(column, options)), None)
    if label and not found:
        found = bare_colours(grid, heard) if len(label.distinct[0]) > 1 else []
    for whole in found:
        own = _by_probe(grid, whole, label) if label and not whole.stem else [whole]
        made = [_probes_of(grid, signals, options) for signals in own]
        grid = _replaced(grid, whole.columns, [probes for probes in made if probes])
    for column in grid.columns:
        if _counts_intact_copies(column, grid, options):
            grid = _replaced(grid, [column], [_as_broken_copies(grid, column)])
    rows = [column.distinct[1] for column in [*patterned, *([label] if label else [])]]
    is_tally = bool(patterned) and len(set(zip(*rows))) == len(grid.lines)
    return replace(grid, is_tally=is_tally)


def _refuse_patterns_as_names(grid: Grid, options: ReadOptions) -> None:
    titles = [column.name for column in grid.columns if options.role_of(column.name) is None]
    if len(patterns := [title for title in titles if is_pattern(title)]) > 1:
        raise InputError(
            f"{grid.where}: the columns {first_few(patterns)} are patterns of signals. Give a row"
            " for each pattern, with a column for its number of nuclei or one for each scorer."
        )


def _names_probes(column: Column, options: ReadOptions) -> bool:
    """Whether it says which probe each row's signals are of."""
    is_named = names.is_named(column.name, "probe_column") and not options.role_of(column.name)
    return is_named and column.values.dtype == object and bool(np.isnan(column.numbers).all())


def _by_probe(grid: Grid, signals: Signals, label: Column) -> list[Signals]:
    """Each probe's signals, which are empty in the rows of the others."""
    if label.missing.any():
        where = grid.at(int(label.missing.argmax()), label)
        raise InputError(f"{where}: empty. Name the probe on every row.")
    stems, codes = label.distinct
    limits.at_most(len(stems), limits.PROBES, grid.where, "probes")
    return [
        replace(
            signals,
            stem=stem,
            counts={c: np.where(codes == code, own, np.nan) for c, own in signals.counts.items()},
            is_patterns=True,
            is_labelled=True,
        )
        for code, stem in enumerate(stems)
    ]


def _probes_of(grid: Grid, signals: Signals, options: ReadOptions) -> _Probes | None:
    if kind := _kind(grid, signals, options):
        return _as_rearrangement(grid, signals, kind, options)
    return _as_colours(signals) if signals.is_patterns else None


def _counts_intact_copies(column: Column, grid: Grid, options: ReadOptions) -> bool:
    """Whether a break-apart probe's one column has two in a normal nucleus, and not none."""
    if options.role_of(column.name) == IGNORE or column.name in grid.kinds:
        return False
    kind = options.kind_of(column.name) or rearrangement_in(column.name)
    is_said = options.kind_of(column.name) or names.is_rearrangement(column.name)
    if kind != Kind.BREAK_APART or not is_said:
        return False
    return bool((column.numbers == DIPLOID).sum() > (column.numbers == 0).sum())


def _as_broken_copies(grid: Grid, column: Column) -> _Probes:
    how = "intact copies, so that a broken copy cannot be told from a lost one"
    return _Probes({column.name: (DIPLOID - counts_in(grid, column)).clip(0)}, {}, how)


def _kind(grid: Grid, signals: Signals, options: ReadOptions) -> Kind | None:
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
    titles = [column.name for column in signals.columns]
    raise Question(grid.where, [column_doubt(titles, examples, _DOUBT, PROBE, answers)])


def _as_rearrangement(grid: Grid, signals: Signals, kind: Kind, options: ReadOptions) -> _Probes:
    red, green, fused = signals.trio.T
    stem, title = signals.stem, signals.columns[0].name
    if not signals.is_labelled and options.name_of(title) != title:
        stem = options.name_of(title)
    name = stem if rearrangement_in(stem) == kind else f"{stem} {kind}".strip()
    if signals.is_patterns and not signals.is_labelled and rearrangement_in(title) == kind:
        name = options.name_of(title)
    label = probe_named(name, kind).stem
    if kind == Kind.FUSION:
        # A translocation splits one copy of each gene between two fused signals.
        rearranged, split = fused, np.where(fused == 1, 1, fused // 2)
        stems = [stem_of(column.name) for column in signals.columns[1:]]
        genes = stems if len(set(stems)) == 2 else [f"{label} {c}".strip() for c in (RED, GREEN)]
        copies = {f"{gene} copies": own + split for gene, own in zip(genes, (red, green))}
    else:
        # One half of a broken copy may be lost.
        rearranged = np.maximum(red, green)
        copies = {f"{label or 'gene'} copies": fused + rearranged}
    others = [column.name for column in grid.columns if column not in signals.columns]
    copies = {key: own for key, own in copies.items() if not matching_columns(others, [key])}
    how = "fused signals" if kind == Kind.FUSION else "broken copies"
    how = f"the {how} of {label or 'the probe'}"
    if copies:
        how += f", with {listed(list(copies))} for all copies, rearranged or not"
    more = {
        f"{stem} {c}".strip(): own for c, own in signals.counts.items() if c in ("aqua", "blue")
    }
    rearranged = np.where(np.isnan(red + green + fused), np.nan, rearranged)
    kinds = {name: kind} | dict.fromkeys(copies, Kind.LOCUS)
    return _Probes({name: rearranged} | copies | more, kinds, how)


def _as_colours(signals: Signals) -> _Probes:
    """A fused signal is a red and a green one that have met by chance."""
    fused = signals.counts.get(FUSED, 0)
    counts = {
        f"{signals.stem} {colour}".strip(): own + (fused if colour in (RED, "orange", GREEN) else 0)
        for colour, own in signals.counts.items()
        if colour != FUSED and np.nansum(own)
    }
    return _Probes(counts, dict.fromkeys(counts, Kind.LOCUS), f"the probes {listed(list(counts))}")


def _replaced(grid: Grid, columns: list[Column], made: list[_Probes]) -> Grid:
    """The grid with these probes in the place of the file's columns."""
    if not made:
        return grid
    counts = {name: own for probes in made for name, own in probes.counts.items()}
    first = min(map(grid.columns.index, columns))
    kept = [column for column in grid.columns if column not in columns]
    rows = grid.file_rows and dict.fromkeys(counts, grid.file_rows[columns[0].name])
    how = "; ".join(probes.how for probes in made)
    return replace(
        grid,
        columns=[*kept[:first], *map(Column, counts, counts.values()), *kept[first:]],
        probes=grid.probes | set(counts),
        kinds={**grid.kinds, **{name: k for probes in made for name, k in probes.kinds.items()}},
        converted={**grid.converted, **{column.name: how for column in columns}},
        file_rows=rows and {**(grid.file_rows or {}), **rows},
    )
