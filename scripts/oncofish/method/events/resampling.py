"""How sure a share is.

Only observed cells are counted or resampled, so more simulations cannot narrow an interval.
"""

import numpy as np

from oncofish.method.counts.positions import FieldEffect
from oncofish.method.counts.table import CountTable
from oncofish.method.events.changes import RankedChange, change_shares, first_changes

_JEFFREYS = 0.5  # the prior's weight on each side
_QUANTILES = [0.05, 0.95]


def resampled(
    counts: CountTable, doubled: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A bootstrap replicate: the cells in each state, and how many of them are doubled."""
    cells = rng.multinomial(counts.total, counts.cells / counts.total)
    return cells, rng.binomial(cells, doubled / counts.cells)


def ranked_changes(
    simulated: CountTable, observed: CountTable, effect: FieldEffect | None = None
) -> list[RankedChange]:
    """The paper's first changes, each with Jeffreys' 90% interval of its observed share.

    Where the prior has pulled the simulated share outside, the interval is widened. So it is by
    the `effect` of fields on each change, in the order of `changes_of`.
    """
    from scipy.special import betaincinv

    observed_shares, cells = change_shares(observed), observed.total
    ranked = []
    for change, share in first_changes(simulated):
        observed_share = observed_shares[change]
        carriers = observed_share * cells
        limits = betaincinv(carriers + _JEFFREYS, cells - carriers + _JEFFREYS, _QUANTILES)
        low, high = limits.round(6).tolist()
        if effect:
            low, high = effect.widened(
                list(observed_shares).index(change), observed_share, (low, high)
            )
        interval = min(low, share), max(high, share)
        ranked.append(RankedChange(change.gene, change.change, share, observed_share, interval))
    return ranked
