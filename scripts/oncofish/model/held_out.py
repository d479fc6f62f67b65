"""How well a way of fitting predicts cells that it has not seen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oncofish.counts.classes import class_of
from oncofish.counts.table import CountTable
from oncofish.model.exact import log_z_and_marginals
from oncofish.model.loglinear import Model
from oncofish.model.packed import Packed, spans_of
from oncofish.model.pseudo import PseudoLikelihood
from oncofish.model.smooth import Smoothed

FOLDS = 5
# From this many cells, one fold is enough to score.
MANY_CELLS = 2000


def log_likelihood(model: Model, cells: CountTable, exact: bool = True) -> float:
    """The summed log-probability of these cells, or else their log-pseudo-likelihood."""
    grouped = model.by_class()
    weights = cells.cells @ model.log_weight(cells.states)
    if exact:
        return weights - cells.total * log_z_and_marginals(grouped)[0]
    classes = class_of(cells.states)
    within_classes = weights - cells.cells @ grouped.log_weight(classes)
    pseudo = PseudoLikelihood(grouped.sizes, classes - grouped.lowest, cells.cells * 1.0)
    terms = Packed.of(spans_of(grouped.sizes), grouped.terms)
    return within_classes - pseudo.loss_and_gradient(terms)[0]


def held_out(
    smoothed: Smoothed, fitter: Callable[[Smoothed], Model], exact: bool, shuffle: int = 0
) -> float:
    """Mean log-likelihood of a cell under a model fitted, in the same box, to the other folds."""
    counts = smoothed.counts
    state_of = np.repeat(np.arange(len(counts.states)), counts.cells)
    fold_of = np.random.default_rng(shuffle).permutation(counts.total) % FOLDS
    total, scored = 0.0, 0
    for fold in range(1 if counts.total >= MANY_CELLS else min(FOLDS, counts.total)):
        unseen = np.bincount(state_of[fold_of == fold], minlength=len(counts.states))
        model = fitter(replace(smoothed, counts=counts.like(counts.states, counts.cells - unseen)))
        total += log_likelihood(model, counts.like(counts.states, unseen), exact)
        scored += unseen.sum()
    return float(total / scored)
