"""Fitting the log-linear model to smoothed counts."""

import math
from itertools import combinations

import numpy as np

from oncofish.counts.classes import class_edges, class_of
from oncofish.errors import InputError
from oncofish.model.exact import MOST_STATES, ExactLikelihood, within_reach
from oncofish.model.ladder import LadderBasis, ladder_features
from oncofish.model.loglinear import Model, Tables
from oncofish.model.penalised import TOLERANCE, Objective, minimise
from oncofish.model.smooth import Genes, Smoothed


def class_marginal(smoothed: Smoothed, genes: Genes) -> np.ndarray:
    table = smoothed.marginal(genes)
    for axis, gene in enumerate(genes):
        table = np.add.reduceat(table, class_edges(smoothed.levels[gene]), axis)
    return table


def fit(smoothed: Smoothed, penalty: float = 2.0, interactions: str = "pairwise") -> Model:
    """The pairwise model that minimises the summed negative log-likelihood plus the penalty."""
    classes = [np.unique(class_of(levels)) for levels in smoothed.levels]
    sizes = [len(levels) for levels in classes]
    varying = [gene for gene, size in enumerate(sizes) if size > 1]
    if len(varying) < 2 or interactions == "none":
        alone: Tables = {(g,): np.log(class_marginal(smoothed, (g,))) for g in varying}
        return _by_copies(smoothed, alone, {"likelihood": "exact", "converged": True})
    terms = [*combinations(varying, 1), *combinations(varying, 2)]
    if not within_reach(sizes, terms):
        raise InputError(
            f"the box is too large: {math.prod(sizes):,} states, and the limit is"
            f" {MOST_STATES:,}. Choose fewer genes."
        )
    features = [ladder_features(*gene) for gene in zip(classes, smoothed.counts.normal)]
    shares = [class_marginal(smoothed, (gene,)) for gene in range(len(sizes))]
    likelihood = ExactLikelihood(sizes, {g: class_marginal(smoothed, g) for g in terms})
    basis = LadderBasis(features, shares, terms)
    found = minimise(Objective(likelihood, basis, penalty / smoothed.weight))
    record = {
        "likelihood": likelihood.name,
        "penalty": penalty,
        "iterations": found.iterations,
        "converged": found.residual <= TOLERANCE,
    }
    return _by_copies(smoothed, found.terms, record)


def _by_copies(smoothed: Smoothed, by_class: Tables, record: dict) -> Model:
    """Spread a model over classes onto copy numbers, by their smoothed shares in each class."""
    codes = [class_of(levels) - class_of(levels[0]) for levels in smoothed.levels]
    terms: Tables = {
        (gene,): np.log(smoothed.marginal((gene,)) / class_marginal(smoothed, (gene,))[code])
        for gene, code in enumerate(codes)
    }
    for genes, table in by_class.items():
        terms[genes] = terms.get(genes, 0.0) + table[np.ix_(*(codes[gene] for gene in genes))]
    terms = {genes: table.round(8) + 0.0 for genes, table in terms.items()}
    return Model(smoothed.counts.probes, smoothed.levels, smoothed.counts.normal, terms, record)
