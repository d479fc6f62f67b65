"""Amplified populations: ranges of copies within which nuclei are not told apart.

Amplicons are shared out unevenly at each division, so one population has a wide range of counts.
Copies within that range part no clones, unless the counts have a real dip between them.
"""

import numpy as np

from oncofish.beyond.clones.modelling.ladder import BOUNDS, COPIES, MAX_COUNTABLE
from oncofish.method.counts.tallies import AMPLIFIED

# A dip is real if both sides are this many times as dense, and denser even when each number of
# nuclei is moved against it by so many standard errors.
_MIN_DEPTH, _ERRORS = 2.0, 2.0
# A smaller share of the amplified nuclei is a heap of estimates, such as 6 for "6 or more".
_MIN_MODE = 0.05
# Where each level's counts begin. On a scale of logarithms, a spread of amplicons has one mode.
_EDGES = np.log([0.25, *(np.ceil(BOUNDS) - 0.5), 2 * BOUNDS[-1]])


def populations(nuclei: np.ndarray, normal: int, fewest: int = MAX_COUNTABLE + 1) -> np.ndarray:
    """[level]: the level that stands for its population. `nuclei` has the number at each.

    Copies are told apart one by one below the `fewest` of a population.
    """
    levels = np.arange(len(nuclei))
    density = nuclei / np.diff(_EDGES)[: len(nuclei)]
    stands_for = levels.copy()
    for mode in _modes(nuclei, normal, len(nuclei)):
        peak = mode[density[mode].argmax()]
        is_joined = (mode >= fewest) | ((peak > MAX_COUNTABLE) & (mode > normal))
        if is_joined.any():
            stands_for[mode[is_joined]] = max(peak, mode[is_joined][0])
    return stands_for


def _modes(nuclei: np.ndarray, start: int, stop: int) -> list[np.ndarray]:
    """The levels from `start` up to `stop`, cut at each real dip."""
    first, end = (index + start for index in np.triu_indices(stop - start + 1, 1))
    below = np.append(0, nuclei.cumsum())
    # Each window of levels runs from `first` up to `end`.
    within, width = below[end] - below[first], _EDGES[end] - _EDGES[first]
    lowest = (np.sqrt(within) - _ERRORS / 2).clip(0) ** 2 / width
    highest = (np.sqrt(within + 1) + _ERRORS / 2) ** 2 / width
    left = np.where(end <= first[:, None], lowest, 0).max(axis=1, initial=0)
    right = np.where(first >= end[:, None], lowest, 0).max(axis=1, initial=0)
    depth = np.minimum(left, right) / np.maximum(highest, _MIN_DEPTH * within / width)
    if depth.max(initial=0) <= 1:
        return [np.arange(start, stop)]
    middle = int(first[depth.argmax()] + end[depth.argmax()]) // 2
    sides = nuclei[start:middle], nuclei[middle:stop]
    is_all_amplified = COPIES[start + sides[0].argmax()] >= AMPLIFIED
    if is_all_amplified and min(map(sum, sides)) < _MIN_MODE * nuclei[start:stop].sum():
        return [np.arange(start, stop)]
    return _modes(nuclei, start, middle) + _modes(nuclei, middle, stop)
