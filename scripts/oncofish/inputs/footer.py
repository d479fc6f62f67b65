"""Rows of totals, means or notes under a table."""

import math
import re

import numpy as np

from oncofish.inputs import names
from oncofish.inputs.grid import Grid
from oncofish.inputs.values import is_number, number

_LABELS = frozenset(
    "total totals sum sums mean means average averages avg median sd stdev stddev std sem min max"
    " minimum maximum count ratio summe gesamt mittelwert moyenne somme totaal"
    " totale subtotal suma ergebnis σ se".split()
)
_MOST_ROWS = 12
_MOST_SEARCHED = 50_000  # rows; larger tables come from software, which adds no subtotals


def without_footer(grid: Grid, remarks: list[str]) -> Grid:
    grid = _without_labelled(grid, remarks)
    end = len(grid.lines)
    while end > max(1, len(grid.lines) - _MOST_ROWS):
        if any(grid.row(end - 1)):
            kind = _footer_kind(grid, end - 1)
            if not kind:
                break
            remarks.append(_passed_over(grid, grid.lines[end - 1], kind))
        end -= 1
    return grid if end == len(grid.lines) else grid.keep(slice(end))


def _passed_over(grid: Grid, line: int, kind: str) -> str:
    return f"Passed over {'column' if grid.turned else 'row'} {line}: it holds {kind}."


def _without_labelled(grid: Grid, remarks: list[str]) -> Grid:
    """A subtotal may stand anywhere. Its label is in the first or the last column."""
    rows = np.ones(len(grid.lines), dtype=bool)
    for column in (grid.columns[0], grid.columns[-1]):
        labels = names.SAMPLE | names.PATIENT | names.PROBE
        if (
            column.values.dtype != object
            or len(rows) > _MOST_SEARCHED
            or names.is_named(column.name, labels)
        ):
            continue
        texts, codes = column.distinct
        labelled = np.array([text.casefold().rstrip(":") in _LABELS for text in texts])[codes]
        # A summary's label stands once. The same one in adjacent rows is, say, a scorer's initials.
        repeated = codes[1:][codes[1:] == codes[:-1]]
        rows &= ~labelled | np.isin(codes, repeated)
    if rows.all() or not rows.any():
        return grid
    remarks += [_passed_over(grid, line, "a summary") for line in grid.lines[~rows]]
    return grid.keep(rows)


def _footer_kind(grid: Grid, row: int) -> str | None:
    texts = grid.row(row)
    filled = [place for place, text in enumerate(texts) if text]
    first, label = grid.columns[filled[0]], texts[filled[0]]
    above = [first.text(other) for other in range(max(0, row - 50), row)]
    # A sample may be called Max, but then the rows above are too.
    if _LABELS & set(names.words(label)[:2]) and label not in above and not label[-1].isdecimal():
        return f'a summary ("{label}")'
    if re.match(r"(number|no\.?) of (cells|nuclei)", label, re.IGNORECASE):
        return f'a summary ("{label}")'
    if len(filled) == 1 < len(texts) and re.search(r"[^\W\d]{2}.* \w", label):
        return "a note"
    numeric = [place for place in filled if is_number(texts[place])]
    return _unlabelled(grid, row, numeric) if numeric and numeric == filled else None


def _unlabelled(grid: Grid, row: int, places: list[int]) -> str | None:
    """Sums or means with no label show only in their values."""
    sums = means = True
    fractions = 0
    for place in places:
        column = grid.columns[place]
        value, above = number(column.text(row)), column.numbers[:row]
        total, counted = np.nansum(above), np.count_nonzero(~np.isnan(above))
        sums &= bool(value == total and np.count_nonzero(above > 0) >= (3 if places[1:] else 4))
        means &= bool(counted >= 4) and math.isclose(value, total / counted, abs_tol=0.051)
        fractions += not value.is_integer()
        if not (sums or means):
            return None
    return "the columns' totals" if sums else "the columns' means" if fractions else None
