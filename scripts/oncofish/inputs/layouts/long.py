"""Tables whose rows are probes or spots, and not nuclei.

A long table has a row for each probe of each cell, or for each spot. A transposed table has a row
for each probe and a column for each cell.
"""

import re
import shlex
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from oncofish.counts.genes import is_ploidy, probe_key
from oncofish.counts.positions import sums_by
from oncofish.counts.table import distinct_rows
from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.columns.parsed import axes_among
from oncofish.inputs.grid import (
    ABSENT,
    EMPTY,
    EMPTY_ROW,
    GIVE_COUNTS,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
    is_missing,
    is_number,
    spot_counts,
    tidied,
)
from oncofish.inputs.header import without_footer
from oncofish.inputs.layouts.signals import holds_patterns, is_pattern
from oncofish.inputs.options import (
    FIELD,
    IGNORE,
    NUCLEI,
    PATIENT,
    PROBES,
    SAMPLE,
    SPOTS,
    TIME,
    Question,
    ReadOptions,
    rows_choice,
)
from oncofish.inputs.sheets import Sheet

# --- Long tables

# In a list of spots, at least this share of the rows repeat a nucleus and a probe.
_MIN_REPEATS = 0.25
_ONE_PROBE = "spots"


def counted_spots(grid: Grid, options: ReadOptions) -> Grid | None:
    """Count a list of spots into a row for each nucleus, or return None for any other table."""
    unignored = [column for column in grid.columns if options.role_of(column.name) != IGNORE]
    parents = [column for column in unignored if _names_parent(column.name)]
    nuclei = parents or [column for column in unignored if names.is_named(column.name, "nucleus")]
    if not nuclei or options.rows == NUCLEI or any(map(_may_have_counts, unignored)):
        return None
    nucleus = min(nuclei, key=lambda column: len(column.distinct[0]))
    probe = next((column for column in unignored if _names_probes(column)), None)
    # Here "Spot" numbers the spots. Elsewhere it may be a core of a tissue array.
    others = [
        column
        for column in unignored
        if column is not probe and "spot" not in column.name.casefold()
    ]
    keys = [*_locations(grid, others, options), nucleus]
    # A mask gives 0 to what lies outside all nuclei.
    is_zero = nucleus.numbers == 0
    is_mask = bool(parents) or is_zero.sum() >= np.bincount(_codes(nucleus)).max()
    is_outside = nucleus.missing | (nucleus.numbers < 0) | (is_zero & is_mask)
    cell_of = distinct_rows(np.column_stack([_codes(column)[~is_outside] for column in keys]))[1]
    spellings, probe_of = _probes_in(probe, grid) if probe else ([_ONE_PROBE], 0 * _codes(nucleus))
    pairs = cell_of * len(spellings) + probe_of[~is_outside]
    if len(np.unique(pairs)) >= (1 - _MIN_REPEATS) * len(pairs):
        return None
    if not _are_spots(grid, unignored, probe, nucleus, options):
        return None
    grid, cells = grid.without(is_outside, "a spot in no nucleus"), cell_of.max() + 1
    spots = np.bincount(pairs, minlength=cells * len(spellings)).reshape(cells, -1)
    rows = np.unique(cell_of, return_index=True)[1]
    columns = [Column(column.name, column.values[~is_outside][rows]) for column in keys]
    if options.role_of(nucleus.name) is None:
        columns[-1] = Column("nucleus", columns[-1].values)
    if axes := axes_among(unignored):
        # A nucleus's position is the mean of those of its spots.
        middles = sums_by(cell_of, axes.xy[~is_outside]) / np.bincount(cell_of)[:, None]
        columns += [
            Column(f"centre {name} {axes.unit}".strip(), centres.round(2))
            for name, centres in zip("XY", middles.T)
        ]
    return replace(
        grid,
        columns=columns + [Column(name, counts) for name, counts in zip(spellings, spots.T)],
        lines=grid.lines[rows],
        layout=f"a row for each spot, counted by {nucleus.name}; nuclei with no spot are not in it",
        probes=frozenset(spellings),
        lists_spots=True,
        lines_each=np.bincount(cell_of),
    )


def _names_parent(name: str) -> bool:
    words = [word.casefold() for word in names.words(name)]
    return "parent" in words and any(re.search("nuc|cell", word) for word in words)


def _may_have_counts(column: Column) -> bool:
    is_named = names.is_probe(column.name) or names.counts_spots(column.name)
    is_id = names.is_named(column.name, "place", "identifier", "nucleus")
    return (is_named and not is_id and not _names_probes(column)) or holds_patterns(column, {})


def _names_probes(column: Column) -> bool:
    return names.is_named(column.name, "probe_column") and not names.is_probe(column.name)


