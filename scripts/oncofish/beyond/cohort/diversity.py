"""Measures of heterogeneity that do not drift with the number of cells counted.

Each takes `cells` [state], the number of cells in each observed state.
"""

import math

import numpy as np


def patterns_in(cells: np.ndarray, drawn: int = 100) -> float:
    """The number of distinct states that is expected among so many cells."""
    return _rarefied(cells, drawn) if cells.sum() >= drawn else _extrapolated(cells, drawn)


def _rarefied(cells: np.ndarray, drawn: int) -> float:
    """Drawn without replacement from the observed cells (Hurlbert 1971)."""
    sizes, states_of_size = np.unique(cells, return_counts=True)
    left_before_draw = int(cells.sum()) - np.arange(drawn)
    missed_by_draw = (left_before_draw - sizes[:, None]).clip(0) / left_before_draw
    return float(states_of_size @ (1 - missed_by_draw.prod(axis=1)))


def _extrapolated(cells: np.ndarray, drawn: int) -> float:
    """From Chao's estimate of the unseen states, by those that were seen once and twice."""
    total = int(cells.sum())
    once, twice = int((cells == 1).sum()), int((cells == 2).sum())
    unseen = (total - 1) / total * once * (once - 1) / (2 * (twice + 1))
    if not unseen:
        return float(len(cells))
    chance_in_one_more = once / (total * unseen + once)
    return len(cells) + unseen * (1 - (1 - chance_in_one_more) ** (drawn - total))


def shannon(cells: np.ndarray) -> float:
    """Entropy in bits, with Chao and Shen's correction (2003) for the states that were not seen."""
    total = cells.sum()
    coverage = 1 - min((cells == 1).sum(), total - 1) / total
    shares = cells / total * coverage
    chance_seen = 1 - (1 - shares) ** total
    return float(abs((shares * np.log(shares) / chance_seen).sum()) / math.log(2))


def simpson(cells: np.ndarray) -> float:
    """The chance that two different cells are in different states. It is unbiased."""
    total = cells.sum()
    if total < 2:
        return 0.0
    return float(1 - (cells * (cells - 1)).sum() / (total * (total - 1)))
