"""Smoothing over the enclosing box with a Dirichlet prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from oncofish.counts.table import CountTable, cross_table
from oncofish.errors import InputError, suggestion

# The model and the chain hold a table of every level against every other.
MOST_LEVELS = 2500

Genes = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Observed cells plus `prior_weight` fictitious ones, spread evenly over the box."""

    counts: CountTable
    box: tuple[tuple[int, int], ...]
    prior_weight: float

    @cached_property
    def levels(self) -> tuple[np.ndarray, ...]:
        return tuple(np.arange(low, high + 1) for low, high in self.box)

    @property
    def weight(self) -> float:
        return self.counts.total + self.prior_weight

    def marginal(self, genes: Genes) -> np.ndarray:
        """Smoothed share of cells at each combination of these genes' copy numbers."""
        codes = self.counts.states[:, genes] - [self.box[gene][0] for gene in genes]
        observed = cross_table(codes, self.counts.cells, [len(self.levels[g]) for g in genes])
        # A prior uniform on the box is uniform on every marginal, so the box is never listed.
        return (observed + self.prior_weight / observed.size) / self.weight


def singles_and_pairs(genes: int) -> list[Genes]:
    return [*combinations(range(genes), 1), *combinations(range(genes), 2)]


def smooth(
    counts: CountTable, prior: float | str = 4.0, box: Mapping[str, tuple[int, int]] | None = None
) -> Smoothed:
    """Smooth with a prior of this total weight, or with the paper's "add-one".

    The box runs from each gene's lowest to its highest count, or as `box` says, and is widened
    to hold the normal state, where the chain starts.
    """
    box = box or {}
    for gene in box.keys() - set(counts.probes):
        raise InputError(f'the box names no gene "{gene}". {suggestion(gene, counts.probes)}')
    sides = []
    for gene, copies, normal in zip(counts.probes, counts.states.T, counts.normal):
        seen = int(copies.min()), int(copies.max())
        low, high = box.get(gene, seen)
        if seen[0] < low or seen[1] > high:
            raise InputError(
                f"{gene} has {seen[0]} to {seen[1]} copies, outside its box {low}:{high}. Widen it."
            )
        sides.append((min(low, normal), max(high, normal)))
    sizes = [high - low + 1 for low, high in sides]
    if sum(sizes) > MOST_LEVELS:
        raise InputError(
            f"the box is too large: its sides add up to {sum(sizes):,} copy numbers, and the limit"
            f" is {MOST_LEVELS:,}. Choose fewer genes, or set read.highest_count."
        )
    weight = math.prod(sizes) if prior == "add-one" else prior
    return Smoothed(counts, tuple(sides), float(weight))
