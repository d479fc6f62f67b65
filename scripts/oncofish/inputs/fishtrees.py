"""The two header rows of a FISHtrees file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs.grid import HEAD, HEADER, Grid, Rows
from oncofish.inputs.header import Header, grid_under, lines_above
from oncofish.inputs.tables import Sheet
from oncofish.inputs.values import is_number, number, tidied


def _filled(row: Sequence[str]) -> list[str]:
    return [text for text in map(tidied, row) if text]


def _is_whole(text: str) -> bool:
    return number(text).is_integer() and number(text) >= 0


def _middle(first: list[str]) -> int | None:
    """The place of the number of genes, if both numbers in the first row add up."""
    middle = int(number(first[0])) + 1 if _is_whole(first[0]) else len(first)
    return (
        middle if middle < len(first) and number(first[middle]) == len(first) - middle - 1 else None
    )


def _start(rows: Rows) -> int | None:
    """The place of a row like `1 CEP17 2 HER2 p53`, if that is the first with a number."""
    for place, row in enumerate(rows[:HEAD]):
        first = _filled(row)
        numbers = [is_number(text) for text in first]
        if any(numbers):
            above = max((len(_filled(title)) for title in rows[:place]), default=0)
            fits = numbers[0] and not numbers[-1] and (sum(numbers) == 2 or _middle(first))
            return place if fits and above < len(first) - 1 else None
    return None


def fishtrees_grid(sheet: Sheet) -> Grid | None:
    start = _start(sheet.rows)
    if start is None:
        return None
    rows, where = sheet.all_rows(), sheet.where
    first = _filled(rows[start])
    middle = _middle(first) or next(
        place for place, text in enumerate(first) if place and is_number(text)
    )
    references, genes = first[1:middle], first[middle + 1 :]
    for stated, kind, named in (
        (first[0], "chromosome", references),
        (first[middle], "gene", genes),
    ):
        if number(stated) != len(named):
            raise InputError(
                f"{where}, row {start + 1}: the header promises {stated} {kind} probes and names"
                f" {len(named)}."
            )
    below = next((p for p in range(start + 1, len(rows)) if _filled(rows[p])), start)
    second = _filled(rows[below]) if below > start else []
    here = f"{where}, row {below + 1}"
    if len(second) not in (2, 2 + len(genes)) or not all(map(_is_whole, second[:2])):
        raise InputError(
            f"{here}: expected the numbers of patterns and cells, and perhaps the chromosomes of"
            f" all {len(genes)} genes."
        )
    margin = next(place for place, text in enumerate(rows[start]) if text.strip())
    titles = [*[""] * margin, *references, *genes, "cells"]
    passed = lines_above(rows, below) | {start + 1: HEADER, below + 1: HEADER}
    grid = grid_under(rows, Header(titles, passed), where)
    cells = grid.columns[-1].numbers
    # A row that is cut or mistyped is reported by its own row and column later on.
    if not np.isnan(cells).any() and (len(cells), cells.sum()) != tuple(map(number, second[:2])):
        raise InputError(
            f"{here}: the header promises {second[0]} patterns and {second[1]} cells, but the rows"
            f" hold {len(cells)} and {cells.sum():g}. Is the file cut off?"
        )
    return replace(
        grid,
        layout="a FISHtrees file",
        probes=frozenset(references + genes),
        references=tuple(references),
        chromosomes=dict(zip(genes, map(str.upper, second[2:]))),
    )
