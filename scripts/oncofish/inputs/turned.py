"""Tables with a row for each probe and a column for each cell."""

import re
from itertools import zip_longest

import numpy as np

from oncofish.inputs import names
from oncofish.inputs.grid import HEAD, Column, Grid, Rows
from oncofish.inputs.values import ABSENT, is_missing, is_number, tidied

_CELL_NAME = re.compile(r"(cell|nucleus|nuclei|nuc|c|n|v|x|#)?[\s_.#-]*\d+(\.0)?", re.IGNORECASE)


def turned_grid(rows: Rows, where: str) -> Grid | None:
    """The table turned the usual way round, or None if its probes are not in rows."""
    if len(rows) >= HEAD:
        return None
    filled = {line: [tidied(text) for text in row] for line, row in enumerate(rows, 1)}
    filled = {line: row for line, row in filled.items() if any(row)}
    counted = [row for row in filled.values() if any(map(is_number, row))]
    if not counted:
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
    repeats = len(set(heads)) < len(heads)
    has_header = not ((names.is_probe(corner) or repeats) and all(map(_is_count, heads)))
    labels = [row[0] for line, row in table.items() if line > top or not has_header]
    if not labels or any(not label or is_number(label) for label in labels):
        return None
    if has_header and any(names.is_probe(h) or names.is_named(h, names.COPIES) for h in heads):
        return None
    probes_in_rows = names.is_named(corner, names.PROBE) or (
        2 * sum(map(names.is_probe, labels)) >= len(labels)
    )
    cells_in_columns = len(heads) > 1 and all(_CELL_NAME.fullmatch(text) for text in heads)
    if names.is_named(corner, names.NUCLEUS | names.SAMPLE) and not all(map(is_number, heads)):
        cells_in_columns = False  # channels called C1 and C2
    if not (probes_in_rows or (cells_in_columns and not all(map(_CELL_NAME.fullmatch, labels)))):
        return None
    if has_header:
        table[top] = ["cell", *table[top][1:]]
    titles, *cells = zip_longest(*table.values(), fillvalue=ABSENT)
    values = np.array(cells, dtype=object)
    columns = [Column(title, values[:, place]) for place, title in enumerate(titles)]
    grid = Grid(where, columns, np.arange(len(cells)) + left + 2, dict(zip(titles, table)))
    return grid.keep(np.array([any(text.strip(ABSENT) for text in cell) for cell in cells]))


def _is_count(text: str) -> bool:
    return is_number(text) or is_missing(text)
