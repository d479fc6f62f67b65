"""A score of each nucleus for each population, on which a patch of poor hybridisation has no hold.

A dim nucleus is often put into the wrong population, so a dim patch would pass for a territory.
Each score is therefore the best guess of the population from the probes' counts, among the guesses
whose mean stays the same when all probes lose any one share of their spots.
"""

import numpy as np
from scipy.special import bdtr

from oncofish.method.counts.table import CountTable

# High counts are pooled, from each of these to the next.
_BINS = np.array([*range(7), 8, 11, 16, 24])
_KEPT_SPOTS = np.array([0, 0.1, 0.25, 0.5, 0.75])
_STIFFNESS, _RIDGE = 1000, 1e-3
# A score is given up if the loss of spots still moves it by this share of its variance, as when a
# single probe tells a loss. So it is if it explains under the second share of its population.
_MAX_LEAK, _MIN_TOLD = 0.002, 0.005


def _bin_shares(counts: np.ndarray, cells: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """[share of spots that is kept, bin], of one probe."""
    nuclei = np.bincount(counts, cells) / cells.sum()
    spots = np.arange(len(nuclei))
    below = bdtr(np.minimum(_BINS[1:, None] - 1, spots), spots, kept[:, None, None]) @ nuclei
    return np.diff(below, prepend=0, append=1, axis=1)


def neutral_scores(counts: CountTable, members: np.ndarray) -> np.ndarray:
    """[state, score], from `members` [state, population]. There may be fewer scores, or none."""
    weights = counts.cells / counts.total
    bins = np.searchsorted(_BINS, counts.states, side="right") - 1
    features = np.eye(len(_BINS))[bins].reshape(len(bins), -1)
    means = weights @ features
    dimmed = np.hstack([_bin_shares(own, counts.cells, _KEPT_SPOTS) for own in counts.states.T])
    features, shifts = features - means, dimmed - means
    weighted = features.T * weights
    penalty = _STIFFNESS * shifts.T @ shifts + _RIDGE * np.eye(len(means))
    coefficients = np.linalg.solve(weighted @ features + penalty, weighted @ members)
    scores, shares = features @ coefficients, weights @ members
    variances, leaks = weights @ scores**2, ((shifts @ coefficients) ** 2).max(axis=0)
    is_told = variances > _MIN_TOLD * shares * (1 - shares) + 1e-12
    return np.asarray(scores[:, is_told & (leaks < _MAX_LEAK * variances)])