def _are_spots(
    grid: Grid, columns: list[Column], probe: Column | None, nucleus: Column, options: ReadOptions
) -> bool:
    """Whether rows that repeat a nucleus are its spots. Without coordinates, they may not be."""
    has_places = any(
        re.search(r"(?i)(^|[^a-z])x($|[^a-z])", column.name) and np.nanmax(column.numbers) > 10
        for column in columns
        if not np.isnan(column.numbers).all()
    )
    if options.rows == SPOTS or (has_places and (probe or _names_parent(nucleus.name))):
        return True
    if not (has_places or probe) or (probe and _copies_column(columns) and not has_places):
        return False
    choices = [rows_choice("If each row is one spot", SPOTS)]
    choices += [] if probe else [rows_choice("If each row is one nucleus", NUCLEI)]
    raise Question.of(grid.where, f"why many rows have the same {nucleus.name}", choices)


def _probes_in(probe: Column, grid: Grid) -> tuple[list[str], np.ndarray]:
    """The first spelling of each probe, and each row's index among them."""
    if probe.missing.any():
        where = grid.at(int(probe.missing.argmax()), probe)
        raise InputError(f"{where}: empty. Fill it in on every row.")
    spellings, codes = probe.distinct
    limits.at_most(len(spellings), 10 * limits.PROBES, grid.where, "probe names")
    first: dict[str, str] = {}
    for spelling in spellings:
        first.setdefault(probe_key(spelling), spelling)
    indices = np.array([list(first).index(probe_key(spelling)) for spelling in spellings])
    return list(first.values()), indices[codes]


