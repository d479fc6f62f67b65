"""What every fitter starts from: the smoothed counts by class, and their likelihood."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from oncofish.method.counts.classes import class_edges, class_of
from oncofish.method.counts.table import distinct_rows
from oncofish.method.model.exact import ExactLikelihood, within_reach
from oncofish.method.model.ladder import LadderBasis, ladder_features
from oncofish.method.model.loglinear import Model, Tables
from oncofish.method.model.penalised import Likelihood
from oncofish.method.model.pseudo import PseudoLikelihood
from oncofish.method.model.smooth import Genes, Smoothed
from oncofish.seeds import fixed_stream

_PRIOR_ROWS = 600
_DECIMALS = 8


class Problem:
    """Interactions are flat within a class of copy numbers, so the fit is over classes alone."""

    def __init__(self, smoothed: Smoothed) -> None:
        self.smoothed = smoothed
        classes = [np.unique(class_of(levels)) for levels in smoothed.levels]
        self.sizes = [len(own) for own in classes]
        self.varying = [gene for gene, size in enumerate(self.sizes) if size > 1]
        self._features = list(map(ladder_features, classes, smoothed.counts.normal))
        self._shares = [self.marginal((gene,)) for gene in range(len(classes))]

    def sets_of(self, *orders: int) -> list[Genes]:
        """All sets of so many varying genes."""
        return [genes for order in orders for genes in combinations(self.varying, order)]

    def marginal(self, genes: Genes) -> np.ndarray:
        """The smoothed share of cells, with an axis of classes for each of the genes."""
        table = self.smoothed.marginal(genes)
        for axis, gene in enumerate(genes):
            table = np.add.reduceat(table, class_edges(self.smoothed.levels[gene]), axis)
        return table

    def basis(self, terms: Sequence[Genes]) -> LadderBasis:
        return LadderBasis(self._features, self._shares, terms)

    def likelihood(self, terms: Sequence[Genes], exact: bool = True) -> Likelihood:
        """The exact one, unless the box is past its limit."""
        if exact and within_reach(self.sizes, terms):
            return ExactLikelihood(self.sizes, {genes: self.marginal(genes) for genes in terms})
        return self._pseudo_likelihood

    @cached_property
    def _pseudo_likelihood(self) -> PseudoLikelihood:
        smoothed = self.smoothed
        observed, observed_weights = smoothed.rows
        prior = _even_rows(smoothed.levels)
        states = np.vstack([observed, prior])
        prior_weights = np.full(len(prior), smoothed.prior_weight / len(prior))
        weights = np.append(observed_weights, prior_weights)
        lowest = class_of([low for low, _ in smoothed.box])
        codes, row_index = distinct_rows(class_of(states) - lowest)
        shares = np.bincount(row_index, weights) / smoothed.weight
        return PseudoLikelihood(self.sizes, codes, shares)

    def independent(self) -> Tables:
        """The terms of independent genes, by class."""
        return {(gene,): np.log(self._shares[gene]) for gene in self.varying}

    def model(self, by_class: Tables, record: dict[str, Any]) -> Model:
        """Spread a model over classes onto copy numbers, by their smoothed shares in each class."""
        smoothed = self.smoothed
        # For each gene, the index of each level's class.
        classes = [class_of(levels) - class_of(levels[0]) for levels in smoothed.levels]
        terms: Tables = {}
        for gene, own in enumerate(classes):
            terms[gene,] = np.log(smoothed.marginal((gene,)) / self._shares[gene][own])
        for genes, table in by_class.items():
            by_level = table[np.ix_(*(classes[gene] for gene in genes))]
            terms[genes] = terms.get(genes, 0.0) + by_level
        # Adding zero turns −0.0 into 0.0.
        terms = {genes: table.round(_DECIMALS) + 0.0 for genes, table in terms.items()}
        return Model(smoothed.counts.probes, smoothed.levels, smoothed.counts.normal, terms, record)


def _even_rows(levels: Sequence[np.ndarray]) -> np.ndarray:
    """[row, gene]: states that stand for the even prior. A gene's levels are equally common."""
    rng = fixed_stream()
    columns = [rng.permutation(np.resize(own, max(_PRIOR_ROWS, len(own)))) for own in levels]
    rows = max(map(len, columns))
    return np.column_stack([np.resize(column, rows) for column in columns])
