"""Long tables, with a row for each probe of each cell."""

from dataclasses import replace

import numpy as np

from oncofish.counts.genes import probe_key
from oncofish.counts.table import distinct_rows
from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.grid import Column, Grid
from oncofish.inputs.numbers import whole_numbers


def widened(grid: Grid) -> Grid | None:
    """The table with a row for each cell, or None if it is not in long form."""

    def named(kind: frozenset[str]) -> list[Column]:
        return [column for column in grid.columns if names.is_named(column.name, kind)]

    if not (named(names.PROBE) and named(names.COPIES)):
        return None
    probe, copies = named(names.PROBE)[0], named(names.COPIES)[0]
    if not named(names.NUCLEUS):
        raise InputError(f"{grid.where}: a long table needs a column such as cell or nucleus.")
    keys = [*named(names.SAMPLE | names.PATIENT | names.PLACE), *_nucleus(named(names.NUCLEUS))]
    counts = whole_numbers(grid, copies, limits.COPIES)
    for column in (probe, keys[-1]):
        for row in np.flatnonzero(column.missing)[:1]:
            raise InputError(f"{grid.at(row, column)}: empty. Fill it in on every row.")
    spellings, codes = probe.distinct
    limits.at_most(len(spellings), 10 * limits.PROBES, grid.where, "probe names")
    first: dict[str, str] = {}
    for spelling in spellings:
        first.setdefault(probe_key(spelling), spelling)
    probe_of = np.array([list(first).index(probe_key(s)) for s in spellings])[codes]
    cells, cell_of = distinct_rows(np.column_stack([_codes(column) for column in keys]))
    limits.at_most(len(cells) * len(first), limits.VALUES, grid.where, "values")
    slot, rows = cell_of * len(first) + probe_of, np.arange(len(codes))
    holder = np.zeros(len(cells) * len(first), dtype=int)
    holder[slot[::-1]] = rows[::-1]
    for row in np.flatnonzero(holder[slot] != rows)[:1]:
        raise InputError(
            f"{grid.at(row, probe)}: {probe.text(row)} of cell {keys[-1].text(row)} was given in"
            f" row"
            f" {grid.lines[holder[slot[row]]]} already."
        )
    wide = np.full((len(first), len(cells)), np.nan)
    wide[probe_of, cell_of] = np.where(counts < 0, np.nan, counts)
    example = np.zeros(len(cells), dtype=int)
    example[cell_of] = rows
    kept = [*keys, *(column for column in grid.columns if names.is_probe(column.name))]
    columns = [Column(column.name, column.values[example]) for column in kept]
    columns += [Column(name, values) for name, values in zip(first.values(), wide)]
    return replace(grid, columns=columns, lines=grid.lines[example])


def _nucleus(candidates: list[Column]) -> list[Column]:
    """A column that numbers the rows cannot be the one that names the cells."""
    repeating = [
        c for c in candidates if len(candidates) > 1 and _codes(c).max() + 1 < len(c.values)
    ]
    return repeating or candidates


def _codes(column: Column) -> np.ndarray:
    if column.values.dtype == object:
        return column.distinct[1]
    return np.unique(column.values, return_inverse=True)[1]
