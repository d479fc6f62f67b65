"""Rows of totals, means or notes in and under a table."""

import math
import re

import numpy as np

from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.grid import EMPTY_ROW, Column, Grid
from oncofish.plumbing.inputs.values import is_formula, is_number, number

_MAX_FOOTER = 12
_MAX_SEARCHED = 50_000  # rows; larger tables come from software, which adds no subtotals
# With fewer nuclei above it, a row may equal their sum or their mean by chance.
_MIN_SUMMED = 4
_ROUNDED_MEAN = 0.051


def without_footer(grid: Grid) -> Grid:
    if len(grid.lines) <= _MAX_SEARCHED:
        is_summary = _labelled(grid.columns[0]) | _labelled(grid.columns[-1])
        grid = grid if is_summary.all() else grid.without(is_summary, "a summary")
    for _ in range(min(_MAX_FOOTER, len(grid.lines) - 1)):
        last = len(grid.lines) - 1
        reason = _footer_reason(grid, last)
        if reason is None:
            break
        grid = grid.without(np.arange(len(grid.lines)) == last, reason)
    return grid


def _labelled(column: Column) -> np.ndarray:
    """The rows that this column labels as summaries, which may stand anywhere."""
    if column.values.dtype != object:
        return np.zeros(len(column.values), dtype=bool)
    texts, codes = column.distinct
    labels = [text.rstrip(":") for text in texts]
    is_summary = np.array([names.is_exactly(label, "summary") for label in labels])[codes]
    may_be = np.array([names.is_exactly(label, "perhaps_summary") for label in labels])[codes]
    if _holds_names(column, is_summary | may_be):
        # Among names, "SD" or "Max" is a summary only where it follows one.
        for row in np.flatnonzero(may_be[1:]) + 1:
            is_summary[row] = is_summary[row - 1]
    else:
        is_summary |= may_be
    # A summary's label stands once. The same one in adjacent rows is a name.
    return is_summary & ~np.isin(codes, codes[1:][codes[1:] == codes[:-1]])


def _holds_names(column: Column, is_label: np.ndarray) -> bool:
    others = column.distinct[1][~is_label & ~column.missing & np.isnan(column.numbers)]
    is_named = names.has_word(column.name, "sample", "patient", "label", "probe_column")
    return is_named or len(set(others)) < len(others)


def _footer_reason(grid: Grid, row: int) -> str | None:
    texts = grid.row(row)
    filled = [index for index, text in enumerate(texts) if text]
    if not filled:
        return EMPTY_ROW
    column, label = grid.columns[filled[0]], texts[filled[0]]
    if all(is_formula(texts[index]) for index in filled) and not is_formula(column.text(row - 1)):
        return "formulas under the table"
    if all(is_number(texts[index]) for index in filled):
        return _unlabelled(grid, row, filled)
    # A sample may be called "Total gastrectomy", but then the row above is too.
    if label == column.text(row - 1) or label[-1].isdecimal():
        return None
    start = " ".join(names.words(label)[:2])
    is_sample = names.is_named(column.name, "sample", "patient")
    if not is_sample and names.has_word(start, "summary", "perhaps_summary"):
        return f'a summary ("{label}")'
    if re.match(r"(number|no\.?) of (cells|nuclei)", label, re.IGNORECASE):
        return f'a summary ("{label}")'
    is_sentence = len(filled) == 1 < len(texts) and re.search(r"[^\W\d]{2}.* \w", label)
    if is_sentence or label.endswith(":") or (names.has_word(start, "note") and not is_sample):
        return f'a note ("{label[:40]}")'
    return None


def _unlabelled(grid: Grid, row: int, indices: list[int]) -> str | None:
    """Sums or means with no label show only in their values."""
    columns = [grid.columns[index] for index in indices]
    if _are_sums(columns, row):
        return "the columns' totals"
    if _are_sums(columns, row - 1) and _are_means(columns, row, row - 1, within=0.5):
        return "the columns' means"
    has_fraction = any(not number(column.text(row)).is_integer() for column in columns)
    if has_fraction and _are_means(columns, row, row, within=_ROUNDED_MEAN):
        return "the columns' means"
    return None


def _are_sums(columns: list[Column], row: int) -> bool:
    # Two columns together are evidence enough with one nucleus fewer.
    enough = _MIN_SUMMED - (len(columns) > 1)
    return all(
        np.count_nonzero(column.numbers[:row] > 0) >= enough
        and column.numbers[row] == np.nansum(column.numbers[:row])
        for column in columns
    )


def _are_means(columns: list[Column], row: int, end: int, within: float) -> bool:
    """Whether `row` has the means of the rows before `end`."""
    return all(
        np.count_nonzero(~np.isnan(column.numbers[:end])) >= _MIN_SUMMED
        and math.isclose(column.numbers[row], np.nanmean(column.numbers[:end]), abs_tol=within)
        for column in columns
    )
