"""The count table, and the classes in which high copy numbers are pooled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

DIPLOID = 2
_MAX_KEY = 2**62
# Up to so many possible keys for each row, counting them is faster than sorting.
_MAX_KEYS_A_ROW = 4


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
        """A table of other cells on the same panel."""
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
    """The sorted distinct rows of whole numbers from 0 up, and each row's index among them.

    Sorting one key for each row is many times faster than numpy's `unique` over an axis.
    """
    if len(rows) == 0:
        return rows, np.zeros(0, dtype=np.int64)
    keys, possible_keys = _row_keys(rows)
    if possible_keys <= _MAX_KEYS_A_ROW * len(rows):
        is_present = np.bincount(keys) > 0
        indices = (np.cumsum(is_present) - 1)[keys]
    else:
        _, indices = np.unique(keys, return_inverse=True)
    examples = np.empty(indices.max() + 1, dtype=np.int64)
    examples[indices] = np.arange(len(rows))
    return rows[examples], indices


def _row_keys(rows: np.ndarray) -> tuple[np.ndarray, int]:
    """A number for each row, whose digits are its values; and a bound on those numbers."""
    keys, bound = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        base = int(column.max()) + 1
        if bound * base >= _MAX_KEY:
            # Their ranks keep the keys' order, and make room for more digits.
            _, keys = np.unique(keys, return_inverse=True)
            bound = len(rows)
        keys = keys * base + column
        bound *= base
    return keys, bound


def cross_table(codes: np.ndarray, weights: np.ndarray, shape: Sequence[int]) -> np.ndarray:
    """The total weight of the rows of `codes` [row, axis] at each entry of a table."""
    flat = np.ravel_multi_index(tuple(codes.T), tuple(shape))
    return np.bincount(flat, weights, math.prod(shape)).reshape(shape)


def pooled(tables: Sequence[CountTable]) -> CountTable:
    states = np.concatenate([table.states for table in tables])
    return tables[0].like(states, np.concatenate([table.cells for table in tables]))


# Spots of an amplified gene overlap, so high counts are grouped in classes.
# The lowest count of each class: up to 9, a count is its own class and its own class number.
CLASS_STARTS = np.array([*range(10), 10, 15, 20, 30, 50, 100])


def class_of(copies: ArrayLike) -> np.ndarray:
    return np.searchsorted(CLASS_STARTS, np.asarray(copies), side="right") - 1


def class_name(number: int) -> str:
    """The name of a class, such as "3", "10-14" or "100+"."""
    if number == len(CLASS_STARTS) - 1:
        return f"{CLASS_STARTS[number]}+"
    low, high = CLASS_STARTS[number], CLASS_STARTS[number + 1] - 1
    return str(low) if low == high else f"{low}-{high}"


def class_edges(levels: np.ndarray) -> np.ndarray:
    """The indices in a run of copy numbers at which a class begins."""
    return np.flatnonzero(np.diff(class_of(levels), prepend=-1))
