"""The hierarchical log-linear model."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from oncofish.method.counts.classes import class_edges, class_of
from oncofish.method.model.smooth import Genes

# For each set of genes, an array with an axis of levels for each of them.
Tables = dict[Genes, np.ndarray]


@dataclass(frozen=True, eq=False)
class Model:
    """log P(x) is the sum of `terms`, each a table over some genes' levels, less log Z."""

    probes: tuple[str, ...]
    levels: tuple[np.ndarray, ...]
    normal: tuple[int, ...]
    terms: Tables
    fit: dict[str, Any] = field(default_factory=dict)  # how it was fitted, and how well

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(levels) for levels in self.levels)

    @property
    def lowest(self) -> np.ndarray:
        return np.array([levels[0] for levels in self.levels])

    def log_weight(self, states: np.ndarray) -> np.ndarray:
        """log P of each row of `states` [state, gene], up to the constant log Z."""
        codes = (states - self.lowest).T
        by_term = [table[tuple(codes[list(genes)])] for genes, table in self.terms.items()]
        return np.sum(by_term, axis=0)

    def by_class(self) -> "Model":
        """The same distribution over class numbers. A fitted interaction is flat in a class."""
        edges = [class_edges(levels) for levels in self.levels]
        terms: Tables = {}
        for genes, table in self.terms.items():
            if len(genes) == 1:
                terms[genes] = np.logaddexp.reduceat(table, edges[genes[0]])
            else:
                terms[genes] = table[np.ix_(*(edges[gene] for gene in genes))]
        classes = tuple(class_of(levels[own]) for levels, own in zip(self.levels, edges))
        return Model(self.probes, classes, self.normal, terms, self.fit)


class LinkedPairs(NamedTuple):
    """The paper's associations."""

    direct: list[Genes]  # their term is not zero
    indirect: list[Genes]  # a chain of direct ones joins them


def linked_pairs(model: Model) -> LinkedPairs:
    direct: list[Genes] = sorted(genes for genes in model.terms if len(genes) == 2)
    component = np.arange(len(model.probes))
    for a, b in direct:
        component[component == component[b]] = component[a]
    indirect: list[Genes] = [
        (a, b)
        for a, b in combinations(range(len(component)), 2)
        if component[a] == component[b] and (a, b) not in model.terms
    ]
    return LinkedPairs(direct, indirect)
