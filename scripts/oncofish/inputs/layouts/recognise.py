"""Recognising a table's layout, which is settled before the roles of its columns.

Each layout's reader returns a grid with a row for each nucleus or pattern, or None for a table of
another layout. It may also ask the user, or say what the table is and what to give instead. The
first that fits is taken.

FISHtrees files and the exports of image software (see `exports.toml`) are read here. Sequencing
output and summaries are refused.
"""

import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.grid import (
    GIVE_COUNTS,
    GIVE_GENOME,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
    Rows,
    is_number,
    number,
    tidied,
)
from oncofish.inputs.header import Header, grid_under, lines_above, without_footer
from oncofish.inputs.layouts import tallies
from oncofish.inputs.layouts.blocks import stacked_blocks, with_headings
from oncofish.inputs.layouts.long import counted_spots, long_to_wide, transposed_grid
from oncofish.inputs.layouts.signals import with_signals
from oncofish.inputs.options import NUCLEI, ReadOptions
from oncofish.inputs.sheets import Sheet
from oncofish.shipped import EXPORTS

# --- FISHtrees files


def _filled(row: Sequence[str]) -> list[str]:
    return [text for text in map(tidied, row) if text]


def _is_whole(text: str) -> bool:
    return number(text).is_integer() and number(text) >= 0


def _gene_count_index(first: list[str]) -> int | None:
    """The index of the number of genes in the first row, if both lists are as long as stated."""
    if not _is_whole(first[0]):
        return None
    index = int(number(first[0])) + 1
    adds_up = index < len(first) and number(first[index]) == len(first) - index - 1
    return index if adds_up else None


def _first_row_index(rows: Rows) -> int | None:
    """The index of a row like `1 CEP17 2 HER2 p53`, if that is the first with a number."""
    for index, row in enumerate(rows[:HEAD]):
        texts = _filled(row)
        numbers = [is_number(text) for text in texts]
        if any(numbers):
            has_two_lists = sum(numbers) == 2 or _gene_count_index(texts)
            is_like_header = numbers[0] and not numbers[-1] and has_two_lists
            widest_title = max((len(_filled(title)) for title in rows[:index]), default=0)
            return index if is_like_header and widest_title < len(texts) - 1 else None
    return None


def _probes(first: list[str], where: str) -> tuple[list[str], list[str]]:
    """The chromosome probes and the genes in the first row, where each list follows its length."""
    numbers = [index for index, text in enumerate(first) if is_number(text)]
    middle = _gene_count_index(first) or numbers[1]
    references, genes = first[1:middle], first[middle + 1 :]
    lists = (first[0], "chromosome", references), (first[middle], "gene", genes)
    for stated, kind, named in lists:
        if number(stated) != len(named):
            raise InputError(
                f"{where}: the header promises {stated} {kind} probes and names {len(named)}."
            )
    return references, genes


def _check_totals(grid: Grid, patterns: str, cells: str, where: str) -> None:
    counted = grid.columns[-1].numbers
    if np.isnan(counted).any():
        return  # a row that is cut or mistyped is reported by its own row and column later on
    if (len(counted), counted.sum()) != (number(patterns), number(cells)):
        raise InputError(
            f"{where}: the header promises {patterns} patterns and {cells} cells, but the rows"
            f" hold {len(counted)} and {counted.sum():g}. Is the file cut off?"
        )


def fishtrees_grid(sheet: Sheet) -> Grid | None:
    """The table under the two header rows, or None if the sheet is not a FISHtrees file."""
    top = _first_row_index(sheet.rows)
    if top is None:
        return None
    rows = sheet.all_rows()
    references, genes = _probes(_filled(rows[top]), f"{sheet.where}, row {top + 1}")
    below = next((index for index in range(top + 1, len(rows)) if _filled(rows[index])), top)
    second = _filled(rows[below]) if below > top else []
    totals, chromosomes = second[:2], second[2:]
    where = f"{sheet.where}, row {below + 1}"
    if len(second) not in (2, 2 + len(genes)) or not all(map(_is_whole, totals)):
        raise InputError(
            f"{where}: expected the numbers of patterns and cells, and perhaps the chromosomes of"
            f" all {len(genes)} genes."
        )
    margin = next(index for index, text in enumerate(rows[top]) if text.strip())
    titles = [""] * margin + [*references, *genes, "cells"]
    passed = lines_above(rows, below) | {top + 1: HEADER, below + 1: HEADER}
    grid = grid_under(rows, Header(titles, passed), sheet.where)
    _check_totals(grid, totals[0], totals[1], where)
    return replace(
        grid,
        layout="a FISHtrees file",
        probes=frozenset(references + genes),
        chromosomes=dict(zip(genes, map(str.upper, chromosomes))),
    )


