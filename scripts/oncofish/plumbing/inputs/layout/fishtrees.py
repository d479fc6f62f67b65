"""The two header rows of a FISHtrees file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs.table.grid import HEAD, HEADER, Grid, Rows
from oncofish.plumbing.inputs.table.header import Header, grid_under, lines_above
from oncofish.plumbing.inputs.table.sheets import Sheet
from oncofish.plumbing.inputs.table.values import is_number, number, tidied


def _filled(row: Sequence[str]) -> list[str]:
    return [text for text in map(tidied, row) if text]


def _is_whole(text: str) -> bool:
    return number(text).is_integer() and number(text) >= 0


def _gene_count_index(first: list[str]) -> int | None:
    """Where the first row has its number of genes, if both its numbers add up."""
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
    """The chromosome probes and the genes of the first row, each list after its length."""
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
    """The table under the two rows, or None if the sheet is no FISHtrees file."""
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
