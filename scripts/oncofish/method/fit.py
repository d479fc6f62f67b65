"""Step 2 of the paper: fitting the log-linear model, choosing its terms, and cross-validation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from oncofish.counts.table import CountTable, class_of
from oncofish.errors import InputError
from oncofish.method.loglinear import (
    Model,
    Packed,
    can_sum_exactly,
    has_exact_z,
    log_z_and_marginals,
    spans_of,
)
from oncofish.method.penalised_likelihood import (
    PRECISE_ROUNDS,
    ROUGH_ROUNDS,
    TOLERANCE,
    Minimum,
    Objective,
    Problem,
    PseudoLikelihood,
    Round,
    minimise,
)
from oncofish.method.smooth import Genes, Smoothed
from oncofish.seeds import fixed_stream

# --- Cross-validation

FOLDS = 5
# From this many cells, one fold is enough to score.
MANY_CELLS = 2000


def log_likelihood(model: Model, cells: CountTable, exact: bool = True) -> float:
    """The cells' summed log-likelihood if `exact`, and otherwise their log-pseudo-likelihood."""
    by_class = model.by_class()
    total_weight = cells.cells @ model.log_weight(cells.states)
    if exact:
        log_z, _ = log_z_and_marginals(by_class)
        return total_weight - cells.total * log_z
    # The chance of each count within its class is exact; that of the classes is not.
    classes = class_of(cells.states)
    within_classes = total_weight - cells.cells @ by_class.log_weight(classes)
    pseudo = PseudoLikelihood(by_class.sizes, classes - by_class.lowest, cells.cells.astype(float))
    loss, _ = pseudo.loss_and_gradient(Packed.of(spans_of(by_class.sizes), by_class.terms))
    return within_classes - loss


def held_out_log_likelihood(
    smoothed: Smoothed, fitter: Callable[[Smoothed], Model], exact: bool
) -> float:
    """The cross-validated mean log-likelihood of a cell. Every fold is fitted in the same box."""
    counts = smoothed.counts
    state_of_cell = np.repeat(np.arange(len(counts.states)), counts.cells)
    fold_of_cell = fixed_stream().permutation(counts.total) % FOLDS
    scored_folds = 1 if counts.total >= MANY_CELLS else min(FOLDS, counts.total)
    total, scored_cells = 0.0, 0
    for fold in range(scored_folds):
        unseen = np.bincount(state_of_cell[fold_of_cell == fold], minlength=len(counts.states))
        training = counts.like(counts.states, counts.cells - unseen)
        model = fitter(replace(smoothed, counts=training))
        total += log_likelihood(model, counts.like(counts.states, unseen), exact)
        scored_cells += unseen.sum()
    return float(total / scored_cells)


# --- A second fitter: MCMC over hierarchical models, after Dellaportas and Forster 1999
#
# Their chain jumps between models and their weights together. Here the weights, which have a
# standard normal prior in ladder features, are integrated out by Laplace's method with a diagonal
# Hessian, so the chain moves over models alone. The best model seen is kept, at its posterior mode.

SWEEPS, _BURN_IN_SWEEPS = 10, 2


class ScoredFit(NamedTuple):
    log_evidence: float  # the log of the model's marginal likelihood, up to a constant
    minimum: Minimum


class _Posterior(Objective):
    """The objective with a normal prior (a ridge penalty), which shrinks all interactions alike."""

    @cached_property
    def has_prior(self) -> np.ndarray:
        """[weight]: whether it belongs to an interaction."""
        return np.repeat([len(genes) > 1 for genes in self.basis.terms], self.basis.lengths)

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        return self.penalty * self.has_prior

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.shrinkage(norms) @ weights**2 / 2


def posterior_mode(problem: Problem, interactions: list[Genes]) -> ScoredFit:
    """One model's posterior mode, and its marginal likelihood by Laplace's method."""
    cells = problem.smoothed.weight
    terms = problem.sets_of(1) + interactions
    posterior = _Posterior(problem.likelihood(terms), problem.basis(terms), 1 / cells)
    minimum = minimise(posterior)
    log_determinant = np.log1p(cells * posterior.basis.curvature[posterior.has_prior]).sum()
    squared_weights = (minimum.weights[posterior.has_prior] ** 2).sum()
    return ScoredFit(-cells * minimum.loss - (squared_weights + log_determinant) / 2, minimum)


