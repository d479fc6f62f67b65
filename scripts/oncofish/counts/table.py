"""The count table: distinct states and how many cells are in each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

DIPLOID = 2


@dataclass(frozen=True, eq=False)
class CountTable:
    """`cells[s]` cells have the copy numbers `states[s]`. States are distinct and sorted."""

    probes: tuple[str, ...]
    states: np.ndarray
    cells: np.ndarray
    normal: tuple[int, ...]

    @classmethod
    def tally(
        cls,
        probes: Sequence[str],
        rows: ArrayLike,
        cells: ArrayLike | None = None,
        normal: Sequence[int] | None = None,
    ) -> "CountTable":
        """Merge rows of copy numbers, each of one cell unless `cells` says otherwise."""
        copies = np.asarray(rows, dtype=np.int64).reshape(-1, len(probes))
        states, state_of = distinct_rows(copies)
        weights = None if cells is None else np.asarray(cells)
        totals = np.bincount(state_of, weights, len(states)).astype(np.int64)
        normal = tuple(normal) if normal is not None else (DIPLOID,) * len(probes)
        return cls(tuple(probes), states[totals > 0], totals[totals > 0], normal)

    @property
    def total(self) -> int:
        return int(self.cells.sum())

    def like(self, rows: ArrayLike, cells: ArrayLike | None = None) -> "CountTable":
        """Other cells on the same panel."""
        return CountTable.tally(self.probes, rows, cells, self.normal)

    def select(self, probes: Sequence[str]) -> "CountTable":
        columns = [self.probes.index(probe) for probe in probes]
        normal = [self.normal[column] for column in columns]
        return CountTable.tally(probes, self.states[:, columns], self.cells, normal)

    def capped(self, highest: int | None) -> "CountTable":
        return self if highest is None else self.like(self.states.clip(max=highest), self.cells)

    def rows(self) -> np.ndarray:
        """One row for each cell."""
        return np.repeat(self.states, self.cells, axis=0)


def distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted distinct rows of whole numbers from 0 up, and each row's place among them."""
    if len(rows) == 0:
        return rows, np.zeros(0, dtype=np.int64)
    # Sorting one number a row is many times faster than numpy's unique over an axis.
    key, span = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        size = int(column.max()) + 1
        if span * size >= 2**62:
            key, span = np.unique(key, return_inverse=True)[1], len(rows)
        key, span = key * size + column, span * size
    if span <= 4 * len(rows):
        place = (np.cumsum(np.bincount(key) > 0) - 1)[key]
    else:
        place = np.unique(key, return_inverse=True)[1]
    example = np.empty(place.max() + 1, dtype=np.int64)
    example[place] = np.arange(len(rows))
    return rows[example], place


def cross_table(codes: np.ndarray, weights: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """The total weight of the rows of `codes` at each combination of values."""
    flat = np.ravel_multi_index(tuple(codes.T), tuple(shape))
    return np.bincount(flat, weights, math.prod(shape)).reshape(shape)


def pooled(tables: Sequence[CountTable]) -> CountTable:
    states = np.concatenate([table.states for table in tables])
    return tables[0].like(states, np.concatenate([table.cells for table in tables]))
