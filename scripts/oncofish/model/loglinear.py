"""The hierarchical log-linear model."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from oncofish.counts.classes import class_edges, class_of
from oncofish.model.smooth import Genes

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
        """log P of each state in the box, up to the constant log Z."""
        codes = (states - self.lowest).T
        return np.sum([table[tuple(codes[[*g]])] for g, table in self.terms.items()], axis=0)

    def by_class(self) -> "Model":
        """The same distribution over class numbers; a fitted interaction is flat in a class."""
        edges = [class_edges(levels) for levels in self.levels]
        terms = {
            genes: np.logaddexp.reduceat(table, edges[genes[0]])
            if len(genes) == 1
            else table[np.ix_(*(edges[gene] for gene in genes))]
            for genes, table in self.terms.items()
        }
        levels = tuple(class_of(levels[at]) for levels, at in zip(self.levels, edges))
        return Model(self.probes, levels, self.normal, terms, self.fit)


def linked_pairs(model: Model) -> tuple[list[Genes], list[Genes]]:
    """The paper's direct associations (a non-zero term) and indirect ones (a chain of those)."""
    direct: list[Genes] = sorted(genes for genes in model.terms if len(genes) == 2)
    component = np.arange(len(model.probes))
    for a, b in direct:
        component[component == component[b]] = component[a]
    pairs = combinations(range(len(component)), 2)
    return direct, [
        (a, b) for a, b in pairs if component[a] == component[b] and (a, b) not in model.terms
    ]
