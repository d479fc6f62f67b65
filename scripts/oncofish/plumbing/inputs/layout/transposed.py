"""Tables with a row for each probe and a column for each cell."""

import re
import shlex
from itertools import zip_longest

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.layout.patterns import is_pattern
from oncofish.plumbing.inputs.options import IGNORE, PROBES, ReadOptions
from oncofish.plumbing.inputs.table.grid import (
    EMPTY_ROW,
    GIVE_COUNTS,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
)
from oncofish.plumbing.inputs.table.header import without_footer
from oncofish.plumbing.inputs.table.sheets import Sheet
from oncofish.plumbing.inputs.table.values import ABSENT, is_missing, is_number, tidied

_CELL_NAME = re.compile(r"(cell|nucleus|nuclei|nuc|c|n|v|x|#)?[\s_.#-]*\d+(\.0)?", re.IGNORECASE)
_FIRST_COLUMNS = 4  # in which a tally has its patterns of signals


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
    is_said = options.rows == PROBES and all(map(is_number, heads)) and not is_number(corner)
    if not (is_said or _has_probes_in_rows(corner, heads, labels, has_header)):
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
    """A column may describe the probes. Among numbered nuclei, any other name is suspect."""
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
