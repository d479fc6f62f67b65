"""Neighbours on the grid of copy numbers."""

import math
from collections.abc import Sequence

import numpy as np


def grid_edges(points: np.ndarray, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of neighbours among sorted flat indices of a grid, as two indices into `points`."""
    lower, upper = [], []
    for axis, side in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        above = np.searchsorted(points, points + stride).clip(max=len(points) - 1)
        is_at_edge = points // stride % side == side - 1
        is_linked = (points[above] == points + stride) & ~is_at_edge
        lower.append(np.flatnonzero(is_linked))
        upper.append(above[is_linked])
    return np.concatenate(lower), np.concatenate(upper)
