"""Adding terms of three genes, for as long as BIC or AIC improves."""

import math

import numpy as np

from oncofish.model.exact import within_reach
from oncofish.model.penalised import Minimum, Objective, minimise
from oncofish.model.problem import Problem
from oncofish.model.smooth import Genes

MOST_TRIPLES = 10


def chosen_triples(problem: Problem, penalty: float, criterion: str) -> list[Genes]:
    """Forward selection: try the triple that the model misses most, and stop when one fails."""
    cells, lower, candidates = problem.smoothed.weight, problem.sets_of(1, 2), problem.sets_of(3)
    price = math.log(max(problem.smoothed.counts.total, 2)) if criterion == "bic" else 2.0
    # Scores compare only on one likelihood, so it is the one that triples will need.
    exact = within_reach(problem.sizes, candidates)

    def objective(triples: list[Genes]) -> Objective:
        terms = lower + triples
        return Objective(problem.likelihood(terms, exact), problem.basis(terms), penalty / cells)

    def fitted(triples: list[Genes], start: np.ndarray | None) -> tuple[Minimum, float]:
        goal = objective(triples)
        found = minimise(goal, None if start is None else _padded(start, goal))
        # Pseudo-likelihood counts a triple once for each of its genes.
        deviance = 2 * cells * found.loss / (1 if exact else 3)
        # A term also pays for being there at all, however hard the penalty shrinks it.
        return found, deviance + price * (goal.degrees_of_freedom(found.weights) + len(triples))

    chosen: list[Genes] = []
    best, score = fitted(chosen, None)
    while candidates and len(chosen) < MOST_TRIPLES:
        gains = _promise(objective(chosen + candidates), best, cells, price)
        triple = candidates.pop(int(gains[-len(candidates) :].argmax()))
        found, new_score = fitted([*chosen, triple], best.weights)
        if new_score >= score or triple not in found.terms:
            break
        chosen, best, score = [*chosen, triple], found, new_score
    return chosen


def _padded(weights: np.ndarray, objective: Objective) -> np.ndarray:
    return np.pad(weights, (0, len(objective.basis.curvature) - len(weights)))


def _promise(objective: Objective, present: Minimum, cells: float, price: float) -> np.ndarray:
    """For each term, what one damped Newton step on it would gain, less what it would cost."""
    basis = objective.basis
    terms = basis.packed(_padded(present.weights, objective))
    pull = cells * basis.pull_back(objective.likelihood.loss_and_gradient(terms)[1])
    pull /= 1 if objective.likelihood.name == "exact" else 3
    curvature = cells * basis.curvature
    return np.add.reduceat((pull**2 - price * curvature) / (curvature + 1), basis.starts)
