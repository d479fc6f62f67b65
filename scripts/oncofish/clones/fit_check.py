"""A posterior predictive check: the counted nuclei against nuclei that are drawn from the fit."""

import math
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations, product

import numpy as np

from oncofish.counts.table import CountTable, distinct_rows

# So many nuclei are drawn, which is ten times the most that a fit sees.
DRAWN_NUCLEI = 20_000
# The chance of any misfit on a slide that the model describes, by Bonferroni's bound.
_SIGNIFICANCE_LEVEL = 0.05
# A difference changes no finding, however certain it is, if it is of fewer nuclei, of a smaller
# share of all nuclei, or of a smaller part of those that are compared.
_MIN_NUCLEI, _MIN_SHARE, _MIN_PART = 5, 0.03, 0.15
_HIGHEST_COUNT, _COMMONEST_PATTERNS = 8, 20


class Aspect(StrEnum):
    PROBE = "probe"
    PAIR = "pair"
    PATTERN = "pattern"


@dataclass(frozen=True)
class Spots:
    probe: str
    fewest: int
    most: int | None


@dataclass(frozen=True)
class Misfit:
    """The nuclei that meet all the conditions are more or fewer than the fit expects."""

    aspect: Aspect
    conditions: tuple[Spots, ...]
    counted: int
    expected: float
    p: float  # corrected for the number of comparisons


@dataclass(frozen=True)
class PredictiveCheck:
    comparisons: int
    misfits: tuple[Misfit, ...]  # the worst of each aspect, with the least likely first


def check_fit(counts: CountTable, drawn: np.ndarray) -> PredictiveCheck:
    """Compare the counts with posterior predictive ones, which `drawn` has by [nucleus, probe]."""
    states, state_of = distinct_rows(np.vstack([counts.states, drawn]).clip(max=_HIGHEST_COUNT))
    weights = np.zeros((2, len(states)))  # of the counted nuclei, and of the drawn ones
    np.add.at(weights[0], state_of[: len(counts.states)], counts.cells)
    np.add.at(weights[1], state_of[len(counts.states) :], 1)
    compared = {
        Aspect.PROBE: _by_probe(counts.probes, states, weights),
        Aspect.PAIR: _by_pair(counts.probes, states, weights),
        Aspect.PATTERN: _by_pattern(counts.probes, states, weights),
    }
    comparisons, misfits = sum(map(len, compared.values())), []
    for aspect, nuclei in compared.items():
        candidates = []
        for conditions, (counted, in_drawn) in nuclei.items():
            expected = in_drawn * counts.total / len(drawn)
            minimum = max(
                _MIN_NUCLEI, _MIN_SHARE * counts.total, _MIN_PART * max(counted, expected)
            )
            if abs(counted - expected) >= minimum:
                p = comparisons * _p_of_equal_shares(counted, counts.total, in_drawn, len(drawn))
                candidates.append(Misfit(aspect, conditions, round(counted), expected, p))
        misfits += sorted(candidates, key=lambda misfit: misfit.p)[:1]
    misfits = sorted(
        (misfit for misfit in misfits if misfit.p < _SIGNIFICANCE_LEVEL),
        key=lambda misfit: misfit.p,
    )
    return PredictiveCheck(comparisons, tuple(misfits))


# The nuclei that meet each set of conditions: those that were counted, and those that were drawn.
_Nuclei = dict[tuple[Spots, ...], list[float]]


def _exactly(probe: str, count: int) -> Spots:
    return Spots(probe, count, None if count == _HIGHEST_COUNT else count)


def _by_probe(probes: tuple[str, ...], states: np.ndarray, weights: np.ndarray) -> _Nuclei:
    return {
        (_exactly(probe, count),): (weights @ (spots == count)).tolist()
        for probe, spots in zip(probes, states.T)
        for count in np.unique(spots).tolist()
    }


def _by_pair(probes: tuple[str, ...], states: np.ndarray, weights: np.ndarray) -> _Nuclei:
    """For each pair of probes, the nuclei with each one below its median count or above it."""
    medians = np.quantile(states, 0.5, axis=0, weights=weights[0], method="inverted_cdf").tolist()
    sides = [
        (Spots(p, 0, count - 1), Spots(p, count + 1, None)) for p, count in zip(probes, medians)
    ]
    is_on_side = np.stack([states < medians, states > medians], axis=2).reshape(len(states), -1)
    together = np.array([(is_on_side.T * row) @ is_on_side for row in weights])
    return {
        (sides[a][first], sides[b][second]): together[:, 2 * a + first, 2 * b + second].tolist()
        for a, b in combinations(range(len(probes)), 2)
        for first, second in product(range(2), repeat=2)
    }


def _by_pattern(probes: tuple[str, ...], states: np.ndarray, weights: np.ndarray) -> _Nuclei:
    """The nuclei of the commonest patterns in either set, so one that the table lacks shows too."""
    shares = (weights / weights.sum(axis=1, keepdims=True)).max(axis=0)
    return {
        tuple(map(_exactly, probes, states[row].tolist())): weights[:, row].tolist()
        for row in np.argsort(-shares, kind="stable")[:_COMMONEST_PATTERNS]
    }


def _p_of_equal_shares(first: float, of_first: int, second: float, of_second: int) -> float:
    """The p-value of the G-test of a two by two table."""
    table = np.array([[first, of_first - first], [second, of_second - second]])
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    is_seen = table > 0
    half_of_g = table[is_seen] @ np.log(table[is_seen] / expected[is_seen])
    return math.erfc(math.sqrt(max(half_of_g, 0)))
