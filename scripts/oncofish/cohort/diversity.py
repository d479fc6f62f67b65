"""Measures of heterogeneity that do not drift with the number of cells counted."""

import math

import numpy as np


def patterns_in(cells: np.ndarray, drawn: int = 100) -> float:
    """Distinct states expected among so many cells: by rarefaction, or Chao's extrapolation."""
    total = int(cells.sum())
    if total >= drawn:
        sizes, states = np.unique(cells, return_counts=True)
        left = total - np.arange(drawn)
        return float(states @ (1 - ((left - sizes[:, None]).clip(0) / left).prod(axis=1)))
    once, twice = int((cells == 1).sum()), int((cells == 2).sum())
    unseen = (total - 1) / total * once * (once - 1) / (2 * (twice + 1))
    if not unseen:
        return float(len(cells))
    return len(cells) + unseen * (1 - (1 - once / (total * unseen + once)) ** (drawn - total))


def shannon(cells: np.ndarray) -> float:
    """Entropy in bits, with Chao and Shen's correction for the states that were not seen."""
    total = cells.sum()
    shares = cells / total * (1 - min((cells == 1).sum(), total - 1) / total)
    return float(abs((shares * np.log(shares) / (1 - (1 - shares) ** total)).sum()) / math.log(2))


def simpson(cells: np.ndarray) -> float:
    """The chance that two different cells are in different states; unbiased."""
    total = cells.sum()
    return float(1 - (cells * (cells - 1)).sum() / (total * (total - 1))) if total > 1 else 0.0
