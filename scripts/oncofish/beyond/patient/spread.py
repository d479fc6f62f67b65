"""Which changes all of a patient's samples share, and which are private to one."""

from collections.abc import Sequence

import numpy as np

from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.draws import Draw
from oncofish.beyond.patient.history import Spread
from oncofish.method.counts.tallies import CONFIDENCE, upper_limit
from oncofish.method.events.changes import Change, changes_of


def spread_of(
    changes: Sequence[Change], model: Model, draws: list[Draw], has_tumour: np.ndarray
) -> tuple[Spread, ...]:
    """A sample has a change if one of its clones holds it. One without tumour has no say."""
    every = changes_of(model.panel.genes)
    present, shares = map(np.array, zip(*(_by_sample(draw, model) for draw in draws)))
    unseen = np.array([upper_limit(0, sample.counts.total) for sample in model.samples])
    at_most = np.maximum(np.quantile(shares, CONFIDENCE, axis=0), unseen[:, None])
    spread = []
    for change in changes:
        column, is_counted = every.index(change), _counts_of(change, model) & has_tumour
        names = [sample.name for sample, counted in zip(model.samples, is_counted) if counted]
        has = present[:, is_counted, column]
        alone = has & (has.sum(axis=1, keepdims=True) == 1)
        spread.append(
            Spread(
                change=change,
                shared=float(has.all(axis=1).mean()) if (is_counted == has_tumour).all() else None,
                present=dict(zip(names, has.mean(axis=0).tolist())),
                private=dict(zip(names, alone.mean(axis=0).tolist())) if len(names) > 1 else {},
                at_most=dict(zip(names, at_most[is_counted, column].tolist())),
            )
        )
    return tuple(spread)


def _counts_of(change: Change, model: Model) -> np.ndarray:
    return model.counted_genes[:, model.panel.genes.index(change.gene)]


def _by_sample(draw: Draw, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """[sample, change] twice: whether a clone that is seen has it, and its share of the nuclei."""
    shape = len(draw.clones), len(model.samples)
    is_seen = np.reshape([clone.is_seen for clone in draw.clones], shape)
    shares = np.reshape([clone.shares for clone in draw.clones], shape)
    return is_seen.T @ draw.held > 0, shares.T @ draw.held