# --- Exports of image software, and sequencing output

EXPORT = "an export of"
# Such as chr3, 1000001 and 1900000 side by side, or 3:1000001-1900000.
_REGION = re.compile(r"(?i)(?:^|\t)(?:chr\w\w?[:_\t-]|(?:\d\d?|[xy])[:_])\d{4,}[:_\t-]\d{5,}")
# A table of genomic regions has at least this many rows of them, or this many columns.
_MIN_ROWS, _MIN_COLUMNS = 3, 25
_TITLE_ROWS = 20
_PART_OF_CELL = re.compile(r"(?i)(cells?|cyto(plasms?)?|nucle(i|us)|nucs?|membranes?|rings?)\d*$")
_MAX_MULTIPLE = 0.1  # a part of the cell is counted more than once in less than this share of rows


@dataclass(frozen=True)
class Export:
    """One entry of `exports.toml`, which explains the fields."""

    name: str
    marks: Sequence[str]
    counts: str = ""
    rounded: bool = False
    instead: str = ""

    def counts_in(self, titles: Sequence[str]) -> list[str]:
        return [title for title in titles if title and _matches(self.counts, title)]

    def objects_in(self, titles: Sequence[str]) -> dict[str, str]:
        """By title, the name of the object that a column counts, where the program gives one."""
        matches = (re.fullmatch(self.counts, title, re.IGNORECASE) for title in titles)
        return {match[0]: match["object"] for match in matches if match and match.groupdict()}

    def wrote(self, titles: Sequence[str]) -> bool:
        is_marked = all(any(_matches(mark, title) for title in titles) for mark in self.marks)
        if self.instead:
            # A user may have renamed the counts of a table of nuclei after their genes.
            return is_marked and not any(map(names.is_gene, titles))
        return is_marked and bool(self.counts_in(titles))


def _matches(pattern: str, title: str) -> bool:
    return re.fullmatch(pattern, title, re.IGNORECASE) is not None


_EXPORTS = [
    Export(name, **entry)
    for name, entry in tomllib.loads(EXPORTS.read_text(encoding="utf-8")).items()
]


def as_export(grid: Grid, options: ReadOptions) -> Grid | None:
    """The table as the program that wrote it describes it, or None if that is not known."""
    titles = [column.name for column in grid.columns]
    export = next((export for export in _EXPORTS if export.wrote(titles)), None)
    if export is None:
        return None
    if export.instead:
        raise NoCounts(grid.where, f"it is {export.name}", f"Give {export.instead}.")
    objects = export.objects_in(titles)
    cell_parts = {
        column.name
        for column in grid.columns
        if _is_part_of_cell(objects.get(column.name, ""), column)
    }
    counts = frozenset(export.counts_in(titles)) - cell_parts
    if not counts:
        return None
    layout = f"{EXPORT} {export.name}"
    grid = replace(grid, layout=layout, probes=counts, is_export=True, is_estimated=export.rounded)
    grid = replace(grid, objects=export.objects_in(sorted(counts)))
    empty = [column.missing for column in grid.columns if column.name in counts]
    is_other = np.all(empty, axis=0)
    return grid if is_other.all() else grid.without(is_other, "an object with no counts")


def _is_part_of_cell(name: str, column: Column) -> bool:
    """Whether a counted object is a part of the cell, such as its cytoplasm, and not a spot.

    RING1 and SpotsInNuclei have the same endings, so the counts must also seldom exceed one.
    """
    has_ending = _PART_OF_CELL.search(name) is not None
    names_spots = names.mentions_probe(name) or re.search("(?i)spot|foci|dot|signal", name)
    return has_ending and not names_spots and (column.numbers > 1).mean() < _MAX_MULTIPLE


