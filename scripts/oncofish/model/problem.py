"""What every fitter starts from: the smoothed counts by class, and their likelihood."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from oncofish.counts.classes import class_edges, class_of
from oncofish.counts.table import distinct_rows
from oncofish.model.exact import ExactLikelihood, within_reach
from oncofish.model.ladder import LadderBasis, ladder_features
from oncofish.model.loglinear import Model, Tables
from oncofish.model.penalised import Likelihood
from oncofish.model.pseudo import PseudoLikelihood
from oncofish.model.smooth import Genes, Smoothed

_PRIOR_ROWS = 600


class Problem:
    """Interactions are flat within a class of copy numbers, so the fit is over classes alone."""

    def __init__(self, smoothed: Smoothed) -> None:
        self.smoothed = smoothed
        classes = [np.unique(class_of(levels)) for levels in smoothed.levels]
        self.sizes = [len(levels) for levels in classes]
        self.varying = [gene for gene, size in enumerate(self.sizes) if size > 1]
        self._features = [ladder_features(*gene) for gene in zip(classes, smoothed.counts.normal)]
        self._shares = [self.marginal((gene,)) for gene in range(len(classes))]

    def sets_of(self, *orders: int) -> list[Genes]:
        return [genes for order in orders for genes in combinations(self.varying, order)]

    def marginal(self, genes: Genes) -> np.ndarray:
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
        smoothed, rng = self.smoothed, np.random.default_rng(0)
        # The even prior becomes a fixed set of rows, in which each gene takes its levels in turn.
        even = [rng.permutation(np.resize(lv, max(_PRIOR_ROWS, len(lv)))) for lv in smoothed.levels]
        count = max(map(len, even))
        states, weights = smoothed.rows
        states = np.vstack([states, np.column_stack([np.resize(copies, count) for copies in even])])
        weights = np.append(weights, np.full(count, smoothed.prior_weight / count))
        codes, place = distinct_rows(class_of(states) - class_of([low for low, _ in smoothed.box]))
        return PseudoLikelihood(self.sizes, codes, np.bincount(place, weights) / smoothed.weight)

    def independent(self) -> Tables:
        return {(gene,): np.log(self._shares[gene]) for gene in self.varying}

    def model(self, by_class: Tables, record: dict[str, Any]) -> Model:
        """Spread a model over classes onto copy numbers, by their smoothed shares in each class."""
        smoothed = self.smoothed
        codes = [class_of(levels) - class_of(levels[0]) for levels in smoothed.levels]
        terms: Tables = {
            (gene,): np.log(smoothed.marginal((gene,)) / self._shares[gene][code])
            for gene, code in enumerate(codes)
        }
        for genes, table in by_class.items():
            terms[genes] = terms.get(genes, 0.0) + table[np.ix_(*(codes[gene] for gene in genes))]
        terms = {genes: table.round(8) + 0.0 for genes, table in terms.items()}
        return Model(smoothed.counts.probes, smoothed.levels, smoothed.counts.normal, terms, record)
