"""How sure a share is. Only observed cells count, so more simulations cannot narrow an interval."""

import numpy as np

from oncofish.counts.table import CountTable
from oncofish.events.changes import RankedChange, change_shares, first_changes


def resampled(
    counts: CountTable, doubled: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A bootstrap replicate: the cells in each state, and how many of them are doubled."""
    cells = rng.multinomial(counts.total, counts.cells / counts.total)
    return cells, rng.binomial(cells, doubled / counts.cells)


def ranked_changes(simulated: CountTable, observed: CountTable) -> list[RankedChange]:
    """The paper's first changes, each with Jeffreys' 90% interval of its observed share.

    Where the prior has pulled the simulated share outside, the interval is widened.
    """
    from scipy.special import betaincinv

    seen, cells, ranked = change_shares(observed), observed.total, []
    for change, share in first_changes(simulated):
        carriers = seen[change] * cells
        limits = betaincinv(carriers + 0.5, cells - carriers + 0.5, [0.05, 0.95])
        low, high = limits.round(6).tolist()
        interval = min(low, share), max(high, share)
        ranked.append(RankedChange(change.gene, change.change, share, seen[change], interval))
    return ranked
