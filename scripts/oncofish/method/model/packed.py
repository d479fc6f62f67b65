"""A model's terms with all pairs in one matrix, so that the fit needs no loop over them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from oncofish.method.model.loglinear import Tables
from oncofish.method.model.smooth import Genes


def spans_of(sizes: Sequence[int]) -> list[slice]:
    """Where each gene stands when the levels of all genes are laid end to end."""
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for end, size in zip(ends, sizes)]


class Packed(NamedTuple):
    """Weights, or a gradient. A level runs over the levels of all genes, laid end to end."""

    spans: list[slice]
    singles: np.ndarray  # [level]
    pairs: np.ndarray  # [level of the earlier gene, level of the later gene]
    triples: Tables

    @classmethod
    def of(cls, spans: list[slice], tables: Tables) -> "Packed":
        levels = spans[-1].stop
        packed = cls(spans, np.zeros(levels), np.zeros((levels, levels)), {})
        for genes, table in tables.items():
            if len(genes) > 2:
                packed.triples[genes] = table
            else:
                packed.table(genes)[:] = table
        return packed

    def table(self, genes: Genes) -> np.ndarray:
        if len(genes) == 1:
            return self.singles[self.spans[genes[0]]]
        if len(genes) == 2:
            return self.pairs[self.spans[genes[0]], self.spans[genes[1]]]
        return self.triples[genes]

    def tables(self, terms: Iterable[Genes]) -> Tables:
        return {genes: self.table(genes) for genes in terms}
