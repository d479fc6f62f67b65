"""Whether simulated cells follow the model, judged on every single and pair marginal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.counts.classes import class_of
from oncofish.counts.table import CountTable, cross_table
from oncofish.model.exact import log_z_and_marginals
from oncofish.model.loglinear import Model, Tables
from oncofish.model.smooth import singles_and_pairs


@dataclass(frozen=True)
class Gap:
    """How far the marginals of some cells are from their targets."""

    distance: float  # total variation, averaged over the marginals
    noise: float  # the distance expected of as many perfect draws
    excess: float  # the worst marginal's distance less its noise, in standard deviations


def exact_marginals(model: Model) -> Tables:
    """The model's single and pair marginals, over classes."""
    wanted = singles_and_pairs(len(model.probes))
    marginals = log_z_and_marginals(model.by_class(), wanted)[1]
    return {genes: marginals[genes] for genes in wanted}


def cell_marginals(model: Model, cells: CountTable) -> Tables:
    """The same marginals of a table of cells."""
    lowest = class_of(model.lowest)
    sizes = class_of([levels[-1] for levels in model.levels]) - lowest + 1
    codes, shares = class_of(cells.states) - lowest, cells.cells / cells.total
    return {
        genes: cross_table(codes[:, genes], shares, sizes[[*genes]].tolist())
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
        """A bound that perfect draws pass on all their tables, in about 999 runs of 1,000."""
        return math.sqrt(2 * math.log(3000 * len(self.marginals)))

    def gap(self, counts: CountTable) -> Gap:
        cells, gaps = 1 / (1 / counts.total + 1 / self.control_cells), []
        for genes, found in cell_marginals(self.model, counts).items():
            difference = found - self.marginals[genes]
            share = self.marginals[genes] + difference * cells / self.control_cells
            variance = (share * (1 - share)).clip(0) / cells
            # The mean absolute error of a binomial share: normal where common, Poisson where rare.
            noise = np.minimum(np.sqrt(2 / np.pi * variance), 2 * share).sum() / 2
            # Errors in one table add up to zero, which at worst doubles the variance of their sum.
            spread = np.sqrt(2 * (1 - 2 / np.pi) * variance.sum()) / 2 + 0.25 / cells
            distance = np.abs(difference).sum() / 2
            gaps.append((distance, noise, (distance - noise) / spread))
        distances, noises, excesses = np.round(gaps, 9).T
        return Gap(float(distances.mean()), float(noises.mean()), float(excesses.max()))


def between_simulations(tables: Sequence[CountTable]) -> tuple[float, int]:
    """The worst gene's R-hat (Gelman and Rubin) and effective number of cells."""
    means = np.array([np.average(t.states, 0, t.cells) for t in tables])
    squares = [np.average((t.states - mean) ** 2, 0, t.cells) for t, mean in zip(tables, means)]
    within, between = np.mean(squares, axis=0) + 1e-12, means.var(axis=0, ddof=1) + 1e-24
    effective = len(tables) * (within + between) / between
    return round(float(np.sqrt(1 + between / within).max()), 6), int(effective.min())
