"""Neighbours on the grid of copy numbers."""

import math
from collections.abc import Sequence

import numpy as np


def grid_edges(points: np.ndarray, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The places of the pairs of neighbours among sorted flat indices of a grid."""
    lower, upper = [], []
    for axis, side in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        above = np.searchsorted(points, points + stride).clip(max=len(points) - 1)
        linked = (points[above] == points + stride) & (points // stride % side < side - 1)
        lower.append(np.flatnonzero(linked))
        upper.append(above[linked])
    return np.concatenate(lower), np.concatenate(upper)
