"""A second fitter: a Markov chain over hierarchical models, after Dellaportas and Forster 1999.

Their chain jumps between models and their weights together. Here the weights, which have a
standard normal prior in ladder features, are integrated out by Laplace's method with a diagonal
Hessian, so the chain moves over models alone. The best model seen is kept, at its posterior mode.
"""

import math
from functools import cache
from itertools import combinations

import numpy as np

from oncofish.model.penalised import Minimum, Objective, minimise
from oncofish.model.problem import Problem
from oncofish.model.smooth import Genes

SWEEPS = 10


class _Posterior(Objective):
    """The same likelihood under a normal prior, which shrinks every interaction alike."""

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        interactions = [len(genes) > 1 for genes in self.basis.terms]
        return self.penalty * np.repeat(interactions, self.basis.lengths)

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.shrinkage(norms) @ weights**2 / 2


def posterior_mode(problem: Problem, interactions: list[Genes]) -> tuple[float, Minimum]:
    """The log of one model's marginal likelihood, up to a constant, and its likeliest weights."""
    cells, terms = problem.smoothed.weight, problem.sets_of(1) + interactions
    posterior = _Posterior(problem.likelihood(terms), problem.basis(terms), 1 / cells)
    found = minimise(posterior)
    has_prior = posterior.shrinkage(found.weights) > 0
    volume = np.log1p(cells * posterior.basis.curvature[has_prior]).sum()
    return -cells * found.loss - ((found.weights[has_prior] ** 2).sum() + volume) / 2, found


def search(problem: Problem, candidates: list[Genes]) -> tuple[Minimum, dict[Genes, float]]:
    """The most probable model, and the share of the chain's time that each term was in."""
    rng = np.random.default_rng(0)

    @cache
    def evidence(model: frozenset[Genes]) -> tuple[float, Minimum]:
        return posterior_mode(problem, [genes for genes in candidates if genes in model])

    model: frozenset[Genes] = frozenset()
    visited = []
    for _ in range(SWEEPS):
        for place in rng.permutation(len(candidates)):
            proposed = model ^ {candidates[place]}
            pairs = {pair for genes in proposed for pair in combinations(genes, 2)}
            bar = math.log1p(-rng.random())
            if pairs <= proposed and evidence(proposed)[0] - evidence(model)[0] > bar:
                model = proposed
            visited.append(model)
    settled = visited[len(visited) // 5 :]
    inclusion = {genes: sum(genes in m for m in settled) / len(settled) for genes in candidates}
    return max(map(evidence, visited), key=lambda scored: scored[0])[1], inclusion
