"""A table with a row for each sequenced cell and bin, or segment. It is read in pieces."""

from typing import TYPE_CHECKING, TextIO

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.sequenced import MISSING
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.sequenced.layout import Layout
from oncofish.plumbing.inputs.sequenced.values import (
    GIVE_COPIES,
    copies_in,
    no_copy_number,
    stretch_in,
)
from oncofish.plumbing.inputs.sequenced.wide import Bins
from oncofish.plumbing.inputs.values import tidied

if TYPE_CHECKING:
    import pandas as pd

_ROWS_A_PIECE = 500_000
_UNLISTED = MISSING - 1


class _Matrix:
    """Copies by stretch and cell. It grows as a table names more of either."""

    def __init__(self, where: str) -> None:
        self.cells: dict[str, int] = {}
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
            cell = list(self.cells)[cells[is_repeat.argmax()]]
            raise InputError(f'{self._where}: the cell "{cell}" has one stretch twice.')

    def bins(self) -> Bins:
        copies = self._copies[: len(self.stretches), : len(self.cells)].clip(MISSING)
        return Bins(list(self.cells), np.reshape(list(self.stretches), (-1, 3)), copies)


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
    codes, names = piece[layout.cell].factorize()
    if (codes < 0).any():
        raise InputError(f"{_at(piece, int(codes.argmin()), layout, where)}: no cell is named.")
    cells = np.array([matrix.cells.setdefault(tidied(name), len(matrix.cells)) for name in names])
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
    texts = layout.cell, layout.place[0], *layout.copies
    matrix = _Matrix(where)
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
            if len(rows := piece.dropna(how="all")):
                _enter(rows.rename(columns=int), matrix, layout, where)
    except pd.errors.ParserError as error:
        raise InputError(f"{where}: its rows do not match its header ({error}).") from None
    return matrix.bins()
