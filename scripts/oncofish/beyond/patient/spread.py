"""Which changes all of a patient's samples share, and which are private to one."""

from collections.abc import Sequence

import numpy as np

from oncofish.beyond.clones.draws import Draw
from oncofish.beyond.clones.model import Model
from oncofish.beyond.patient.history import Spread
from oncofish.method.counts.limits import CONFIDENCE, upper_limit
from oncofish.method.events.changes import Change, changes_of


def spread_of(changes: Sequence[Change], model: Model, draws: list[Draw]) -> tuple[Spread, ...]:
    """A sample has a change if that lies on the path to one of its clones."""
    every = changes_of(model.panel.genes)
    present, shares = map(np.array, zip(*(_by_sample(draw, model) for draw in draws)))
    unseen = np.array([upper_limit(0, sample.counts.total) for sample in model.samples])
    at_most = np.maximum(np.quantile(shares, CONFIDENCE, axis=0), unseen[:, None])
    spread = []
    for change in changes:
        column, is_counted = every.index(change), _counts_of(change, model)
        names = [sample.name for sample, counted in zip(model.samples, is_counted) if counted]
        has = present[:, is_counted, column]
        alone = has & (has.sum(axis=1, keepdims=True) == 1)
        spread.append(
            Spread(
                change=change,
                shared=float(has.all(axis=1).mean()) if is_counted.all() else None,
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
    shape = len(model.samples), 2 * len(model.panel.genes)
    present, shares = np.zeros(shape, dtype=bool), np.zeros(shape)
    inherited = {node.leaf: flags for node, flags in zip(draw.nodes, draw.order.inherited)}
    for clone in draw.clones:
        present |= np.outer(clone.is_seen, inherited[clone.leaf])
        shares += np.outer(clone.shares, inherited[clone.leaf])
    return present, shares
