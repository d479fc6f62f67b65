"""Whether simulated cells follow the model, judged on every single and pair marginal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.method.counts.classes import class_of
from oncofish.method.counts.table import CountTable, cross_table
from oncofish.method.model.exact import log_z_and_marginals
from oncofish.method.model.loglinear import Model, Tables
from oncofish.method.model.smooth import singles_and_pairs

# Perfect draws exceed the allowed excess, in some table, in about one run of this many.
_RUNS_A_FALSE_ALARM = 1000
# A margin for the tails of sparse tables, which are heavier than the normal distribution's.
_TAIL_MARGIN = 3


@dataclass(frozen=True)
class Gap:
    """How far the marginals of some cells are from their targets."""

    distance: float  # total variation, averaged over the marginals
    noise: float  # the distance expected of as many perfect draws
    excess: float  # the worst marginal's distance less its noise, in standard deviations


def exact_marginals(model: Model) -> Tables:
    """The model's single and pair marginals, over classes."""
    wanted = singles_and_pairs(len(model.probes))
    _, marginals = log_z_and_marginals(model.by_class(), wanted)
    return {genes: marginals[genes] for genes in wanted}


def cell_marginals(model: Model, cells: CountTable) -> Tables:
    """The same marginals of a table of cells."""
    lowest = class_of(model.lowest)
    sizes = class_of([levels[-1] for levels in model.levels]) - lowest + 1
    codes, shares = class_of(cells.states) - lowest, cells.cells / cells.total
    return {
        genes: cross_table(codes[:, genes], shares, sizes[list(genes)].tolist())
        for genes in singles_and_pairs(len(sizes))
    }


@dataclass(frozen=True, eq=False)
class Target:
    """The marginals that mixed cells must have: the model's, or those of so many control cells."""

    model: Model
    marginals: Tables
    control_cells: float = math.inf

    @classmethod
    def of(cls, model: Model, control: CountTable | None) -> "Target":
        if control is None:
            return cls(model, exact_marginals(model))
        return cls(model, cell_marginals(model, control), control.total)

    @property
    def allowed_excess(self) -> float:
        """A bound on the worst of all tables, by the normal tail and Bonferroni's inequality."""
        return math.sqrt(2 * math.log(_TAIL_MARGIN * _RUNS_A_FALSE_ALARM * len(self.marginals)))

    def gap(self, counts: CountTable) -> Gap:
        # Two samples differ as much as one of this size differs from the truth.
        cells = 1 / (1 / counts.total + 1 / self.control_cells)
        gaps = [
            self._gap_of_table(shares, self.marginals[genes], cells)
            for genes, shares in cell_marginals(self.model, counts).items()
        ]
        distances, noises, excesses = np.round(gaps, 9).T
        return Gap(float(distances.mean()), float(noises.mean()), float(excesses.max()))

    def _gap_of_table(
        self, shares: np.ndarray, target: np.ndarray, cells: float
    ) -> tuple[float, float, float]:
        """The distance, noise and excess of one marginal table."""
        difference = shares - target
        pooled = target + difference * cells / self.control_cells
        variance = (pooled * (1 - pooled)).clip(0) / cells
        # The mean absolute error of a binomial share: normal where common, Poisson where rare.
        noise = np.minimum(np.sqrt(2 / np.pi * variance), 2 * pooled).sum() / 2
        # Errors in one table add up to zero, which at worst doubles the variance of their sum. A
        # quarter of a cell keeps the deviation of a table with one entry above zero.
        deviation = np.sqrt(2 * (1 - 2 / np.pi) * variance.sum()) / 2 + 0.25 / cells
        distance = np.abs(difference).sum() / 2
        return distance, noise, (distance - noise) / deviation


def between_simulations(tables: Sequence[CountTable]) -> tuple[float, int]:
    """The worst gene's R-hat (Gelman and Rubin 1992), and its effective number of cells."""
    # Both are [simulation, gene].
    means = np.array([np.average(table.states, axis=0, weights=table.cells) for table in tables])
    variances = [
        np.average((table.states - mean) ** 2, axis=0, weights=table.cells)
        for table, mean in zip(tables, means)
    ]
    # The small terms give a gene that never varies an R-hat of 1.
    within = np.mean(variances, axis=0) + 1e-12
    between = means.var(axis=0, ddof=1) + 1e-24
    r_hat = np.sqrt(1 + between / within)
    effective_cells = len(tables) * (within + between) / between
    return round(float(r_hat.max()), 6), int(effective_cells.min())