def mcmc_model_search(
    problem: Problem, candidates: list[Genes]
) -> tuple[Minimum, dict[Genes, float]]:
    """The most probable model that the MCMC chain visits, and each term's inclusion probability.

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
    after_burn_in = visited[_BURN_IN_SWEEPS * len(candidates) :]
    inclusion = {
        genes: sum(genes in model for model in after_burn_in) / len(after_burn_in)
        for genes in candidates
    }
    best = max(map(fitted, visited), key=lambda fit: fit.log_evidence)
    return best.minimum, inclusion


def _is_hierarchical(model: frozenset[Genes]) -> bool:
    return all(pair in model for genes in model for pair in combinations(genes, 2))


# --- Forward selection of third-order terms, by BIC or AIC

MAX_TRIPLES = 10


class _SelectionFit(NamedTuple):
    triples: list[Genes]
    minimum: Minimum
    score: float  # BIC or AIC; lower is better


def chosen_triples(problem: Problem, penalty: float, criterion: str) -> list[Genes]:
    """The third-order terms that forward selection adds.

    Each step tries the triple with the largest expected gain, and the first that fails ends it.
    """
    selection = _ForwardSelection(problem, penalty, criterion)
    candidates = problem.sets_of(3)
    best = selection.fit([], start=None)
    while candidates and len(best.triples) < MAX_TRIPLES:
        triple = candidates.pop(int(selection.expected_gains(best, candidates).argmax()))
        larger = selection.fit([*best.triples, triple], start=best)
        if larger.score >= best.score or triple not in larger.minimum.terms:
            break
        best = larger
    return best.triples


class _ForwardSelection:
    def __init__(self, problem: Problem, penalty: float, criterion: str) -> None:
        self._problem = problem
        self._cells = problem.smoothed.weight
        self._penalty = penalty / self._cells
        self._cost_per_df = (
            math.log(max(problem.smoothed.counts.total, 2)) if criterion == "bic" else 2.0
        )
        # Scores compare only on one likelihood, so it is the one that triples will need.
        self._is_exact = can_sum_exactly(problem.sizes, problem.sets_of(3))
        # Pseudo-likelihood counts a triple once for each of its genes.
        self._triple_uses = 1 if self._is_exact else 3

    def _objective(self, triples: list[Genes]) -> Objective:
        terms = self._problem.sets_of(1, 2) + triples
        likelihood = self._problem.likelihood(terms, self._is_exact)
        return Objective(likelihood, self._problem.basis(terms), self._penalty)

    def fit(self, triples: list[Genes], start: _SelectionFit | None) -> _SelectionFit:
        objective = self._objective(triples)
        minimum = minimise(objective, _padded_weights(start, objective) if start else None)
        deviance = 2 * self._cells * minimum.loss / self._triple_uses
        # A term also pays for being there at all, however hard the penalty shrinks it.
        degrees_of_freedom = objective.degrees_of_freedom(minimum.weights) + len(triples)
        return _SelectionFit(triples, minimum, deviance + self._cost_per_df * degrees_of_freedom)

    def expected_gains(self, current: _SelectionFit, candidates: list[Genes]) -> np.ndarray:
        """[candidate]: the gain expected of one damped Newton step, less the criterion's charge."""
        objective = self._objective(current.triples + candidates)
        basis = objective.basis
        terms = basis.packed(_padded_weights(current, objective))
        _, by_table = objective.likelihood.loss_and_gradient(terms)
        gradient = self._cells * basis.pull_back(by_table) / self._triple_uses
        curvature = self._cells * basis.curvature
        gains = (gradient**2 - self._cost_per_df * curvature) / (curvature + 1)
        return np.add.reduceat(gains, basis.starts)[-len(candidates) :]


def _padded_weights(fit: _SelectionFit, objective: Objective) -> np.ndarray:
    """A fit's weights, with zeros for the terms that the objective adds."""
    weights = fit.minimum.weights
    return np.pad(weights, (0, len(objective.basis.curvature) - len(weights)))


# --- Fitting and validating

PENALTIES = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
# Triples and the search over models try a great many fits.
MAX_GENES_TO_SEARCH = 12


