"""Ladder features (x ≥ 3, x ≥ 4, …; x ≤ 1, x ≤ 0), in which interactions are penalised."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from oncofish.model.loglinear import Tables
from oncofish.model.smooth import Genes


def ladder_features(levels: np.ndarray, normal: int) -> np.ndarray:
    """Levels by rungs: whether a cell at that level has passed that rung."""
    rungs = levels[levels != normal]
    return np.where(rungs > normal, levels[:, None] >= rungs, levels[:, None] <= rungs) * 1.0


class LadderBasis:
    """Maps one flat vector of weights to the tables of `terms`, and gradients back.

    Each gene's features are centred and rotated onto their principal axes. Neither changes the
    Euclidean norm of a pair's weights, and together they make the Hessian nearly diagonal.
    """

    def __init__(
        self, features: Sequence[np.ndarray], shares: Sequence[np.ndarray], terms: Sequence[Genes]
    ) -> None:
        self.terms = terms
        self._shares = shares
        self._axes, variances = [], []
        for rungs, share in zip(features, shares):
            centred = rungs - share @ rungs
            variance, rotation = np.linalg.eigh(centred.T @ (share[:, None] * centred))
            self._axes.append(centred @ rotation)
            variances.append(np.maximum(variance, 1e-12))
        blocks = [reduce(np.multiply.outer, [variances[g] for g in genes]) for genes in terms]
        self._shapes = [block.shape for block in blocks]
        self.lengths = np.array([block.size for block in blocks])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.curvature = np.concatenate([block.ravel() for block in blocks])

    def tables(self, weights: np.ndarray) -> Tables:
        """The terms' tables. All weights zero is the model of independent genes."""
        tables = {}
        for genes, start, length, shape in zip(self.terms, self.starts, self.lengths, self._shapes):
            block = weights[start : start + length].reshape(shape)
            tables[genes] = _along_each_axis(block, [self._axes[gene] for gene in genes])
            if len(genes) == 1:
                tables[genes] += np.log(self._shares[genes[0]])
        return tables

    def pull_back(self, gradient: Tables) -> np.ndarray:
        blocks = [
            _along_each_axis(gradient[genes], [self._axes[gene].T for gene in genes]).ravel()
            for genes in self.terms
        ]
        return np.concatenate(blocks)


def _along_each_axis(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    if len(matrices) == 1:
        return matrices[0] @ table
    table = matrices[-2] @ table @ matrices[-1].T
    return table if len(matrices) == 2 else np.tensordot(matrices[0], table, 1)
