"""Turning a column into counts, or saying which value is wrong."""

import re

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.values import ABSENT, is_formula

EMPTY = -1


def whole_numbers(
    grid: Grid, column: Column, highest: int, unit: str = "copies", rounded: bool = False
) -> np.ndarray:
    """The column's counts, with EMPTY where it has none."""
    numbers = column.numbers
    if rounded and numbers.dtype.kind != "i":
        numbers = np.where(numbers < 0, numbers, np.rint(numbers))
    good = (numbers >= 0) & (numbers <= highest)
    if numbers.dtype.kind == "i" and good.all():
        return numbers
    good &= numbers == np.floor(numbers)
    if (is_bad := ~good & ~column.missing).any():
        row = int(is_bad.argmax())
        cause = _cause(column.text(row), numbers[row], highest, unit)
        raise InputError(f"{grid.at(row, column)}: {cause}")
    if unit == "cells" and column.values.dtype == object:
        texts, codes = column.distinct
        for code, text in enumerate(texts):
            if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
                where = grid.at(int(np.argmax(codes == code)), column)
                raise InputError(f'{where}: "{text}" may be thousands. Write it with digits alone.')
    return np.where(good, numbers, EMPTY).astype(np.int64)


def _cause(text: str, number: float, highest: int, unit: str) -> str:
    """It never advises emptying a value: odd ones are mostly those of amplified nuclei."""
    if text == ABSENT:
        return "the row ends before this column. Is the file cut off?"
    if is_formula(text):
        return "a formula that was never calculated. Open the workbook, and save it again."
    if number > highest:
        return f'"{text}" is over the limit of {highest:,} {unit}.'
    cause = f'"{text[:40]}" is not a whole number of {unit}. Correct it'
    if unit == "copies" and text.startswith((">", "≥")):
        return f"{cause}: for a cluster that cannot be counted, write an estimate such as 20."
    if number > 0 and unit == "copies":
        return f"{cause}, or add --round-counts if the counts are estimates."
    return f"{cause}."
