"""The values of a table of sequenced cells. A wide one is read by line, a long one in pieces."""

import math
import re
from collections import Counter
from typing import TYPE_CHECKING, NamedTuple, TextIO

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.sequenced import MISSING
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.options import FIELD, PATIENT, SAMPLE, TIME
from oncofish.plumbing.inputs.questions import Question, column_doubt
from oncofish.plumbing.inputs.sequenced.labels import Labels
from oncofish.plumbing.inputs.sequenced.layout import (
    BIN_NAME,
    Layout,
    Shape,
    chromosome_index,
    split_line,
)
from oncofish.plumbing.inputs.table.values import is_missing, number, tidied

GIVE_COPIES = "Give each cell's whole copy numbers, as its caller writes them."
_MAX_POSITION = 2**31 - 1


def copies_in(text: str) -> float:
    """NaN if it is no copy number. "2|1" has those of the two haplotypes."""
    text = tidied(text)
    if is_missing(text):
        return MISSING
    parts = [number(part) for part in text.split("|")]
    is_whole = all(part >= 0 and part.is_integer() for part in parts)
    return sum(parts) if is_whole and sum(parts) <= limits.COPIES else math.nan


def no_copy_number(where: str, text: str) -> InputError:
    value, what = number(tidied(text)), "is no copy number"
    if value > limits.COPIES and value.is_integer():
        what = "looks like a read count, and is no copy number"
    elif value < 0 and value.is_integer():
        what = "looks like a code for a loss, and is no copy number"
    elif not math.isnan(value):
        what = "looks like a ratio or an estimate, and is no whole copy number"
    return InputError(f'{where}: "{tidied(text)[:20]}" {what}. {GIVE_COPIES}')


def are_copies(values: np.ndarray) -> np.ndarray:
    return np.asarray((values >= 0) & (values <= limits.COPIES) & (values == np.rint(values)))


def stretch_in(texts: list[str], where: str) -> tuple[int, int, int]:
    """A chromosome's index, a start and an end. With no end given, it is the start."""
    if len(texts) == 1:
        found = BIN_NAME.fullmatch(tidied(texts[0]))
        texts = list(found.groups()) if found else ["", texts[0]]
    start, end = (number(tidied(text)) for text in (texts[1], texts[-1]))
    if not (0 <= start <= end <= _MAX_POSITION and start.is_integer() and end.is_integer()):
        place = " ".join(map(tidied, texts)).strip()[:40]
        raise InputError(f'{where}: "{place}" is no stretch of a chromosome.')
    return chromosome_index(texts[0]), int(start), int(end)


class Bins(NamedTuple):
    """As the file has them, in any order."""

    cells: list[str]
    stretches: np.ndarray  # [bin; chromosome, start or end]
    copies: np.ndarray  # [bin, cell]
    labels: Labels  # what the table itself says of each cell, where they differ in it


def _quickly(text: str, delimiter: str) -> np.ndarray | None:
    """None if any value needs a closer look."""
    for kind in (np.int16, np.float32):
        try:
            values = np.loadtxt([text], kind, delimiter=delimiter, comments=None, ndmin=1)
        except ValueError:
            text = text.replace("NA", "nan")
            continue
        is_missing = np.isnan(values)
        return (
            np.where(is_missing, MISSING, values)
            if (are_copies(values) | is_missing).all()
            else None
        )
    return None


def _row(line: str, layout: Layout, where: str) -> tuple[list[str], np.ndarray]:
    """The texts before the values, and the values."""
    first, delimiter = layout.first_value, layout.delimiter
    *leading, rest = line.rstrip("\n ").split(delimiter, first)
    leading = [re.sub(r'^\s*"(.*)"$', r"\1", text) for text in leading]
    values = _quickly(rest, delimiter) if rest.strip() else None
    if values is not None and len(leading) + len(values) == len(layout.titles):
        return leading, values
    texts = split_line(line, delimiter)
    if texts[len(layout.titles) :] == [""]:
        texts.pop()
    if len(texts) != len(layout.titles):
        raise InputError(
            f"{where}: {len(texts):,} values, but the header names {len(layout.titles):,}."
        )
    known = {text: copies_in(text) for text in set(texts[first:])}
    values = np.array([known[text] for text in texts[first:]])
    if np.isnan(values).any():
        column = first + int(np.isnan(values).argmax())
        raise no_copy_number(f"{where}, column {layout.titles[column]}", texts[column])
    return texts[:first], values


