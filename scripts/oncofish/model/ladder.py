"""Ladder features (x ≥ 3, x ≥ 4, …; x ≤ 1, x ≤ 0), in which interactions are penalised."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from oncofish.model.loglinear import Tables
from oncofish.model.packed import Packed, spans_of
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
        self._axes, variances = [], []
        for rungs, share in zip(features, shares):
            centred = rungs - share @ rungs
            variance, rotation = np.linalg.eigh(centred.T @ (share[:, None] * centred))
            self._axes.append(centred @ rotation)
            variances.append(np.maximum(variance, 1e-12))
        blocks = [reduce(np.multiply.outer, [variances[g] for g in genes]) for genes in terms]
        self.lengths = np.array([block.size for block in blocks])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.curvature = np.concatenate([block.ravel() for block in blocks])

        self._spans = spans_of([len(share) for share in shares])
        axis_spans = spans_of([len(variance) for variance in variances])
        # [level, axis], both over all genes
        self._all_axes = np.zeros((self._spans[-1].stop, axis_spans[-1].stop))
        for levels, own_axes, block in zip(self._spans, axis_spans, self._axes):
            self._all_axes[levels, own_axes] = block
        self._log_shares = np.log(np.concatenate(shares))
        # The index of each weight, at its place among the axes; −1 where there is none.
        indices = np.split(np.arange(len(self.curvature)), self.starts[1:])
        by_term = {g: own.reshape(block.shape) for g, own, block in zip(terms, indices, blocks)}
        from_one = Packed.of(axis_spans, {genes: own + 1 for genes, own in by_term.items()})
        self._singles = from_one.singles.astype(int) - 1
        self._pairs = from_one.pairs.astype(int) - 1
        self._triples = {genes: by_term[genes] for genes in from_one.triples}

    def packed(self, weights: np.ndarray) -> Packed:
        """The terms. All weights zero is the model of independent genes."""
        axes, padded = self._all_axes, np.append(weights, 0.0)
        triples = {
            genes: _along_each_axis(weights[indices], [self._axes[gene] for gene in genes])
            for genes, indices in self._triples.items()
        }
        singles = self._log_shares + axes @ padded[self._singles]
        return Packed(self._spans, singles, axes @ padded[self._pairs] @ axes.T, triples)

    def tables(self, weights: np.ndarray) -> Tables:
        return self.packed(weights).tables(self.terms)

    def pull_back(self, gradient: Packed) -> np.ndarray:
        """From a gradient in the terms' tables to one in the weights."""
        axes, padded = self._all_axes, np.zeros(len(self.curvature) + 1)
        padded[self._singles] = gradient.singles @ axes
        padded[self._pairs] = axes.T @ gradient.pairs @ axes
        for genes, indices in self._triples.items():
            transposed = [self._axes[gene].T for gene in genes]
            padded[indices] = _along_each_axis(gradient.triples[genes], transposed)
        return padded[:-1]


def _along_each_axis(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    first, second, third = matrices
    return np.tensordot(first, second @ table @ third.T, 1)
