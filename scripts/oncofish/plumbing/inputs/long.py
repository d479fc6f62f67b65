"""Long tables, with a row for each probe of each cell."""

from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.genes import is_ploidy, probe_key
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.numbers import EMPTY, whole_numbers
from oncofish.plumbing.inputs.options import IGNORE, PATIENT, SAMPLE, ReadOptions
from oncofish.plumbing.inputs.patterns import holds_patterns


def widened(grid: Grid, options: ReadOptions) -> Grid | None:
    """The table with a row for each cell, or None if it is not in long form."""
    free = [column for column in grid.columns if options.role_of(column.name) is None]
    colours = [column for column in free if names.is_exactly(column.name, "colour")]
    if len(colours) > 1 or any(map(holds_patterns, free)):
        return None  # a row has all the signals of its probe
    copies = _copies_column(free)
    probe = copies and _probe_column(free, copies)
    if not (probe and copies):
        return None
    keys = _keys(grid, [column for column in free if column not in (probe, copies)], options)
    counts = whole_numbers(grid, copies, limits.COPIES, rounded=options.round_counts)
    for column in (probe, keys[-1]):
        if column.missing.any():
            where = grid.at(int(column.missing.argmax()), column)
            raise InputError(f"{where}: empty. Fill it in on every row.")
    spellings, codes = probe.distinct
    limits.at_most(len(spellings), 10 * limits.PROBES, grid.where, "probe names")
    first: dict[str, str] = {}
    for spelling in spellings:
        first.setdefault(probe_key(spelling), spelling)
    probe_of = np.array([list(first).index(probe_key(s)) for s in spellings])[codes]
    cells, cell_of = distinct_rows(np.column_stack([_codes(column) for column in keys]))
    limits.at_most(len(cells) * len(first), limits.VALUES, grid.where, "values")
    _refuse_repeats(grid, cell_of * len(first) + probe_of, probe, keys[-1])
    wide = np.full((len(first), len(cells)), np.nan)
    wide[probe_of, cell_of] = np.where(counts == EMPTY, np.nan, copies.numbers)
    row_of_cell = np.zeros(len(cells), dtype=int)
    row_of_cell[cell_of] = np.arange(len(cell_of))
    # Only a column that has one value for each cell can be more than a measurement of a probe.
    others = [column for column in grid.columns if column not in (probe, copies)]
    kept = [c for c in others if (_codes(c) == _codes(c)[row_of_cell][cell_of]).all()]
    for column in others:
        is_cells = names.is_exactly(column.name, "cells") and options.role_of(column.name) != IGNORE
        if is_cells and column not in kept:
            raise InputError(f"{grid.where}, column {column.name}: differs between a cell's rows.")
    columns = [Column(column.name, column.values[row_of_cell]) for column in kept]
    is_measured = [names.has_word(name, "measurement") for name in first.values()]
    return replace(
        grid,
        columns=columns + [Column(name, values) for name, values in zip(first.values(), wide)],
        lines=grid.lines[row_of_cell],
        layout=f"a long table, with the probe in {probe.name} and its count in {copies.name}",
        probes=frozenset(name for name, other in zip(first.values(), is_measured) if not other),
        lines_each=np.bincount(cell_of),
    )


def _refuse_repeats(grid: Grid, pairs: np.ndarray, probe: Column, cell: Column) -> None:
    """`pairs` has a number for each row, which is the same for the same cell and probe."""
    _, first_rows, pair_of = np.unique(pairs, return_index=True, return_inverse=True)
    first_with_pair = first_rows[pair_of]
    is_repeat = first_with_pair != np.arange(len(pairs))
    if is_repeat.any():
        row = int(is_repeat.argmax())
        raise InputError(
            f"{grid.at(row, probe)}: {probe.text(row)} of cell {cell.text(row)} was given in"
            f" row {grid.lines[first_with_pair[row]]} already."
        )


def _copies_column(columns: list[Column]) -> Column | None:
    """Beside "copies", a column called "count" is the number of cells."""
    named = [
        column
        for column in columns
        if names.is_named(column.name, "copies_column")
        or (names.counts_spots(column.name) and not names.mentions_probe(column.name))
    ]
    return min(named, key=lambda column: names.is_exactly(column.name, "cells"), default=None)


def _probe_column(columns: list[Column], copies: Column) -> Column | None:
    for column in columns:
        if names.is_named(column.name, "probe_column") and not names.is_probe(column.name):
            return column
    if any(names.is_probe(column.name) and not is_ploidy(column.name) for column in columns):
        return None
    text_columns = [column for column in columns if column.values.dtype == object]
    for column in text_columns:
        texts = column.distinct[0]
        if not 1 < len(texts) < len(column.values):
            continue
        is_named = names.is_exactly(column.name, "perhaps_probe_column")
        if is_named and names.is_exactly(copies.name, "copies_column"):
            return None if names.is_exactly(copies.name, "cells") else column
        if len(texts) <= limits.PROBES and all(map(names.is_probe, texts)):
            return column
    return None


def _keys(grid: Grid, columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns that together name a cell. The last is its own number."""
    nuclei = [column for column in columns if names.is_named(column.name, "nucleus", "identifier")]
    if len(nuclei) > 1:
        nuclei = [column for column in nuclei if not names.is_exactly(column.name, "cells")]
        # A column that numbers the rows cannot be the one that names the cells.
        nuclei = [
            column for column in nuclei if _codes(column).max() + 1 < len(column.values)
        ] or nuclei
    if not nuclei:
        raise InputError(
            f"{grid.where}: a long table needs a column such as cell or nucleus, to tell which"
            " counts are of one nucleus."
        )
    locations = [c for c in columns if names.is_named(c.name, "sample", "patient", "place")]
    said = [column for column in grid.columns if options.role_of(column.name) in (SAMPLE, PATIENT)]
    return [*said, *locations, *nuclei]


def _codes(column: Column) -> np.ndarray:
    if column.values.dtype == object:
        return column.distinct[1]
    return np.unique(column.values, return_inverse=True)[1]
