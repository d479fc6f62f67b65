"""The minimum of a negative log-likelihood plus the group penalty of Schmidt and Murphy 2010."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse import csr_array

from oncofish.method.model.ladder import LadderBasis
from oncofish.method.model.loglinear import Tables
from oncofish.method.model.packed import Packed
from oncofish.method.model.smooth import Genes

# A fit has converged when no gradient is larger, in standard deviations of its feature.
TOLERANCE = 1e-4
# An interaction whose group has a smaller norm is taken as zero.
_MIN_NORM = 1e-4
_LBFGS_OPTIONS = {"ftol": 0, "maxiter": 300, "maxcor": 15}


class Round(NamedTuple):
    """One run of L-BFGS. A norm has a kink at zero, so it stands as sqrt(norm² + smoothing²)."""

    smoothing: float
    tolerance: float  # of the largest gradient, in standard deviations of its feature


# The last round is repeated until it converges, up to five times.
_LAST = Round(1e-7, TOLERANCE / 10)
PRECISELY = (Round(1e-1, 1e-3), Round(1e-3, TOLERANCE), Round(1e-5, TOLERANCE), *[_LAST] * 5)
# Enough to score held-out cells to about four digits, and several times faster.
ROUGHLY = (Round(1e-1, 1e-2), Round(1e-2, 3e-3))


class Likelihood(Protocol):
    name: str
    term_uses: int  # how often the loss counts a pair

    def loss_and_gradient(self, terms: Packed) -> tuple[float, Packed]: ...


@dataclass(frozen=True, eq=False)
class Minimum:
    terms: Tables  # those that are not zero
    weights: np.ndarray
    loss: float
    iterations: int
    residual: float  # the largest gradient left, in standard deviations of its feature


class Objective:
    """The loss per cell, plus `penalty` times the sum of the groups' Euclidean norms.

    Each term has a group, which holds that interaction and all its supersets. So a pair that is
    zero takes its triples with it. The groups of single genes are empty.
    """

    def __init__(self, likelihood: Likelihood, basis: LadderBasis, penalty: float) -> None:
        self.likelihood = likelihood
        self.basis = basis
        self.penalty = penalty * likelihood.term_uses
        self._terms_of_groups = _group_matrix(basis.terms)
        self._groups_of_terms = self._terms_of_groups.T.tocsr()

    def norms(self, weights: np.ndarray, smoothing: float = 0.0) -> np.ndarray:
        """[group]: the Euclidean norm of its weights."""
        squares_by_term = np.add.reduceat(weights**2, self.basis.starts)
        return np.sqrt(self._terms_of_groups @ squares_by_term + smoothing**2)

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        """[weight]: the penalty's gradient divided by that weight."""
        return np.repeat(self._groups_of_terms @ (self.penalty / norms), self.basis.lengths)

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.penalty * norms.sum()

    def degrees_of_freedom(self, weights: np.ndarray) -> float:
        """Each weight counts for the share of it that the penalty leaves free."""
        curvature = self.basis.curvature * self.likelihood.term_uses
        shrinkage = self.shrinkage(self.norms(weights, smoothing=1e-12))
        return float((curvature / (curvature + shrinkage)).sum())

    def value_and_gradient(self, weights: np.ndarray, smoothing: float) -> tuple[float, np.ndarray]:
        loss, loss_gradient = self.likelihood.loss_and_gradient(self.basis.packed(weights))
        norms = self.norms(weights, smoothing)
        gradient = self.basis.pull_back(loss_gradient) + self.shrinkage(norms) * weights
        return loss + self.cost(weights, norms), gradient


def _group_matrix(terms: Sequence[Genes]) -> csr_array:
    """[group, term]: 1 where the group holds the term."""
    index_of = {genes: index for index, genes in enumerate(terms)}
    links = [
        (index_of[subset], index_of[genes])
        for genes in terms
        for size in range(2, len(genes) + 1)
        for subset in combinations(genes, size)
    ]
    groups, members = np.array(links, dtype=int).reshape(-1, 2).T
    return csr_array((np.ones(len(links)), (groups, members)), shape=(len(terms), len(terms)))


def minimise(
    objective: Objective, start: np.ndarray | None = None, rounds: Sequence[Round] = PRECISELY
) -> Minimum:
    """L-BFGS in rounds, each scaled by the curvature at which the one before it ended."""
    curvature = objective.basis.curvature * objective.likelihood.term_uses
    weights = np.zeros(len(curvature)) if start is None else start
    iterations, residual, last_smoothing = 0, np.inf, 1.0
    for this_round in rounds:
        between = (this_round.smoothing * last_smoothing) ** 0.5
        scale = (curvature + objective.shrinkage(objective.norms(weights, between))) ** -0.5
        result = _descend(objective, weights, scale, this_round)
        weights = result.x * scale
        iterations += result.nit
        residual = float(np.abs(result.jac).max())
        last_smoothing = this_round.smoothing
        if this_round == _LAST and result.success:
            break
    weights, terms = _without_zero_terms(objective, weights)
    loss, _ = objective.likelihood.loss_and_gradient(objective.basis.packed(weights))
    return Minimum(terms, weights, float(loss), iterations, residual)


def _descend(
    objective: Objective, weights: np.ndarray, scale: np.ndarray, this_round: Round
) -> OptimizeResult:
    """One run of L-BFGS, on the weights divided by `scale`."""

    def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective.value_and_gradient(point * scale, this_round.smoothing)
        return value, gradient * scale

    options = _LBFGS_OPTIONS | {"gtol": this_round.tolerance}
    return minimize(scaled, weights / scale, jac=True, method="L-BFGS-B", options=options)


def _without_zero_terms(objective: Objective, weights: np.ndarray) -> tuple[np.ndarray, Tables]:
    """The weights with the vanishing interactions set to zero, and the terms that are left."""
    basis = objective.basis
    is_interaction = np.array([len(genes) > 1 for genes in basis.terms])
    is_zero = is_interaction & (objective.norms(weights) < _MIN_NORM)
    weights = np.where(np.repeat(is_zero, basis.lengths), 0.0, weights)
    tables = basis.tables(weights)
    return weights, {genes: tables[genes] for genes, zero in zip(basis.terms, is_zero) if not zero}
