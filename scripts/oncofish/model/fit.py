"""Fitting the log-linear model to smoothed counts."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from oncofish.errors import InputError
from oncofish.model.exact import has_exact_z, within_reach
from oncofish.model.held_out import FOLDS, held_out
from oncofish.model.loglinear import Model
from oncofish.model.penalised import (
    PRECISELY,
    ROUGHLY,
    TOLERANCE,
    Minimum,
    Objective,
    Round,
    minimise,
)
from oncofish.model.problem import Problem
from oncofish.model.search import posterior_mode, search
from oncofish.model.smooth import Genes, Smoothed
from oncofish.model.third_order import chosen_triples

PENALTIES = (0.5, 1.0, 2.0, 4.0, 8.0, 16.0)
# Triples and the search over models try a great many fits.
MOST_GENES_TO_SEARCH = 12


def fit(
    smoothed: Smoothed,
    penalty: float | str = 2.0,
    interactions: str = "pairwise",
    criterion: str = "bic",
    method: str = "penalised",
) -> Model:
    """Fit by the config's `fit` settings; past the exact limit, on the pseudo-likelihood."""
    problem = Problem(smoothed)
    if len(problem.varying) < 2 or interactions == "none":
        return problem.model(problem.independent(), {"likelihood": "exact", "converged": True})
    third_order = interactions == "third-order"
    if (third_order or method == "search") and len(problem.varying) > MOST_GENES_TO_SEARCH:
        raise InputError(
            f"third-order terms and fit.method: search take at most {MOST_GENES_TO_SEARCH} genes,"
            f" and {len(problem.varying)} vary. Choose fewer."
        )
    if method == "search":
        return _searched(problem, problem.sets_of(2, 3) if third_order else problem.sets_of(2))
    weight = _cross_validated(problem) if penalty == "cross-validation" else float(penalty)
    return _penalised(
        problem, weight, chosen_triples(problem, weight, criterion) if third_order else []
    )


def _record(found: Minimum, likelihood: str) -> dict[str, Any]:
    converged = found.residual <= TOLERANCE
    return {"likelihood": likelihood, "iterations": found.iterations, "converged": converged}


def _penalised(
    problem: Problem, penalty: float, triples: list[Genes], rounds: Sequence[Round] = PRECISELY
) -> Model:
    terms = problem.sets_of(1, 2) + triples
    likelihood = problem.likelihood(terms)
    objective = Objective(likelihood, problem.basis(terms), penalty / problem.smoothed.weight)
    found = minimise(objective, rounds=rounds)
    return problem.model(found.terms, _record(found, likelihood.name) | {"penalty": penalty})


def _searched(problem: Problem, candidates: list[Genes]) -> Model:
    if not within_reach(problem.sizes, candidates):
        raise InputError("fit.method: search needs the exact likelihood, and the box is too large.")
    found, inclusion = search(problem, candidates)
    probes = problem.smoothed.counts.probes
    shares = [{"probes": [probes[g] for g in genes], "share": s} for genes, s in inclusion.items()]
    return problem.model(found.terms, _record(found, "exact") | {"inclusion": shares})


def _cross_validated(problem: Problem) -> float:
    if problem.smoothed.counts.total < FOLDS:
        return PENALTIES[-1]
    exact = within_reach(problem.sizes, ())
    return max(PENALTIES, key=lambda p: held_out(problem.smoothed, partial(fit, penalty=p), exact))


def validate(smoothed: Smoothed, model: Model) -> dict[str, Any] | None:
    """The held-out log-likelihood of a model's terms, beside that of independent genes.

    Each fold refits the weights. A penalty or terms that were chosen on all cells are kept,
    which flatters such a model a little.
    """
    if smoothed.counts.total < FOLDS:
        return None
    chosen = [genes for genes in model.terms if len(genes) > 1]

    def refit(part: Smoothed) -> Model:
        problem = Problem(part)
        if "penalty" in model.fit:
            triples = [genes for genes in chosen if len(genes) > 2]
            return _penalised(problem, model.fit["penalty"], triples, ROUGHLY)
        return problem.model(posterior_mode(problem, chosen)[1].terms, {})

    exact = has_exact_z(model)
    independent = held_out(smoothed, partial(fit, interactions="none"), exact)
    fitted = held_out(smoothed, refit, exact) if chosen or "penalty" in model.fit else independent
    return {
        "measure": "log-likelihood" if exact else "log-pseudo-likelihood",
        "model": round(fitted, 6),
        "independent": round(independent, 6),
    }
