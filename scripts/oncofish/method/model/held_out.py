"""How well a way of fitting predicts cells that it has not seen."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oncofish.method.counts.classes import class_of
from oncofish.method.counts.table import CountTable
from oncofish.method.model.exact import log_z_and_marginals
from oncofish.method.model.loglinear import Model
from oncofish.method.model.packed import Packed, spans_of
from oncofish.method.model.pseudo import PseudoLikelihood
from oncofish.method.model.smooth import Smoothed
from oncofish.seeds import fixed_stream

FOLDS = 5
# From this many cells, one fold is enough to score.
MANY_CELLS = 2000


def log_likelihood(model: Model, cells: CountTable, exact: bool = True) -> float:
    """The summed log-probability of these cells, or unless `exact` their log-pseudo-likelihood."""
    by_class = model.by_class()
    total_weight = cells.cells @ model.log_weight(cells.states)
    if exact:
        log_z, _ = log_z_and_marginals(by_class)
        return total_weight - cells.total * log_z
    # The chance of each count within its class is exact; that of the classes is not.
    classes = class_of(cells.states)
    within_classes = total_weight - cells.cells @ by_class.log_weight(classes)
    pseudo = PseudoLikelihood(by_class.sizes, classes - by_class.lowest, cells.cells.astype(float))
    loss, _ = pseudo.loss_and_gradient(Packed.of(spans_of(by_class.sizes), by_class.terms))
    return within_classes - loss


def held_out(smoothed: Smoothed, fitter: Callable[[Smoothed], Model], exact: bool) -> float:
    """The mean log-likelihood of a cell under a model fitted, in the same box, to other folds."""
    counts = smoothed.counts
    state_of_cell = np.repeat(np.arange(len(counts.states)), counts.cells)
    fold_of_cell = fixed_stream().permutation(counts.total) % FOLDS
    scored_folds = 1 if counts.total >= MANY_CELLS else min(FOLDS, counts.total)
    total, scored_cells = 0.0, 0
    for fold in range(scored_folds):
        unseen = np.bincount(state_of_cell[fold_of_cell == fold], minlength=len(counts.states))
        training = counts.like(counts.states, counts.cells - unseen)
        model = fitter(replace(smoothed, counts=training))
        total += log_likelihood(model, counts.like(counts.states, unseen), exact)
        scored_cells += unseen.sum()
    return float(total / scored_cells)
