"""The minimum of a negative log-likelihood plus the overlapping group penalty."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from oncofish.model.ladder import LadderBasis
from oncofish.model.loglinear import Tables
from oncofish.model.packed import Packed

_ZERO = 1e-4
TOLERANCE = 1e-4


class Round(NamedTuple):
    """A norm has a kink at zero, so it is rounded to sqrt(norm² + rounding²)."""

    rounding: float
    tolerance: float  # of the largest gradient, in standard deviations of its feature


# The last round is repeated until it converges.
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
    """Loss per cell plus `penalty` times the sum of the groups' Euclidean norms.

    A group holds one interaction and all its supersets, so a pair that is zero takes its
    triples with it. Single genes are in no group.
    """

    def __init__(self, likelihood: Likelihood, basis: LadderBasis, penalty: float) -> None:
        self.likelihood, self.basis = likelihood, basis
        self.penalty = penalty * likelihood.term_uses
        place = {genes: index for index, genes in enumerate(basis.terms)}
        links = [
            (place[subset], place[genes])
            for genes in basis.terms
            for size in range(2, len(genes) + 1)
            for subset in combinations(genes, size)
        ]
        groups, members = np.array(links, dtype=int).reshape(-1, 2).T
        shape = len(place), len(place)
        self._holds = csr_array((np.ones(len(links)), (groups, members)), shape=shape)
        self._held_by = self._holds.T.tocsr()

    def norms(self, weights: np.ndarray, rounding: float = 0.0) -> np.ndarray:
        return np.sqrt(self._holds @ np.add.reduceat(weights**2, self.basis.starts) + rounding**2)

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        """For each weight, the penalty's gradient divided by that weight."""
        return np.repeat(self._held_by @ (self.penalty / norms), self.basis.lengths)

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.penalty * norms.sum()

    def degrees_of_freedom(self, weights: np.ndarray) -> float:
        """Each weight counts for the share of it that the penalty leaves free."""
        curvature = self.basis.curvature * self.likelihood.term_uses
        return float((curvature / (curvature + self.shrinkage(self.norms(weights, 1e-12)))).sum())

    def value_and_gradient(self, weights: np.ndarray, rounding: float) -> tuple[float, np.ndarray]:
        loss, gradient = self.likelihood.loss_and_gradient(self.basis.packed(weights))
        norms = self.norms(weights, rounding)
        return (
            loss + self.cost(weights, norms),
            self.basis.pull_back(gradient) + self.shrinkage(norms) * weights,
        )


def minimise(
    objective: Objective, start: np.ndarray | None = None, rounds: Sequence[Round] = PRECISELY
) -> Minimum:
    """L-BFGS in rounds, each scaled by the curvature at which the last one ended."""
    basis = objective.basis
    weights = np.zeros(len(basis.curvature)) if start is None else start
    iterations, residual, last = 0, np.inf, 1.0
    for rounding, tolerance in rounds:
        shrinkage = objective.shrinkage(objective.norms(weights, (rounding * last) ** 0.5))
        scale = (basis.curvature * objective.likelihood.term_uses + shrinkage) ** -0.5

        def scaled(
            point: np.ndarray, scale: np.ndarray = scale, rounding: float = rounding
        ) -> tuple[float, np.ndarray]:
            value, gradient = objective.value_and_gradient(point * scale, rounding)
            return value, gradient * scale

        options = {"gtol": tolerance, "ftol": 0, "maxiter": 300, "maxcor": 15}
        found = minimize(scaled, weights / scale, jac=True, method="L-BFGS-B", options=options)
        weights, last = found.x * scale, rounding
        iterations, residual = iterations + found.nit, float(np.abs(found.jac).max())
        if rounding == _LAST.rounding and found.success:
            break
    zero = (objective.norms(weights) < _ZERO) & np.array([len(g) > 1 for g in basis.terms])
    weights = np.where(np.repeat(zero, basis.lengths), 0.0, weights)
    tables = basis.tables(weights)
    terms = {genes: tables[genes] for genes, gone in zip(basis.terms, zero) if not gone}
    loss = float(objective.likelihood.loss_and_gradient(basis.packed(weights))[0])
    return Minimum(terms, weights, loss, iterations, residual)
