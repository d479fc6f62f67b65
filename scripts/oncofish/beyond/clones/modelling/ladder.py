"""The copy numbers that a clone can have.

Every number up to 12 is a rung of the ladder. Above that, spots overlap and cannot be counted one
by one, so there are four rungs to each doubling. A level is the number of a rung. It indexes
tables and nothing else: sums and doublings are done on copies.
"""

from typing import NewType

import numpy as np
from numpy.typing import ArrayLike

Levels = NewType("Levels", np.ndarray)

MAX_EXACT, MAX_COUNTABLE = 12, 7
_AMPLIFIED = [quarters * 2**power for power in range(2, 9) for quarters in (4, 5, 6, 7)]
COPIES = np.array([*range(MAX_EXACT + 1), 14, 16, 18, *_AMPLIFIED[1:]])
# Where one rung ends and the next begins.
BOUNDS = (COPIES[:-1] + COPIES[1:]) / 2


def level_of(copies: ArrayLike) -> Levels:
    """The nearest rung to each copy number."""
    return Levels(np.searchsorted(BOUNDS, np.asarray(copies), side="right"))


def is_amplified(levels: Levels) -> np.ndarray:
    """Whether there are so many copies that neighbouring levels cannot be told apart."""
    return copies_at(levels) > MAX_COUNTABLE


def copies_at(levels: Levels) -> np.ndarray:
    return COPIES[levels]
