"""Fitting the log-linear model to smoothed counts."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from oncofish.errors import InputError
from oncofish.method.model.exact import has_exact_z, within_reach
from oncofish.method.model.held_out import FOLDS, held_out
from oncofish.method.model.loglinear import Model
from oncofish.method.model.penalised import (
    PRECISELY,
    ROUGHLY,
    TOLERANCE,
    Minimum,
    Objective,
    Round,
    minimise,
)
from oncofish.method.model.problem import Problem
from oncofish.method.model.search import posterior_mode, search
from oncofish.method.model.smooth import Genes, Smoothed
from oncofish.method.model.third_order import chosen_triples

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
        return _searched(problem, problem.sets_of(2, 3) if third_order else problem.sets_of(2))
    weight = _cross_validated(problem) if penalty == "cross-validation" else float(penalty)
    triples = chosen_triples(problem, weight, criterion) if third_order else []
    return _penalised(problem, weight, triples)


def _record(minimum: Minimum, likelihood: str) -> dict[str, Any]:
    converged = minimum.residual <= TOLERANCE
    return {"likelihood": likelihood, "iterations": minimum.iterations, "converged": converged}


def _penalised(
    problem: Problem, penalty: float, triples: list[Genes], rounds: Sequence[Round] = PRECISELY
) -> Model:
    terms = problem.sets_of(1, 2) + triples
    likelihood = problem.likelihood(terms)
    objective = Objective(likelihood, problem.basis(terms), penalty / problem.smoothed.weight)
    minimum = minimise(objective, rounds=rounds)
    return problem.model(minimum.terms, _record(minimum, likelihood.name) | {"penalty": penalty})


def _searched(problem: Problem, candidates: list[Genes]) -> Model:
    if not within_reach(problem.sizes, candidates):
        raise InputError("fit.method: search needs the exact likelihood, and the box is too large.")
    minimum, inclusion = search(problem, candidates)
    probes = problem.smoothed.counts.probes
    shares = [
        {"probes": [probes[gene] for gene in genes], "share": share}
        for genes, share in inclusion.items()
    ]
    return problem.model(minimum.terms, _record(minimum, "exact") | {"inclusion": shares})


def _cross_validated(problem: Problem) -> float:
    """The penalty that predicts held-out cells best."""
    if problem.smoothed.counts.total < FOLDS:
        return PENALTIES[-1]
    exact = within_reach(problem.sizes, ())

    def score(penalty: float) -> float:
        return held_out(problem.smoothed, partial(fit, penalty=penalty), exact)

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

    def refit(part: Smoothed) -> Model:
        problem = Problem(part)
        if is_penalised:
            triples = [genes for genes in chosen if len(genes) > 2]
            return _penalised(problem, model.fit["penalty"], triples, ROUGHLY)
        return problem.model(posterior_mode(problem, chosen).minimum.terms, {})

    exact = has_exact_z(model)
    independent = held_out(smoothed, partial(fit, interactions="none"), exact)
    fitted = held_out(smoothed, refit, exact) if chosen or is_penalised else independent
    return {
        "measure": "log-likelihood" if exact else "log-pseudo-likelihood",
        "model": round(fitted, 6),
        "independent": round(independent, 6),
    }