def fit(
    smoothed: Smoothed,
    penalty: float | str = 2.0,
    interactions: str = "pairwise",
    criterion: str = "bic",
    method: str = "penalised",
) -> Model:
    """The hierarchical log-linear model of Tsourakakis 2013, by penalised maximum likelihood.

    The arguments are the config's `fit` settings. Where the box is too large for the exact
    likelihood, the pseudo-likelihood takes its place.
    """
    problem = Problem(smoothed)
    if len(problem.varying) < 2 or interactions == "none":
        return problem.model(problem.independent(), {"likelihood": "exact", "converged": True})
    third_order = interactions == "third-order"
    if (third_order or method == "search") and len(problem.varying) > MAX_GENES_TO_SEARCH:
        raise InputError(
            f"third-order terms and fit.method: search take at most {MAX_GENES_TO_SEARCH} genes,"
            f" and {len(problem.varying)} vary. Choose fewer."
        )
    if method == "search":
        return _searched_model(
            problem, problem.sets_of(2, 3) if third_order else problem.sets_of(2)
        )
    if penalty == "cross-validation":
        chosen_penalty = _cross_validated_penalty(problem)
    else:
        chosen_penalty = float(penalty)
    triples = chosen_triples(problem, chosen_penalty, criterion) if third_order else []
    return _penalised_model(problem, chosen_penalty, triples)


def _fit_record(minimum: Minimum, likelihood: str) -> dict[str, Any]:
    converged = minimum.residual <= TOLERANCE
    return {"likelihood": likelihood, "iterations": minimum.iterations, "converged": converged}


def _penalised_model(
    problem: Problem, penalty: float, triples: list[Genes], rounds: Sequence[Round] = PRECISE_ROUNDS
) -> Model:
    terms = problem.sets_of(1, 2) + triples
    likelihood = problem.likelihood(terms)
    objective = Objective(likelihood, problem.basis(terms), penalty / problem.smoothed.weight)
    minimum = minimise(objective, rounds=rounds)
    return problem.model(
        minimum.terms, _fit_record(minimum, likelihood.name) | {"penalty": penalty}
    )


def _searched_model(problem: Problem, candidates: list[Genes]) -> Model:
    if not can_sum_exactly(problem.sizes, candidates):
        raise InputError("fit.method: search needs the exact likelihood, and the box is too large.")
    minimum, inclusion = mcmc_model_search(problem, candidates)
    probes = problem.smoothed.counts.probes
    shares = [
        {"probes": [probes[gene] for gene in genes], "share": share}
        for genes, share in inclusion.items()
    ]
    return problem.model(minimum.terms, _fit_record(minimum, "exact") | {"inclusion": shares})


def _cross_validated_penalty(problem: Problem) -> float:
    """The penalty that predicts held-out cells best."""
    if problem.smoothed.counts.total < FOLDS:
        return PENALTIES[-1]
    exact = can_sum_exactly(problem.sizes, ())

    def score(penalty: float) -> float:
        return held_out_log_likelihood(problem.smoothed, partial(fit, penalty=penalty), exact)

    return max(PENALTIES, key=score)


def validate(smoothed: Smoothed, model: Model) -> dict[str, Any] | None:
    """The held-out log-likelihood of a model's terms, beside that of independent genes.

    Each fold refits the weights. A penalty or terms that were chosen on all cells are kept,
    which flatters such a model a little.
    """
    if smoothed.counts.total < FOLDS:
        return None
    chosen = [genes for genes in model.terms if len(genes) > 1]
    is_penalised = "penalty" in model.fit

    def refit(training: Smoothed) -> Model:
        problem = Problem(training)
        if is_penalised:
            triples = [genes for genes in chosen if len(genes) > 2]
            return _penalised_model(problem, model.fit["penalty"], triples, ROUGH_ROUNDS)
        return problem.model(posterior_mode(problem, chosen).minimum.terms, {})

    exact = has_exact_z(model)
    independent = held_out_log_likelihood(smoothed, partial(fit, interactions="none"), exact)
    fitted = (
        held_out_log_likelihood(smoothed, refit, exact) if chosen or is_penalised else independent
    )
    return {
        "measure": "log-likelihood" if exact else "log-pseudo-likelihood",
        "model": round(fitted, 6),
        "independent": round(independent, 6),
    }
