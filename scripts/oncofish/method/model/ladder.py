"""Ladder features (x ≥ 3, x ≥ 4, …; x ≤ 1, x ≤ 0), in which interactions are penalised.

They describe the same models as one weight for each copy number would. But a penalty on them lets
neighbouring copy numbers share strength.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from oncofish.method.model.loglinear import Tables
from oncofish.method.model.packed import Packed, spans_of
from oncofish.method.model.smooth import Genes

_MIN_VARIANCE = 1e-12


def ladder_features(levels: np.ndarray, normal: int) -> np.ndarray:
    """[level, rung]: 1 where a cell at that level has reached that rung, going from normal."""
    rungs = levels[levels != normal]
    has_reached = np.where(rungs > normal, levels[:, None] >= rungs, levels[:, None] <= rungs)
    return has_reached.astype(float)


class LadderBasis:
    """Maps one flat vector of weights to the tables of `terms`, and gradients back.

    Each gene's features are centred and rotated onto their principal axes. Neither changes the
    Euclidean norm of a pair's weights, and together they make the Hessian nearly diagonal.

    `features` has each gene's [level, rung], and `shares` the share of cells at each level. The
    weights of a term begin at its entry of `starts`. `curvature` is the diagonal of the Hessian.
    """

    def __init__(
        self, features: Sequence[np.ndarray], shares: Sequence[np.ndarray], terms: Sequence[Genes]
    ) -> None:
        self.terms = terms
        self._axes, variances = zip(*map(_principal_axes, features, shares))
        curvatures = [reduce(np.multiply.outer, [variances[g] for g in genes]) for genes in terms]
        self.lengths = np.array([curvature.size for curvature in curvatures])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.curvature = np.concatenate([curvature.ravel() for curvature in curvatures])

        self._log_shares = np.log(np.concatenate(shares))
        self._spans = spans_of([len(share) for share in shares])
        axis_spans = spans_of([len(variance) for variance in variances])
        # [level, axis], both over all genes
        self._all_axes = np.zeros((self._spans[-1].stop, axis_spans[-1].stop))
        for level_span, axis_span, axes in zip(self._spans, axis_spans, self._axes):
            self._all_axes[level_span, axis_span] = axes

        # Which weight stands at each axis, or pair of axes. It is −1 where there is none, which
        # picks a zero that is appended to the weights.
        indices = {
            genes: start + np.arange(curvature.size).reshape(curvature.shape)
            for genes, start, curvature in zip(terms, self.starts, curvatures)
        }
        # `Packed.of` fills its gaps with 0, so the indices are shifted up and then back.
        from_one = Packed.of(axis_spans, {genes: own + 1 for genes, own in indices.items()})
        self._singles = from_one.singles.astype(int) - 1
        self._pairs = from_one.pairs.astype(int) - 1
        self._triples = {genes: indices[genes] for genes in from_one.triples}

    def packed(self, weights: np.ndarray) -> Packed:
        """The terms, by level. With all weights zero, they are those of independent genes."""
        axes = self._all_axes
        padded = np.append(weights, 0.0)
        singles = self._log_shares + axes @ padded[self._singles]
        pairs = axes @ padded[self._pairs] @ axes.T
        triples = {
            genes: _along_each_axis(weights[indices], [self._axes[gene] for gene in genes])
            for genes, indices in self._triples.items()
        }
        return Packed(self._spans, singles, pairs, triples)

    def tables(self, weights: np.ndarray) -> Tables:
        return self.packed(weights).tables(self.terms)

    def pull_back(self, gradient: Packed) -> np.ndarray:
        """From a gradient in the terms' tables to one in the weights, by the chain rule."""
        axes = self._all_axes
        padded = np.zeros(len(self.curvature) + 1)
        padded[self._singles] = gradient.singles @ axes
        padded[self._pairs] = axes.T @ gradient.pairs @ axes
        for genes, indices in self._triples.items():
            transposed = [self._axes[gene].T for gene in genes]
            padded[indices] = _along_each_axis(gradient.triples[genes], transposed)
        return padded[:-1]


def _principal_axes(features: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One gene's centred features on their principal axes, [level, axis], and their variances."""
    centred = features - shares @ features
    variances, rotation = np.linalg.eigh(centred.T @ (shares[:, None] * centred))
    return centred @ rotation, np.maximum(variances, _MIN_VARIANCE)


def _along_each_axis(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Multiply each of a table's three axes by its own matrix."""
    first, second, third = matrices
    return np.tensordot(first, second @ table @ third.T, 1)