def refuse_sequencing(rows: Rows, where: str, advice: str) -> None:
    """Refuse a table whose rows or columns are genomic regions."""
    head = [row for row in rows[:HEAD] if any(row)]
    in_rows = sum(_has_region("\t".join(row[:6])) for row in head)
    in_header = max((sum(map(_has_region, row[:HEAD])) for row in head[:2]), default=0)
    has_regions = in_rows >= max(len(head) / 2, _MIN_ROWS) or in_header >= _MIN_COLUMNS
    if has_regions or any(map(_has_region_titles, head[:_TITLE_ROWS])):
        reason = "it holds bins or segments of genomes from sequencing, not spot counts of nuclei"
        raise NoCounts(where, reason, advice)


def _has_region_titles(row: Sequence[str]) -> bool:
    titles = [text.strip("# ") for text in row[:HEAD]]
    kinds = "chromosome", "start"
    return all(any(names.is_exactly(title, kind) for title in titles) for kind in kinds)


def _has_region(text: str) -> bool:
    return _REGION.search(text) is not None


# --- Trying each layout in turn

_ISCN = re.compile(r"(?i)\bnuc\.? ?ish\b|\bish [\w(]|\b(4[4-9]|69|92|\d\d~\d\d), ?X[XY]*\b")
_OTHER_LAYOUT = (
    "Its layout is none that oncofish reads. Keep only the cells' names, the bins' places and the"
    " copy numbers, and give the cells' samples with --cell-table."
)
_MIN_LOCI, _MIN_CELLS, _MAX_MEDIAN_COPIES = 3, 10, 6
_BAND = re.compile(r"(?i)(chr)?(\d\d?|[xy])?[pq]\d[\d.]*(-[pq]?[\d.]+)?")


def _refuse_iscn(sheet: Sheet, options: ReadOptions) -> None:
    """Refuse a summary in ISCN. A score sheet that only ends in such a line is let through."""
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


def _refuse_genomic_regions(sheet: Sheet, options: ReadOptions) -> None:
    # Once the user has named one of its columns, "chr" and "start" are taken for names of others.
    if not any(options.role_of(text) for row in sheet.rows[:2] for text in row):
        refuse_sequencing(sheet.rows, sheet.where, _OTHER_LAYOUT if options.genome else GIVE_GENOME)


def _refuse_read_counts(sheet: Sheet, options: ReadOptions) -> None:
    """Refuse read counts. In a table of spot counts, some row or column is near the normal two."""
    rows = [[number(tidied(text)) for text in row[1:HEAD]] for row in sheet.rows[1:HEAD]]
    if options.genes or len(rows) < _MIN_LOCI or len(set(map(len, rows))) > 1:
        return
    values = np.array(rows)
    if values.shape[1] < _MIN_CELLS or not (values % 1 == 0).all():
        return
    if min(np.median(values, axis=axis).min() for axis in (0, 1)) > _MAX_MEDIAN_COPIES:
        reason = "its values look like read counts, and not like spots or copies"
        raise NoCounts(sheet.where, reason, f"Call each cell's copy numbers first. {GIVE_GENOME}")


def _fishtrees(sheet: Sheet, options: ReadOptions) -> Grid | None:
    return fishtrees_grid(sheet) if options.header_row is None else None


def _refuse_loci_in_rows(grid: Grid, options: ReadOptions) -> None:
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


# Layouts that have no ordinary header, or that can be recognised before one is looked for.
_SHEET_READERS: tuple[Callable[[Sheet, ReadOptions], Grid | None], ...] = (
    _refuse_iscn,
    _refuse_genomic_regions,
    _refuse_read_counts,
    _fishtrees,
    tallies.numbered_columns,
    transposed_grid,
)
_GRID_READERS: tuple[Callable[[Grid, ReadOptions], Grid | None], ...] = (
    as_export,
    tallies.spot_counts_in_rows,
    counted_spots,
    long_to_wide,
    _refuse_loci_in_rows,
)


def grid_of(sheet: Sheet, options: ReadOptions) -> Grid:
    grid = next(filter(None, (reader(sheet, options) for reader in _SHEET_READERS)), None)
    if grid is None:
        grid = stacked_blocks(with_headings(without_footer(sheet.grid(options))), options)
        grid = next(filter(None, (reader(grid, options) for reader in _GRID_READERS)), grid)
    return with_signals(grid, options)
