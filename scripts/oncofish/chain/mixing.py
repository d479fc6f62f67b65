"""Whether simulated cells follow the model, judged on every single and pair marginal."""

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


def gap_between(found: Tables, target: Tables, cells: float) -> Gap:
    gaps = []
    for genes, expected in target.items():
        variance = (expected * (1 - expected)).clip(0) / cells
        # The mean absolute error of a binomial share: normal where common, Poisson where rare.
        noise = np.minimum(np.sqrt(2 / np.pi * variance), 2 * expected).sum() / 2
        # Errors in one table add up to zero, which at worst doubles the variance of their sum.
        spread = np.sqrt(2 * (1 - 2 / np.pi) * variance.sum()) / 2 + 0.25 / cells
        distance = np.abs(found[genes] - expected).sum() / 2
        gaps.append((distance, noise, (distance - noise) / spread))
    distances, noises, excesses = np.round(gaps, 9).T
    return Gap(float(distances.mean()), float(noises.mean()), float(excesses.max()))


def allowed_excess(tables: int) -> float:
    """A bound that perfect draws pass on all their tables, in over 999 runs of 1,000."""
    return float(np.sqrt(2 * np.log(3000 * tables)))
