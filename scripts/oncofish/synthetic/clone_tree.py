"""A simulated tree of a few clones, with private changes and miscounted spots."""

import numpy as np

from oncofish.counts.table import DIPLOID
from oncofish.method.trees.tree import Record
from oncofish.synthetic.tumour import (
    DOUBLING,
    FAVOURED,
    GENES,
    SimulatedTumour,
    history_of,
    step_event,
)

MIN_CLONES, MAX_CLONES = 4, 8
WITH_SELECTION, AGAINST_SELECTION = 0.8, 0.2  # the chances of a step's direction
# An ancestor has this chance to be nearly extinct, and then keeps this much of its share.
NEARLY_EXTINCT, LEFT_IF_NEARLY_EXTINCT = 0.3, 0.05
MIN_MISSED, MAX_MISSED = 0.015, 0.05  # the share of spots
PRIVATE_CHANGE = 0.04  # for each gene of each cell
EXTRA_SPOT = 0.008  # for each copy, and one more


def clone_tree(rng: np.random.Generator, doubled: bool = False) -> SimulatedTumour:
    """Simulate four to eight clones, one or two events apart. Some ancestors are nearly extinct."""
    states, parents, events = _random_tree(rng, doubled)
    shares = rng.dirichlet([3] * len(states))
    for ancestor in sorted(set(parents) - {0}):
        if rng.random() < NEARLY_EXTINCT:
            shares[ancestor] *= LEFT_IF_NEARLY_EXTINCT
    shares /= shares.sum()
    missed = rng.uniform(MIN_MISSED, MAX_MISSED)

    def true_copies(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = states[rng.choice(len(states), nuclei, p=shares)]
        is_changed = rng.random(copies.shape) < PRIVATE_CHANGE
        return copies + is_changed * rng.choice([-1, 1], copies.shape)

    def spots(nuclei: int, rng: np.random.Generator) -> np.ndarray:
        copies = true_copies(nuclei, rng)
        return rng.binomial(copies, 1 - missed) + rng.poisson(EXTRA_SPOT * (copies + 1))

    return SimulatedTumour(history_of(states, shares, parents, events), spots, true_copies)


def _random_tree(
    rng: np.random.Generator, doubled: bool
) -> tuple[np.ndarray, list[int], list[list[Record]]]:
    """The states [clone, gene], the normal one first; and the others' parents and events."""
    clones = int(rng.integers(MIN_CLONES, MAX_CLONES + 1))
    doubling_clone = int(rng.integers(2, MIN_CLONES + 1)) if doubled else None
    states, parents, events = [np.full(len(GENES), DIPLOID)], [], []
    while len(states) <= clones:
        # Later clones are likelier parents, which gives trunks as well as forks.
        parent = int(max(rng.integers(len(states), size=2)))
        state, edge_events = _child_of(states[parent], len(states) == doubling_clone, rng)
        is_new = not any((state == other).all() for other in states)
        if is_new and state.min() > 0:
            states.append(state)
            parents.append(parent)
            events.append(edge_events)
    return np.array(states), parents, events


def _child_of(
    parent: np.ndarray, doubles: bool, rng: np.random.Generator
) -> tuple[np.ndarray, list[Record]]:
    """A state one or two events away, and those events. A doubling is the first of them."""
    state, events = (2 * parent, [DOUBLING]) if doubles else (parent.copy(), [])
    for gene in rng.choice(len(GENES), rng.integers(1, 3) - len(events), replace=False):
        step = FAVOURED[gene] * rng.choice([1, -1], p=[WITH_SELECTION, AGAINST_SELECTION])
        state[gene] += step
        events.append(step_event(gene, step))
    return state, events
