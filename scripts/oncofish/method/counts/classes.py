"""Classes of copy numbers. Spots of an amplified gene overlap, so high counts are grouped."""

import numpy as np
from numpy.typing import ArrayLike

# The lowest count of each class: up to 9, a count is its own class and its own class number.
STARTS = np.array([*range(10), 10, 15, 20, 30, 50, 100])


def class_of(copies: ArrayLike) -> np.ndarray:
    return np.searchsorted(STARTS, np.asarray(copies), side="right") - 1


def class_name(number: int) -> str:
    """ "3", "10-14" or "100+"."""
    if number == len(STARTS) - 1:
        return f"{STARTS[number]}+"
    low, high = STARTS[number], STARTS[number + 1] - 1
    return str(low) if low == high else f"{low}-{high}"


def class_edges(levels: np.ndarray) -> np.ndarray:
    """The indices in a run of copy numbers at which a class begins."""
    return np.flatnonzero(np.diff(class_of(levels), prepend=-1))