def long_to_wide(grid: Grid, options: ReadOptions) -> Grid | None:
    """The table with a row for each cell, or None if it is not in long form."""
    unassigned = [column for column in grid.columns if options.role_of(column.name) is None]
    colours = [column for column in unassigned if names.is_exactly(column.name, "colour")]
    if len(colours) > 1 or any(holds_patterns(column, options.patterns) for column in unassigned):
        return None  # a row has all the signals of its probe
    copies = _copies_column(unassigned)
    probe = copies and _probe_column(unassigned, copies)
    if not (probe and copies):
        return None
    keys = _cell_key_columns(
        grid, [column for column in unassigned if column not in (probe, copies)], options
    )
    counts = spot_counts(grid, copies, options)
    spellings, probe_of = _probes_in(probe, grid)
    if keys[-1].missing.any():
        where = grid.at(int(keys[-1].missing.argmax()), keys[-1])
        raise InputError(f"{where}: empty. Fill it in on every row.")
    cells, cell_of = distinct_rows(np.column_stack([_codes(column) for column in keys]))
    limits.at_most(len(cells) * len(spellings), limits.VALUES, grid.where, "values")
    _refuse_repeats(grid, cell_of * len(spellings) + probe_of, probe, keys[-1])
    wide = np.full((len(spellings), len(cells)), np.nan)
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
    is_measured = [names.has_word(name, "measurement") for name in spellings]
    return replace(
        grid,
        columns=columns + [Column(name, values) for name, values in zip(spellings, wide)],
        lines=grid.lines[row_of_cell],
        layout=f"a long table, with the probe in {probe.name} and its count in {copies.name}",
        probes=frozenset(name for name, other in zip(spellings, is_measured) if not other),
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
    """The column of copy numbers. Beside "copies", one called "count" is the number of cells."""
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


def _cell_key_columns(grid: Grid, columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns that together identify a cell. The last is the cell's number."""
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
    return [*_locations(grid, columns, options), *nuclei]


def _locations(grid: Grid, columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns within whose values the nuclei may be numbered anew."""
    kinds = "sample", "patient", "place", "time", "perhaps_sample"
    assigned = [
        c for c in grid.columns if options.role_of(c.name) in (SAMPLE, PATIENT, TIME, FIELD)
    ]
    named = [c for c in columns if names.is_named(c.name, *kinds) and not _is_timestamp(c)]
    return list(dict.fromkeys([*assigned, *named]))


def _is_timestamp(column: Column) -> bool:
    """Whether the column is a timestamp of each row, and not the time point of a sample."""
    is_time = names.is_named(column.name, "time", "perhaps_sample")
    is_place = names.is_named(column.name, "place")
    return is_time and not is_place and 2 * len(column.distinct[0]) > len(column.values)


def _codes(column: Column) -> np.ndarray:
    if column.values.dtype == object:
        return column.distinct[1]
    return np.unique(column.values, return_inverse=True)[1]


# --- Transposed tables

_CELL_NAME = re.compile(r"(cell|nucleus|nuclei|nuc|c|n|v|x|#)?[\s_.#-]*\d+(\.0)?", re.IGNORECASE)
_FIRST_COLUMNS = 4  # a tally has its signal patterns within this many columns


def transposed_grid(sheet: Sheet, options: ReadOptions) -> Grid | None:
    """The table turned the usual way round, or None if its probes are not in rows."""
    rows = sheet.all_rows() if len(sheet.rows) < HEAD and options.header_row is None else []
    filled = {line: [tidied(text) for text in row] for line, row in enumerate(rows, 1)}
    counted = [row for row in filled.values() if any(map(is_number, row))]
    if not counted or any(is_pattern(text) for row in counted for text in row[:_FIRST_COLUMNS]):
        return None
    left = min(next(i for i, text in enumerate(row) if text) for row in counted)
    width = max(sum(map(bool, row)) for row in counted)
    table = {line: row[left:] for line, row in filled.items() if any(row[left + 1 :])}
    while table and 2 * sum(map(bool, table[min(table)])) < width:
        del table[min(table)]  # a title
    if not table:
        return None
    top = min(table)
    corner, *heads = table[top]
    heads = [text for text in heads if text]
    # Cells' numbers never repeat, and counts nearly always do.
    is_probe = names.is_probe(corner) or len(set(heads)) < len(heads)
    has_header = not (is_probe and all(is_number(text) or is_missing(text) for text in heads))
    labels = [row[0] for line, row in table.items() if line > top or not has_header]
    user_says_probes = (
        options.rows == PROBES and all(map(is_number, heads)) and not is_number(corner)
    )
    if not (user_says_probes or _has_probes_in_rows(corner, heads, labels, has_header)):
        return None
    if has_header:
        table[top] = ["cell", *table[top][1:]]
    titles, *cells = zip_longest(*table.values(), fillvalue=ABSENT)
    values = np.array(cells, dtype=object)
    grid = Grid(
        sheet.where,
        [Column(title, values[:, index]) for index, title in enumerate(titles)],
        np.arange(len(cells)) + left + 2,
        dict.fromkeys(range(1, left + 1), EMPTY_ROW) | {left + 1: HEADER},
        layout="a table with probes in rows and nuclei in columns",
        file_rows=dict(zip(titles, table)),
    )
    grid = grid.without(np.array([not "".join(cell).strip(ABSENT) for cell in cells]), EMPTY_ROW)
    return without_footer(_without_annotations(grid, options) if has_header else grid)


def _has_probes_in_rows(corner: str, heads: list[str], labels: list[str], has_header: bool) -> bool:
    if not labels or any(not label or is_number(label) for label in labels):
        return False
    is_count = [names.is_probe(head) or names.is_named(head, "copies_column") for head in heads]
    if has_header and any(is_count):
        return False
    if names.is_named(corner, "probe_column") or 2 * sum(map(names.is_probe, labels)) >= len(
        labels
    ):
        return True
    if names.is_named(corner, "nucleus", "identifier", "sample") and not all(map(is_number, heads)):
        return False  # channels called C1 and C2
    cells_in_columns = len(heads) > 1 and all(map(_CELL_NAME.fullmatch, heads))
    return cells_in_columns and not all(map(_CELL_NAME.fullmatch, labels))


def _without_annotations(grid: Grid, options: ReadOptions) -> Grid:
    """Drop the file's columns that describe the probes, and are not nuclei.

    Where most nuclei are numbered, an unknown name without a number is an error.
    """
    heads = [grid.columns[0].text(row).strip(ABSENT) for row in range(len(grid.lines))]
    if all(names.has_word(head, "sample", "patient") for head in heads) and not all(
        names.has_word(head, "nucleus") for head in heads
    ):
        raise NoCounts(grid.where, "it is a summary, with a column for each sample", GIVE_COUNTS)
    is_numbered = [re.search(r"\d|^$", head) is not None for head in heads]
    is_annotation = np.array([options.role_of(head) == IGNORE for head in heads])
    for index in np.flatnonzero(~np.array(is_numbered) & ~is_annotation):
        head = heads[index]
        is_annotation[index] = names.has_word(head, "annotation", "measurement", "label")
        is_known = is_annotation[index] or names.has_word(head, "summary", "perhaps_summary")
        if not is_known and 2 * sum(is_numbered) >= len(heads):
            raise InputError(
                f'{grid.where}, column {grid.lines[index]}: "{head}" is not named like the other'
                f" nuclei. Rename it if it is one, or add --column {shlex.quote(head)}={IGNORE}."
            )
    if not any(is_numbered) and is_annotation.any():
        raise NoCounts(grid.where, "it describes the probes, and has no nuclei", GIVE_COUNTS)
    return grid.without(is_annotation, "a description of the probes")
