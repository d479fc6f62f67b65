"""Turning a column into counts, or saying which value is wrong."""

import re

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs.grid import Column, Grid
from oncofish.inputs.values import ABSENT

EMPTY = -1


def whole_numbers(
    grid: Grid, column: Column, highest: int, unit: str = "copies", rounded: bool = False
) -> np.ndarray:
    """The column's counts, with EMPTY where it has none."""
    numbers = np.rint(column.numbers) if rounded else column.numbers
    good = (numbers >= 0) & (numbers <= highest)
    if numbers.dtype.kind == "i" and good.all():
        return numbers
    good &= numbers == np.floor(numbers)
    for row in np.flatnonzero(~good & ~column.missing)[:1]:
        text = column.text(row)
        if text == ABSENT:
            cause = "the row ends before this column. Is the file cut off?"
        elif numbers[row] > highest:
            cause = f'"{text}" is over the limit of {highest:,} {unit}.'
        else:
            skip = ", or leave it empty to skip this nucleus" if unit == "copies" else ""
            cause = f'"{text[:40]}" is not a whole number of {unit}. Correct it{skip}.'
        raise InputError(f"{grid.at(row, column)}: {cause}")
    if column.values.dtype == object:
        texts, codes = column.distinct
        for code, text in enumerate(texts):
            if unit == "cells" and re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
                where = grid.at(int(np.argmax(codes == code)), column)
                raise InputError(f'{where}: "{text}" may be thousands. Write it with digits alone.')
    return np.where(good, numbers, EMPTY).astype(np.int64)
