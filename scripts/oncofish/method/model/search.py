"""A second fitter: a Markov chain over hierarchical models, after Dellaportas and Forster 1999.

Their chain jumps between models and their weights together. Here the weights, which have a
standard normal prior in ladder features, are integrated out by Laplace's method with a diagonal
Hessian, so the chain moves over models alone. The best model seen is kept, at its posterior mode.
"""

import math
from functools import cache, cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oncofish.method.model.penalised import Minimum, Objective, minimise
from oncofish.method.model.problem import Problem
from oncofish.method.model.smooth import Genes
from oncofish.seeds import fixed_stream

SWEEPS, _WARM_UP_SWEEPS = 10, 2


class ScoredFit(NamedTuple):
    log_evidence: float  # the log of the model's marginal likelihood, up to a constant
    minimum: Minimum


class _Posterior(Objective):
    """The same likelihood under a normal prior, which shrinks every interaction alike."""

    @cached_property
    def has_prior(self) -> np.ndarray:
        """[weight]: whether it belongs to an interaction."""
        return np.repeat([len(genes) > 1 for genes in self.basis.terms], self.basis.lengths)

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        return self.penalty * self.has_prior

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.shrinkage(norms) @ weights**2 / 2


def posterior_mode(problem: Problem, interactions: list[Genes]) -> ScoredFit:
    """The likeliest weights of one model, and its evidence by Laplace's method."""
    cells = problem.smoothed.weight
    terms = problem.sets_of(1) + interactions
    posterior = _Posterior(problem.likelihood(terms), problem.basis(terms), 1 / cells)
    minimum = minimise(posterior)
    log_determinant = np.log1p(cells * posterior.basis.curvature[posterior.has_prior]).sum()
    squared_weights = (minimum.weights[posterior.has_prior] ** 2).sum()
    return ScoredFit(-cells * minimum.loss - (squared_weights + log_determinant) / 2, minimum)


def search(problem: Problem, candidates: list[Genes]) -> tuple[Minimum, dict[Genes, float]]:
    """The most probable model, and the share of the chain's time that each term was in.

    A Metropolis move adds or removes one of the `candidates`.
    """
    rng = fixed_stream()

    @cache
    def fitted(model: frozenset[Genes]) -> ScoredFit:
        return posterior_mode(problem, [genes for genes in candidates if genes in model])

    model: frozenset[Genes] = frozenset()
    visited = []
    for _ in range(SWEEPS):
        for index in rng.permutation(len(candidates)):
            proposed = model ^ {candidates[index]}
            log_uniform = math.log1p(-rng.random())
            if _is_hierarchical(proposed):
                log_ratio = fitted(proposed).log_evidence - fitted(model).log_evidence
                model = proposed if log_ratio > log_uniform else model
            visited.append(model)
    settled = visited[_WARM_UP_SWEEPS * len(candidates) :]
    inclusion = {
        genes: sum(genes in model for model in settled) / len(settled) for genes in candidates
    }
    best = max(map(fitted, visited), key=lambda fit: fit.log_evidence)
    return best.minimum, inclusion


def _is_hierarchical(model: frozenset[Genes]) -> bool:
    return all(pair in model for genes in model for pair in combinations(genes, 2))