def read_wide(text: TextIO, layout: Layout, lines: int, where: str) -> Bins:
    """`text` stands after its header, and has at most so many `lines` left."""
    titles = layout.titles[layout.first_value :]
    if not titles:
        raise InputError(f"{where}: the cells' columns must follow those of the bins' places.")
    values = np.empty((lines, len(titles)), dtype=np.int16)
    labels: list[tuple[list[str], str]] = []
    for row, line in enumerate(text, layout.header_line + 1):
        if line.strip(f"\n \x1a{layout.delimiter}") and not line.startswith("#"):
            here = f"{where}, row {row}"
            leading, values[len(labels)] = _row(line, layout, here)
            labels.append((leading, here))
    values = values[: len(labels)]
    if layout.shape == Shape.BY_CELL:
        cells, values = [tidied(leading[0]) for leading, _ in labels], values.T
        stretches = [stretch_in([title], f"{where}, row {layout.header_line}") for title in titles]
    else:
        cells = titles
        stretches = [stretch_in([own[n] for n in layout.place], here) for own, here in labels]
    for name, times in Counter(cells).items():
        if times > 1 or not name:
            problem = f'the cell "{name}" is there {times} times' if name else "a cell has no name"
            raise InputError(f"{where}: {problem}.")
    return Bins(cells, np.reshape(stretches, (-1, 3)), values, {})


if TYPE_CHECKING:
    import pandas as pd

_ROWS_A_PIECE = 500_000
_UNLISTED = MISSING - 1


