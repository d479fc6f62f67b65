"""Nuclei whose genome has doubled, which would otherwise read as a gain of every gene."""

import numpy as np

from oncofish.method.counts.table import DIPLOID, CountTable

DOUBLED = 3.5
# On fewer genes, one or two amplified ones would carry the median. On just so many, all must gain.
MIN_GENES = 3
# Distances between states are worked out in blocks of about this many.
_BLOCK = 2**22


def looks_doubled(counts: CountTable) -> np.ndarray:
    """For each state, whether its median count is 3.5 or more (on a diploid scale).

    This is a rough guess, for a notebook that has not found the clones. They make the real call.
    """
    present = np.array(counts.normal) > 0
    scaled = counts.states[:, present] * DIPLOID / np.array(counts.normal)[present]
    genes = scaled.shape[1]
    if genes < MIN_GENES:
        return np.zeros(len(scaled), dtype=bool)
    is_doubled = np.median(scaled, axis=1) >= DOUBLED
    if genes == MIN_GENES:
        is_doubled &= (scaled > DIPLOID).all(axis=1)
    return is_doubled


def doubled_like(counts: CountTable, observed: CountTable, doubled: np.ndarray) -> np.ndarray:
    """Doubled cells in each state of `counts`, at the rate of the nearest observed states.

    Simulated cells belong to no clone, so they borrow the call of the cells which they resemble.
    """
    known = observed.states.astype(float)
    rates = []
    for block in np.array_split(counts.states, 1 + len(counts.states) * len(known) // _BLOCK):
        # [state, observed state]: the squared distance, less a constant in each row.
        distance = (known**2).sum(axis=1) - 2 * block @ known.T
        nearest = distance == distance.min(axis=1, keepdims=True)
        rates.append(nearest @ doubled / (nearest @ observed.cells))
    return np.rint(counts.cells * np.concatenate(rates)).astype(np.int64)


def halved_states(states: np.ndarray, normal: tuple[int, ...]) -> np.ndarray:
    """Doubled states on the normal scale. Rounding is away from normal, so 3 of 4 is a loss.

    One copy is not none, so it stays one, unless one is normal.
    """
    copies = np.array(normal)
    rounded_up = (states + 1) // 2
    rounded_down = np.where((states == 1) & (copies > 1), 1, states // 2)
    return np.where(states < 2 * copies, rounded_down, rounded_up)


def halve(counts: CountTable, doubled: np.ndarray) -> CountTable:
    """The table after halving `doubled[s]` of the cells in each state."""
    states = np.concatenate([counts.states, halved_states(counts.states, counts.normal)])
    return counts.like(states, np.concatenate([counts.cells - doubled, doubled]))
