"""What a table's rows are. That is settled before the roles of its columns are.

Each kind gives a grid with a row for each nucleus or pattern, or None for a table of another kind.
It may also ask, or name what the table is and what to give instead. The first that fits is taken.
"""

import re
from collections.abc import Callable

import numpy as np

from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.layout import tallies
from oncofish.plumbing.inputs.layout.blocks import stacked_blocks, with_headings
from oncofish.plumbing.inputs.layout.exports import as_export, refuse_sequencing
from oncofish.plumbing.inputs.layout.fishtrees import fishtrees_grid
from oncofish.plumbing.inputs.layout.long import counted_spots, widened
from oncofish.plumbing.inputs.layout.signals import with_signals
from oncofish.plumbing.inputs.layout.transposed import transposed_grid
from oncofish.plumbing.inputs.options import NUCLEI, ReadOptions
from oncofish.plumbing.inputs.table.grid import (
    GIVE_COUNTS,
    GIVE_GENOME,
    HEAD,
    Column,
    Grid,
    NoCounts,
)
from oncofish.plumbing.inputs.table.header import without_footer
from oncofish.plumbing.inputs.table.sheets import Sheet
from oncofish.plumbing.inputs.table.values import is_number, number, tidied

_ISCN = re.compile(r"(?i)\bnuc\.? ?ish\b|\bish [\w(]|\b(4[4-9]|69|92|\d\d~\d\d), ?X[XY]*\b")
_OTHER_LAYOUT = (
    "Its layout is none that oncofish reads. Keep only the cells' names, the bins' places and the"
    " copy numbers, and give the cells' samples with --cell-table."
)
_MIN_LOCI, _MIN_CELLS, _MOST_COPIES = 3, 10, 6
_BAND = re.compile(r"(?i)(chr)?(\d\d?|[xy])?[pq]\d[\d.]*(-[pq]?[\d.]+)?")


def _iscn(sheet: Sheet, options: ReadOptions) -> None:
    """A score sheet may end in such a line, under its many rows of counts."""
    rows = sheet.rows[:HEAD]
    summaries = sum(_ISCN.search(",".join(row)) is not None for row in rows)
    others = [row for row in rows if not _ISCN.search(",".join(row))]
    if summaries > sum(any(is_number(tidied(text)) for text in row) for row in others):
        raise NoCounts(
            sheet.where,
            "it is a summary in ISCN, which names only the abnormal patterns",
            "Give the score sheet behind it: a row for each nucleus, or for each pattern of spots"
            " with its number of nuclei, the normal pattern among them.",
        )


def _sequenced(sheet: Sheet, options: ReadOptions) -> None:
    # Once the user has named one of its columns, "chr" and "start" are taken for names of others.
    if not any(options.role_of(text) for row in sheet.rows[:2] for text in row):
        refuse_sequencing(sheet.rows, sheet.where, _OTHER_LAYOUT if options.genome else GIVE_GENOME)


def _read_counts(sheet: Sheet, options: ReadOptions) -> None:
    """In any table of spots, some row or column has counts near the normal two."""
    rows = [[number(tidied(text)) for text in row[1:HEAD]] for row in sheet.rows[1:HEAD]]
    if options.genes or len(rows) < _MIN_LOCI or len(set(map(len, rows))) > 1:
        return
    values = np.array(rows)
    if values.shape[1] < _MIN_CELLS or not (values % 1 == 0).all():
        return
    if min(np.median(values, axis=axis).min() for axis in (0, 1)) > _MOST_COPIES:
        reason = "its values look like read counts, and not like spots or copies"
        raise NoCounts(sheet.where, reason, f"Call each cell's copy numbers first. {GIVE_GENOME}")


def _fishtrees(sheet: Sheet, options: ReadOptions) -> Grid | None:
    return fishtrees_grid(sheet) if options.header_row is None else None


def _loci(grid: Grid, options: ReadOptions) -> None:
    def names_loci(column: Column) -> bool:
        if column.values.dtype != object or len(column.values) > HEAD * HEAD:
            return False
        texts = [text for text in column.distinct[0][:HEAD] if text]
        are_loci = [bool(_BAND.fullmatch(text)) or names.is_gene(text) for text in texts]
        return 2 * len(column.distinct[0]) > len(column.values) and 2 * sum(are_loci) > len(texts)

    has_nuclei = any(names.is_named(column.name, "nucleus") for column in grid.columns)
    described = [c for c in grid.columns if names.has_word(c.name, "annotation", "probe_column")]
    if options.rows != NUCLEI and not has_nuclei and any(map(names_loci, described)):
        raise NoCounts(grid.where, "its rows are loci, and not nuclei", GIVE_COUNTS)


# Kinds that have no ordinary header, or that show before one is looked for.
_OF_A_SHEET: tuple[Callable[[Sheet, ReadOptions], Grid | None], ...] = (
    _iscn,
    _sequenced,
    _read_counts,
    _fishtrees,
    tallies.under_numbers,
    transposed_grid,
)
_UNDER_A_HEADER: tuple[Callable[[Grid, ReadOptions], Grid | None], ...] = (
    as_export,
    tallies.by_count,
    counted_spots,
    widened,
    _loci,
)


def grid_of(sheet: Sheet, options: ReadOptions) -> Grid:
    grid = next(filter(None, (kind(sheet, options) for kind in _OF_A_SHEET)), None)
    if grid is None:
        grid = stacked_blocks(with_headings(without_footer(sheet.grid(options))), options)
        grid = next(filter(None, (kind(grid, options) for kind in _UNDER_A_HEADER)), grid)
    return with_signals(grid, options)
