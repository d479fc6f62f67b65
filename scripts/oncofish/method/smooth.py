"""Step 1 of the paper: smoothing with a Dirichlet prior over the box that encloses the counts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from oncofish.counts.table import CountTable, cross_table
from oncofish.errors import InputError, suggestion

# The model and the chain hold a table of every level against every other.
MAX_LEVELS = 2500

# The indices of some genes, in ascending order.
Genes = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The observed cells, with a Dirichlet prior of pseudo-cells.

    `prior_weight` cells are spread evenly over the box, and `doubles_weight` cells lie at twice the
    observed states.
    """

    counts: CountTable
    box: tuple[tuple[int, int], ...]
    prior_weight: float
    doubles_weight: float = 0.0

    @cached_property
    def levels(self) -> tuple[np.ndarray, ...]:
        return tuple(np.arange(low, high + 1) for low, high in self.box)

    @property
    def weight(self) -> float:
        return self.counts.total + self.prior_weight + self.doubles_weight

    @cached_property
    def rows(self) -> tuple[np.ndarray, np.ndarray]:
        """The observed and doubled states [row, gene] and their weights, without the even prior."""
        states, cells = self.counts.states, self.counts.cells
        if not self.doubles_weight:
            return states, cells
        doubles = np.minimum(2 * states, [high for _, high in self.box])
        weights = np.append(cells, cells * self.doubles_weight / self.counts.total)
        return np.vstack([states, doubles]), weights

    def marginal(self, genes: Genes) -> np.ndarray:
        """The smoothed share of cells, with an axis of copy numbers for each of these genes."""
        states, weights = self.rows
        codes = states[:, genes] - [self.box[gene][0] for gene in genes]
        observed = cross_table(codes, weights, [len(self.levels[g]) for g in genes])
        # A prior uniform on the box is uniform on every marginal, so the box is never listed.
        return (observed + self.prior_weight / observed.size) / self.weight


def singles_and_pairs(genes: int) -> list[Genes]:
    return [*combinations(range(genes), 1), *combinations(range(genes), 2)]


def smooth(
    counts: CountTable,
    prior: float | str = 3.0,
    box: Mapping[str, tuple[int, int]] | None = None,
    doubles: float = 0.75,
) -> Smoothed:
    """Add a Dirichlet prior to the counts.

    `prior` cells are spread evenly over the box, and `doubles` cells lie at twice the observed
    states. The paper's rule, "add-one", puts one cell at every state and has no doubles.

    The box runs from each gene's lowest to its highest count, or as `box` says, and is widened
    to hold the normal state, where the chain starts.
    """
    sides = _box_sides(counts, box or {})
    sizes = [high - low + 1 for low, high in sides]
    if sum(sizes) > MAX_LEVELS:
        raise InputError(
            f"the box is too large: its sides add up to {sum(sizes):,} copy numbers, and the limit"
            f" is {MAX_LEVELS:,}. Choose fewer genes, or set read.highest_count."
        )
    if prior == "add-one":
        return Smoothed(counts, tuple(sides), float(math.prod(sizes)))
    return Smoothed(counts, tuple(sides), float(prior), doubles)


def _box_sides(counts: CountTable, box: Mapping[str, tuple[int, int]]) -> list[tuple[int, int]]:
    """Each gene's lowest and highest copy number in the box."""
    for gene in box:
        if gene not in counts.probes:
            raise InputError(f'the box names no gene "{gene}". {suggestion(gene, counts.probes)}')
    sides = []
    for gene, copies, normal in zip(counts.probes, counts.states.T, counts.normal):
        fewest, most = int(copies.min()), int(copies.max())
        low, high = box.get(gene, (fewest, most))
        if fewest < low or most > high:
            raise InputError(
                f"{gene} has {fewest} to {most} copies, outside its box {low}:{high}. Widen it."
            )
        sides.append((min(low, normal), max(high, normal)))
    return sides
