"""A table under its header, and what the text in each of its cells stands for."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from oncofish.counts.probes import ProbeKind
from oncofish.errors import InputError
from oncofish.formats.tsv import unguarded
from oncofish.inputs import limits
from oncofish.inputs.options import ReadOptions

# --- The text of one cell

MISSING = frozenset(["", "na", "n/a", "n.a.", "#n/a", "nan", "null", "nd", "n.d.", "-", "–", "."])
# Stands where a row ended before its header did.
ABSENT = "\0"
# Stands where a workbook has a formula that was never calculated.
FORMULA = "=…"

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
# Such as 1,947.17 and 1.947,17, in which the two signs tell each other apart.
_WITH_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:([.,' ])\d{3})+(?!\1)[.,]\d+", re.ASCII)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\ufffe\uffff\xad]")


def tidied(text: str) -> str:
    """The text without padding, invisible characters, or a spreadsheet's marks of a text cell."""
    if text.isascii() and text.replace(".", "").isalnum():
        return text
    text = " ".join(re.sub("[\x01-\x1f\x7f]", " ", _INVISIBLE.sub("", text)).split())
    if wrapped := re.fullmatch(r'="([^"]*)"', text):
        text = wrapped[1]
    return unguarded(unicodedata.normalize("NFC", text))


def as_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return tidied(str(value))


def is_formula(text: str) -> bool:
    return text == FORMULA


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


@lru_cache(maxsize=4096)
def number(text: str) -> float:
    """The value of tidied text such as 3, 3.0 or 3,0; otherwise NaN."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = text.removeprefix("'")
    if grouped := _WITH_THOUSANDS.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


@lru_cache(maxsize=4096)
def is_number(text: str) -> bool:
    return not math.isnan(number(text))


# --- Tables, from any kind of file

Rows = Sequence[Sequence[str]]
HEAD = 200  # rows in which the header is looked for
EMPTY_ROW, HEADER, ABOVE_HEADER = "empty", "the header", "above the header"
GIVE_COUNTS = "Give a table of FISH spot counts, with a row for each nucleus."
GIVE_GENOME = (
    "For sequenced single cells, give a CSV or TSV of their whole copy numbers, with --genome hg19"
    " or hg38 and --genes A,B. `oncofish probes` can choose the genes."
)
# From so many rows, importing pandas costs less than it saves.
_MANY_ROWS = 50_000
_THOUSANDS, _HUNDREDS = re.compile(r"[1-9]\d{0,2},\d{3}"), 100
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MANY_NUCLEI = 5
EMPTY = -1  # in the place of a count


class NoCounts(InputError):
    """A file or sheet is no table of counts at all. One among others is passed over."""

    def __init__(self, where: str, reason: str, advice: str = "") -> None:
        super().__init__(f"{where}: {reason}. {advice}".strip())
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: np.ndarray  # numbers, or objects that are read as text

    @cached_property
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts, and each row's index among them. Each is then parsed just once."""
        seen: dict[object, int] = {}
        if len(self.values) > _MANY_ROWS:
            import pandas as pd

            codes, uniques = pd.factorize(self.values, use_na_sentinel=False)
            seen = dict.fromkeys(uniques.tolist(), 0)
        else:
            codes = np.array([seen.setdefault(v, len(seen)) for v in self.values], dtype=int)
        texts: dict[str, int] = {}
        merged = [texts.setdefault(as_text(value), len(texts)) for value in seen]
        return list(texts), np.array(merged, dtype=int)[codes]

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each row's value as a number, or NaN where it is none."""
        if self.values.dtype != object:
            return self.values
        texts, codes = self.distinct
        numbers = np.array([number(text) for text in texts])
        if "," in "".join(texts):
            # Beside whole numbers in the hundreds, 1,947 is no fraction.
            is_grouped = np.array([bool(_THOUSANDS.fullmatch(text)) for text in texts])
            others = numbers[~is_grouped & ~np.isnan(numbers)]
            if len(others) and (others % 1 == 0).all() and np.median(others) >= _HUNDREDS:
                numbers[is_grouped] = np.rint(1000 * numbers[is_grouped])
        return numbers[codes]

    @cached_property
    def missing(self) -> np.ndarray:
        if self.values.dtype != object:
            return np.isnan(self.values)
        texts, codes = self.distinct
        return np.array([is_missing(text) for text in texts], dtype=bool)[codes]

    def text(self, row: int) -> str:
        return as_text(self.values[row])


