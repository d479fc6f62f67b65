"""Resampling the observed cells. Simulated ones never count: more of them must buy nothing."""

from typing import Any

import numpy as np

from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.events.changes import change_shares, first_changes


def resampled(sample: Sample, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """A bootstrap replicate: the cells in each state of `gene_counts`, and the doubled ones."""
    counts = sample.gene_counts
    cells = rng.multinomial(counts.total, counts.cells / counts.total)
    return cells, rng.binomial(cells, sample.doubled / counts.cells)


def ranked_changes(
    simulated: CountTable, observed: CountTable, rng: np.random.Generator
) -> list[dict[str, Any]]:
    """The first changes, each with a 90% interval from a Bayesian bootstrap of the observed cells.

    Half a cell more on either side keeps the interval of a change in every cell from shrinking
    to a point. Where the prior has pulled the simulated share outside, the interval is widened.
    """
    seen, cells, ranked = change_shares(observed), observed.total, []
    # Drawn in a fixed order, so that the simulations have no say in the random stream.
    draws = {c: rng.beta(s * cells + 0.5, (1 - s) * cells + 0.5, 4000) for c, s in seen.items()}
    for change, share in first_changes(simulated):
        low, high = np.quantile(draws[change], [0.05, 0.95]).round(6).tolist()
        interval = [min(low, share), max(high, share)]
        ranked.append(
            change._asdict()
            | {"share": share, "observed_share": seen[change], "interval": interval}
        )
    return ranked