class _Matrix:
    """Copies by stretch and cell. It grows as a table names more of either."""

    def __init__(self, where: str) -> None:
        self.cells: dict[tuple[str, ...], int] = {}  # by their labels, and last their names
        self.stretches: dict[tuple[int, int, int], int] = {}
        self._copies, self._where = np.full((0, 0), _UNLISTED, dtype=np.int16), where

    def enter(self, stretches: np.ndarray, cells: np.ndarray, copies: np.ndarray) -> None:
        needed, held = (len(self.stretches), len(self.cells)), self._copies.shape
        limits.at_most(needed[0] * needed[1], limits.SEQUENCED_VALUES, self._where, "cells by bins")
        room = [(0, max(n - h, h // 4) if n > h else 0) for n, h in zip(needed, held)]
        if np.any(room):
            self._copies = np.pad(self._copies, room, constant_values=_UNLISTED)
        is_repeat = self._copies[stretches, cells] != _UNLISTED
        self._copies[stretches, cells] = copies
        is_repeat |= self._copies[stretches, cells] != copies
        if is_repeat.any():
            cell = list(self.cells)[cells[is_repeat.argmax()]][-1]
            raise InputError(
                f'{self._where}: the cell "{cell}" has one stretch twice. If a column tells'
                " samples apart, add --column NAME=sample."
            )

    def bins(self, roles: list[str]) -> Bins:
        copies = self._copies[: len(self.stretches), : len(self.cells)].clip(MISSING)
        cells = [key[-1] for key in self.cells]
        if len(set(cells)) < len(cells):  # each sample numbers its cells anew
            cells = ["_".join(key) for key in self.cells]
        labels = {}
        pairs = [tuple(own for own in zip(roles, key) if own[0] != FIELD) for key in self.cells]
        if len(set(pairs)) > 1:
            labels = {c: {role: v for role, v in own if v} for c, own in zip(cells, pairs)}
        return Bins(cells, np.reshape(list(self.stretches), (-1, 3)), copies, labels)


def _at(piece: "pd.DataFrame", row: int, layout: Layout, where: str) -> str:
    return f"{where}, row {layout.header_line + 1 + piece.index[row]}"


def _copies(piece: "pd.DataFrame", layout: Layout, where: str) -> np.ndarray:
    parts = []
    for column in layout.copies:
        codes, texts = piece[column].factorize()
        parts.append(np.array([*map(copies_in, texts), MISSING])[codes])
        if np.isnan(parts[-1]).any():
            row = int(np.isnan(parts[-1]).argmax())
            here = f"{_at(piece, row, layout, where)}, column {layout.titles[column]}"
            raise no_copy_number(here, texts[codes[row]])
    return np.where(np.min(parts, axis=0) == MISSING, MISSING, np.sum(parts, axis=0))


def _enter(piece: "pd.DataFrame", matrix: _Matrix, layout: Layout, where: str) -> None:
    codes = piece[layout.cell].factorize()[0]
    if (codes < 0).any():
        raise InputError(f"{_at(piece, int(codes.argmin()), layout, where)}: no cell is named.")
    for column in layout.labels.values():
        codes = distinct_rows(np.column_stack([codes, piece[column].factorize()[0] + 1]))[1]
    named = piece[[*layout.labels.values(), layout.cell]].iloc[np.unique(codes, True)[1]]
    keys = [tuple(map(tidied, key)) for key in named.fillna("").to_numpy().tolist()]
    cells = np.array([matrix.cells.setdefault(key, len(matrix.cells)) for key in keys])
    places = piece[list(layout.place)]
    place_of = places.groupby(list(layout.place), sort=False, dropna=False).ngroup()
    firsts = np.unique(place_of, return_index=True)[1]
    stretches = []
    for row, (chromosome, *ends) in zip(
        firsts, places.iloc[firsts].astype(str).to_numpy().tolist()
    ):
        stretch = stretch_in([str(chromosome), *map(str, ends)], _at(piece, row, layout, where))
        stretches.append(matrix.stretches.setdefault(stretch, len(matrix.stretches)))
    matrix.enter(np.array(stretches)[place_of], cells[codes], _copies(piece, layout, where))


def read_long(text: TextIO, layout: Layout, where: str) -> Bins:
    """`text` stands after its header."""
    import pandas as pd

    if not layout.copies:
        raise InputError(
            f"{where}: no column has whole copy numbers, as state, copy_number, or cn_a and cn_b"
            f" would. Ratios and read counts cannot be used. {GIVE_COPIES}"
        )
    texts = layout.cell, layout.place[0], *layout.copies, *layout.labels.values(), *layout.in_doubt
    matrix = _Matrix(where)
    seen: dict[int, set[str]] = {column: set() for column in layout.in_doubt}
    try:
        pieces = pd.read_csv(
            text,
            sep=layout.delimiter,
            # pandas would take a number here for a place among the columns that are used.
            names=list(map(str, range(len(layout.titles)))),
            index_col=False,
            usecols=list(map(str, [*texts, *layout.place[1:]])),
            # As categories, the cells 007 and 7 would be one.
            dtype=dict.fromkeys(map(str, texts), object),
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_ROWS_A_PIECE,
            low_memory=False,
        )
        for piece in pieces:
            rows = piece.dropna(how="all").rename(columns=int)
            for column, values in seen.items():
                values.update(rows[column].dropna())
                if len(values) > 1 and not layout.labels.keys() & {SAMPLE, PATIENT}:
                    about = [layout.titles[column]], sorted(values), "they may name samples"
                    raise Question(where, [column_doubt(*about, FIELD, (FIELD, SAMPLE, TIME))])
            if len(rows):
                _enter(rows, matrix, layout, where)
    except pd.errors.ParserError as error:
        raise InputError(f"{where}: its rows do not match its header ({error}).") from None
    return matrix.bins(list(layout.labels))
