"""Adding terms of three genes, for as long as BIC or AIC improves."""

import math
from typing import NamedTuple

import numpy as np

from oncofish.method.model.exact import within_reach
from oncofish.method.model.penalised import Minimum, Objective, minimise
from oncofish.method.model.problem import Problem
from oncofish.method.model.smooth import Genes

MAX_TRIPLES = 10


class _Fit(NamedTuple):
    triples: list[Genes]
    minimum: Minimum
    score: float  # BIC or AIC; lower is better


def chosen_triples(problem: Problem, penalty: float, criterion: str) -> list[Genes]:
    """Forward selection: try the triple that the model misses most, and stop when one fails."""
    selection = _Selection(problem, penalty, criterion)
    candidates = problem.sets_of(3)
    best = selection.fit([], start=None)
    while candidates and len(best.triples) < MAX_TRIPLES:
        triple = candidates.pop(int(selection.expected_gains(best, candidates).argmax()))
        larger = selection.fit([*best.triples, triple], start=best)
        if larger.score >= best.score or triple not in larger.minimum.terms:
            break
        best = larger
    return best.triples


class _Selection:
    def __init__(self, problem: Problem, penalty: float, criterion: str) -> None:
        self._problem = problem
        self._cells = problem.smoothed.weight
        self._penalty = penalty / self._cells
        # What the criterion charges for one degree of freedom.
        self._price = math.log(max(problem.smoothed.counts.total, 2)) if criterion == "bic" else 2.0
        # Scores compare only on one likelihood, so it is the one that triples will need.
        self._is_exact = within_reach(problem.sizes, problem.sets_of(3))
        # Pseudo-likelihood counts a triple once for each of its genes.
        self._triple_uses = 1 if self._is_exact else 3

    def _objective(self, triples: list[Genes]) -> Objective:
        terms = self._problem.sets_of(1, 2) + triples
        likelihood = self._problem.likelihood(terms, self._is_exact)
        return Objective(likelihood, self._problem.basis(terms), self._penalty)

    def fit(self, triples: list[Genes], start: _Fit | None) -> _Fit:
        objective = self._objective(triples)
        minimum = minimise(objective, _padded_weights(start, objective) if start else None)
        deviance = 2 * self._cells * minimum.loss / self._triple_uses
        # A term also pays for being there at all, however hard the penalty shrinks it.
        freedom = objective.degrees_of_freedom(minimum.weights) + len(triples)
        return _Fit(triples, minimum, deviance + self._price * freedom)

    def expected_gains(self, present: _Fit, candidates: list[Genes]) -> np.ndarray:
        """[candidate]: what one damped Newton step on it would gain, less what it would cost."""
        objective = self._objective(present.triples + candidates)
        basis = objective.basis
        terms = basis.packed(_padded_weights(present, objective))
        _, by_table = objective.likelihood.loss_and_gradient(terms)
        gradient = self._cells * basis.pull_back(by_table) / self._triple_uses
        curvature = self._cells * basis.curvature
        gains = (gradient**2 - self._price * curvature) / (curvature + 1)
        return np.add.reduceat(gains, basis.starts)[-len(candidates) :]


def _padded_weights(fit: _Fit, objective: Objective) -> np.ndarray:
    """A fit's weights, with zeros for the terms that the objective adds."""
    weights = fit.minimum.weights
    return np.pad(weights, (0, len(objective.basis.curvature) - len(weights)))
