"""A table under its header, whatever kind of file it came from."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.values import ABSENT, is_missing, is_number, number, tidied

Rows = Sequence[Sequence[str]]
HEAD = 200  # rows in which the header is looked for
_NUMBER_AS_NAME = re.compile(r"0\d+|[3-7]\d\d")


class NoCounts(InputError):
    """A file or sheet that is no table of counts at all, such as notes."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    values: np.ndarray  # numbers, or objects that are read as text

    @cached_property
    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The different texts, and each row's place among them. Each is then parsed just once."""
        seen: dict[object, int] = {}
        if len(self.values) > 50_000:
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
        """NaN where there is no number."""
        if self.values.dtype != object:
            return self.values
        texts, codes = self.distinct
        return np.array([number(text) for text in texts])[codes]

    @cached_property
    def missing(self) -> np.ndarray:
        if self.values.dtype != object:
            return np.isnan(self.values)
        texts, codes = self.distinct
        return np.array([is_missing(text) for text in texts], dtype=bool)[codes]

    def text(self, row: int) -> str:
        return as_text(self.values[row])


def as_text(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.15g}"
    return tidied(str(value))


@dataclass(frozen=True, eq=False)
class Grid:
    where: str
    columns: list[Column]
    lines: np.ndarray  # each row's number in the file, or its column's if `turned`
    turned: dict[str, int] | None = None  # each name's row in the file

    def at(self, row: int, column: Column) -> str:
        if self.turned:
            place = f"row {self.turned[column.name]} ({column.name}), column {self.lines[row]}"
        else:
            place = f"row {self.lines[row]}, column {column.name or self.columns.index(column) + 1}"
        return f"{self.where}, {place}"

    def row(self, row: int) -> list[str]:
        return [column.text(row).replace(ABSENT, "") for column in self.columns]

    def keep(self, rows: np.ndarray | slice) -> "Grid":
        columns = [Column(column.name, column.values[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])


def _is_comment(row: Sequence[str]) -> bool:
    """A row that starts with # is a comment, unless it is a nucleus such as #12 or #A1."""
    if not row[0].startswith(("#", "//")) or re.fullmatch(r"# ?\d+|#[A-Z/0]+[!?]?", row[0]):
        return False
    return " " in row[0] or not any(is_number(tidied(text)) for text in row[1:])


class _Candidate(NamedTuple):
    """A row that may be the header. The greatest is."""

    width: int
    probes: int
    no_comment: bool
    empty_rows_above: int
    height: int


def find_header(rows: Rows, where: str) -> int:
    """The place of the header: the text row above the data that looks most like one."""
    head = [[tidied(text) for text in row] for row in rows[:HEAD]]
    numbers = [sum(map(is_number, row)) for row in head]
    usual = Counter(count for count in reversed(numbers) if count).most_common(1)
    candidates: list[_Candidate] = []
    block = 0
    for place, row in enumerate(head):
        texts = [text for text in row if not is_missing(text) and not is_number(text)]
        width = sum(map(bool, row))
        block += not width
        known = sum(names.is_probe(text) for text in texts)
        # A probe may be called 007, or by its wavelength; below a header, those are values.
        odd = sum(bool(_NUMBER_AS_NAME.fullmatch(text)) for text in row)
        is_first = all(2 * candidate.width < width + 1 for candidate in candidates)
        if texts and numbers[place] == odd * is_first:
            candidates.append(_Candidate(width, known, not _is_comment(row), block, -place))
        elif usual and numbers[place] >= usual[0][0]:
            if wide := [c for c in candidates if 2 * c.width >= width + bool(texts)]:
                return -max(c._replace(width=min(c.width, width)) for c in wide).height
            if not texts:
                raise InputError(
                    f"{where}, row {place + 1}: numbers with no header above them. Add a row that"
                    " names the probes, with a letter in each name."
                )
    for candidate in candidates:
        if candidate.width > 1 and 2 * candidate.probes >= candidate.width:
            return -candidate.height
    raise NoCounts(f"{where}: found no counts under a row of probe names.")


def grid_under(rows: Rows, header: int, where: str) -> Grid:
    """The rows below a header, without those that are empty or comments."""
    titles = [tidied(text) for text in rows[header]]
    titles[0] = re.sub(r"^#+ ?(?=\w)", "", titles[0])
    body = [
        (line, row)
        for line, row in enumerate(rows[header + 1 :], header + 2)
        if "".join(row).strip() and not _is_comment(row)
    ]
    if not body:
        raise InputError(f"{where}: the table has a header and no rows. Is it cut off?")
    if all(len(row) == len(titles) + 1 and row[-1].strip() for _, row in body):
        first = [row[0].strip() for _, row in body]
        if first == [str(n + 1) for n in range(len(first))] or not any(map(is_number, first)):
            titles.insert(0, "")  # R leaves out the name of its row names
    values = zip_longest(*(row for _, row in body), fillvalue=ABSENT)
    columns = [
        Column(title or "", np.array(column or [ABSENT] * len(body), dtype=object))
        for title, column in zip_longest(titles, values)
    ]
    for column in columns[len(titles) :]:
        for (line, row), value in zip(body, column.values):
            if value.strip(ABSENT + " \t"):
                raise InputError(
                    f"{where}, row {line}: {len(row)} values, but the header names {len(titles)}."
                )
    return Grid(where, columns[: len(titles)], np.array([line for line, _ in body]))
