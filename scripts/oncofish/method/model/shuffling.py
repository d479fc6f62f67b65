"""The statistic of a pair of genes, and its distribution when one of them is shuffled.

The statistic is the Frobenius norm of the pair's centred ladder cross-products. It depends on the
cells only through their cross tables. So a shuffle is drawn as tables with the same margins
(Patefield 1981), at a cost that does not grow with the number of cells.
"""

import numpy as np


class PairTables:
    """The cross tables of two genes, one for each stratum of cells.

    `tables` is [stratum, level of the first gene, level of the second], and `ladders` has each
    gene's features [level, rung].
    """

    def __init__(self, tables: np.ndarray, ladders: tuple[np.ndarray, np.ndarray]) -> None:
        can_be_shuffled = tables.sum(axis=(1, 2)) > 1
        tables = tables[can_be_shuffled].astype(np.int64)
        self._ladders = ladders
        self._row_totals = tables.sum(axis=2)
        self._column_totals = tables.sum(axis=1)
        self._cells = self._row_totals.sum(axis=1)
        self._expected = (self._row_totals / self._cells[:, None]).T @ self._column_totals
        self.products = self._products(tables.sum(axis=0))
        self.statistic = float(np.linalg.norm(self.products))

    def _products(self, pooled: np.ndarray) -> np.ndarray:
        """From tables [..., level, level] summed over strata to products [..., rung, rung]."""
        first, second = self._ladders
        return first.T @ (pooled - self._expected) @ second

    def variances(self) -> list[np.ndarray]:
        """For each gene, [stratum, rung]: the sum of squares of the centred feature."""
        totals = self._row_totals, self._column_totals
        reached = [own @ ladder for own, ladder in zip(totals, self._ladders)]
        return [cells * (1 - cells / self._cells[:, None]) for cells in reached]

    def excess(self) -> float:
        """The squared statistic, over its mean under shuffling."""
        first, second = (variance.sum(axis=1) for variance in self.variances())
        mean_square = float((first * second / (self._cells - 1)).sum())
        return self.statistic**2 / max(mean_square, 1e-12)

    def shuffled(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """[shuffle]: the statistic after each of so many shuffles within the strata."""
        pooled = np.zeros((*self._expected.shape, times))
        for row_totals, column_totals in zip(self._row_totals, self._column_totals):
            _add_random_tables(pooled, row_totals, column_totals, rng)
        return np.linalg.norm(self._products(pooled.transpose(2, 0, 1)), axis=(1, 2))


def _add_random_tables(
    pooled: np.ndarray, row_totals: np.ndarray, column_totals: np.ndarray, rng: np.random.Generator
) -> None:
    """Add to `pooled` [row, column, shuffle] one table with these margins for each shuffle.

    Each entry is hypergeometric, given the entries before it. The last row takes what is left.
    """
    times = pooled.shape[2]
    columns = np.flatnonzero(column_totals)
    left_in_column = np.repeat(column_totals[:, None], times, axis=1)
    *rows, last_row = np.flatnonzero(row_totals)
    for row in rows:
        left_in_row = np.full(times, row_totals[row])
        in_later_columns = left_in_column.sum(axis=0)
        for column in columns:
            in_later_columns = in_later_columns - left_in_column[column]
            taken = left_in_row
            if in_later_columns.any():
                taken = rng.hypergeometric(left_in_column[column], in_later_columns, left_in_row)
            pooled[row, column] += taken
            left_in_column[column] -= taken
            left_in_row = left_in_row - taken
    pooled[last_row] += left_in_column