@dataclass(frozen=True, eq=False)
class Grid:
    where: str
    columns: list[Column]
    lines: np.ndarray  # each row's number in the file, or its column's if the table was transposed
    passed: Mapping[int, str]  # the reason for each other line
    layout: str = "a plain table"
    remarks: tuple[str, ...] = ()
    # What the layout itself says.
    probes: frozenset[str] = frozenset()
    is_export: bool = False  # then its probes are its only counts
    is_estimated: bool = False
    objects: Mapping[str, str] = field(default_factory=dict)  # what each counts, maybe not spots
    kinds: Mapping[str, ProbeKind] = field(default_factory=dict)
    converted: Mapping[str, str] = field(default_factory=dict)  # what a file's column has become
    is_tally: bool = False  # each row is another pattern of signals
    lists_spots: bool = False  # then a nucleus without any has no row
    chromosomes: Mapping[str, str] = field(default_factory=dict)
    file_rows: Mapping[str, int] | None = None  # of a transposed table, by name
    lines_each: np.ndarray | None = None  # of a long table: how many lines each row was

    def at(self, row: int, column: Column) -> str:
        if self.file_rows:
            position = (
                f"row {self.file_rows[column.name]} ({column.name}), column {self.lines[row]}"
            )
        else:
            position = (
                f"row {self.lines[row]}, column {column.name or self.columns.index(column) + 1}"
            )
        return f"{self.where}, {position}"

    def row(self, row: int) -> list[str]:
        return [column.text(row).replace(ABSENT, "") for column in self.columns]

    def without(self, rows: np.ndarray, reason: str) -> "Grid":
        """Pass over the rows that are marked."""
        if not rows.any():
            return self
        return replace(
            self,
            columns=[Column(column.name, column.values[~rows]) for column in self.columns],
            lines=self.lines[~rows],
            lines_each=None if self.lines_each is None else self.lines_each[~rows],
            passed={**self.passed, **dict.fromkeys(self.lines[rows].tolist(), reason)},
        )


def whole_numbers(
    grid: Grid, column: Column, highest: int, unit: str = "copies", rounded: bool = False
) -> np.ndarray:
    """The column's counts, with EMPTY where it has none."""
    numbers = column.numbers
    if column.values.dtype == object and not rounded:
        _refuse_thousands(grid, column, unit)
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
    return np.where(good, numbers, EMPTY).astype(np.int64)


def _refuse_thousands(grid: Grid, column: Column, unit: str) -> None:
    """Refuse a value such as 2.000, which may be two or two thousand.

    A spot count is ambiguous only if its column also has a plain number over 100.
    """
    texts, codes = column.distinct
    if unit == "cells" or any(text.isdecimal() and number(text) > _HUNDREDS for text in texts):
        for code, text in enumerate(texts):
            row = int(np.argmax(codes == code)) if _MAY_BE_THOUSANDS.fullmatch(text) else None
            if row is not None and column.numbers[row] < 1000:
                where = grid.at(row, column)
                raise InputError(f'{where}: "{text}" may be thousands. Write it with digits alone.')


def spot_counts(
    grid: Grid, column: Column, options: ReadOptions, rounded: bool = False
) -> np.ndarray:
    """The column's spot counts. Thousands are refused as typos unless many nuclei have hundreds."""
    is_amplified = np.count_nonzero(column.numbers > _HUNDREDS) >= _MANY_NUCLEI
    highest = limits.AMPLIFIED_COPIES if is_amplified or options.highest_count else limits.COPIES
    return whole_numbers(grid, column, highest, rounded=rounded or options.round_counts)


def _cause(text: str, number: float, highest: int, unit: str) -> str:
    """Why a value is no count, and what to do about it.

    The message never advises emptying a value, as odd ones are mostly those of amplified nuclei.
    """
    if text == ABSENT:
        return "the row ends before this column. Is the file cut off?"
    if is_formula(text):
        return "a formula that was never calculated. Open the workbook, and save it again."
    if number > highest:
        advice = " If it is true, add --highest-count with it." if highest == limits.COPIES else ""
        return f'"{text}" is over the limit of {highest:,} {unit}.{advice}'
    cause = f'"{text[:40]}" is not a whole number of {unit}. Correct it'
    if unit == "copies" and text.startswith((">", "≥")):
        return f"{cause}: for a cluster that cannot be counted, write an estimate such as 20."
    if number > 0 and unit == "copies":
        return f"{cause}, or add --round-counts if the counts are estimates."
    return f"{cause}."
