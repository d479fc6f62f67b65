"""The clones that are more likely than not.

A clone whose copies are uncertain in a few genes may be in every draw, yet seldom twice with the
same state. Such a clone is given a range in those genes, no wider than it takes to be likely.
"""

from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import LIKELY, Copies
from oncofish.beyond.clones.modelling.ladder import level_of
from oncofish.beyond.clones.reading.draws import Draw
from oncofish.method.counts.table import distinct_rows

# How many levels a range may span beyond its first. A small clone gets no range: if it needs
# one, it is only a scatter of odd nuclei.
_MAX_WIDTH, _MIN_SHARE_WITH_RANGE = 1, 0.08
# The search ends after so many states in a row have led to no likely clone.
_MAX_MISSES = 12


@dataclass(frozen=True, eq=False)
class LikelyClone:
    copies: Copies
    population: Copies  # as that of a `DrawnClone`
    fewest: Copies
    most: Copies
    state: np.ndarray  # its typical state in the forest
    states: np.ndarray  # those that it had in the draws
    support: float
    draws: np.ndarray  # the indices of those that have it
    shares: np.ndarray  # [one of these draws, sample]
    is_seen: np.ndarray  # likewise

    @property
    def samples(self) -> np.ndarray:
        """[sample]: where it is more likely seen than not, or else where it is likeliest."""
        seen = self.is_seen.mean(axis=0)
        return np.asarray((seen > LIKELY) | (seen == seen.max()))


@dataclass(frozen=True)
class _Drawn:
    """The clones of all draws, one to a row."""

    copies: np.ndarray  # [row, gene]
    populations: np.ndarray  # [row, gene]
    extents: np.ndarray  # [row, fewest or most, gene]
    levels: np.ndarray  # [row, gene]: of the populations
    states: np.ndarray  # [row, locus and doublings]
    draw: np.ndarray
    shares: np.ndarray  # [row, sample]
    is_seen: np.ndarray  # [row, sample]
    draws: int

    @property
    def share(self) -> np.ndarray:
        """In the sample where it is largest."""
        return np.asarray(self.shares.max(axis=1))

    def inside(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return _inside(self.levels, low, high)

    def support(self, rows: np.ndarray) -> float:
        return int(np.count_nonzero(np.bincount(self.draw[rows]))) / self.draws

    def among(self, rows: np.ndarray) -> "_Drawn":
        columns = {name: own[rows] for name, own in vars(self).items() if name != "draws"}
        return _Drawn(**columns, draws=self.draws)


def _inside(levels: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return np.asarray(((low <= levels) & (levels <= high)).all(axis=1))


def likely_clones(draws: list[Draw], normal: Copies) -> list[LikelyClone]:
    """States that are likely as they are come first, and then the rest by their expected share."""
    clones = [clone for draw in draws for clone in draw.clones]
    if not clones:
        return []
    populations = np.array([clone.population for clone in clones])
    drawn = _Drawn(
        np.array([clone.copies for clone in clones]),
        populations,
        np.array([clone.extent for clone in clones]),
        level_of(populations),
        np.array([clone.state for clone in clones]),
        np.repeat(np.arange(len(draws)), [len(draw.clones) for draw in draws]),
        np.array([clone.shares for clone in clones]),
        np.array([clone.is_seen for clone in clones]),
        len(draws),
    )
    seeds, seed_of = distinct_rows(drawn.levels)
    is_likely = np.bincount(seed_of) > LIKELY * len(draws)
    # No range may reach a state that is a clone in its own right.
    taken = np.vstack([level_of(normal), seeds[is_likely]])
    likely, misses = [], 0
    for seed in seeds[np.lexsort([-np.bincount(seed_of, drawn.share), ~is_likely])]:
        if misses == _MAX_MISSES:
            break
        if not drawn.inside(seed, seed).any():
            continue
        rows = _rows_around(seed, drawn, taken[(taken != seed).any(axis=1)])
        if rows is None:
            misses += 1
            continue
        likely.append(_clone_of(drawn.among(rows), drawn.support(rows)))
        taken = np.vstack([taken, level_of(likely[-1].population)])
        drawn, misses = drawn.among(~rows), 0
    return likely


def _rows_around(seed: np.ndarray, drawn: _Drawn, others: np.ndarray) -> np.ndarray | None:
    """The rows within the narrowest range around `seed` that is likely, if there is one."""
    is_large = drawn.share[drawn.inside(seed, seed)].mean() >= _MIN_SHARE_WITH_RANGE
    widest = _MAX_WIDTH if is_large else 0

    def is_allowed(low: np.ndarray, high: np.ndarray) -> bool:
        return bool((high - low <= widest).all() and not _inside(others, low, high).any())

    low, high = seed, seed
    while (support := drawn.support(drawn.inside(low, high))) <= LIKELY:
        # Each way to widen the range by one level in one gene that takes in some row.
        excess = (low - drawn.levels).clip(0) + (drawn.levels - high).clip(0)
        nearby = drawn.levels[excess.sum(axis=1) == 1]
        steps = np.unique(nearby - nearby.clip(low, high), axis=0)
        wider = [(low + step.clip(max=0), high + step.clip(min=0)) for step in steps]
        allowed = [bounds for bounds in wider if is_allowed(*bounds)]
        supports = [drawn.support(drawn.inside(*bounds)) for bounds in allowed]
        if max(supports, default=0) <= support:
            return None
        low, high = allowed[int(np.argmax(supports))]
    return drawn.inside(low, high)


def _clone_of(members: _Drawn, support: float) -> LikelyClone:
    """Its typical row agrees best with the others: in the genes, and then in the other loci."""

    def agreement(rows: np.ndarray) -> np.ndarray:
        return np.sum([np.bincount(column, members.share)[column] for column in rows.T], axis=0)

    typical = np.lexsort([agreement(members.states), agreement(members.copies).round(9)])[-1]
    draws, firsts = np.unique(members.draw, return_index=True)
    copies = members.copies[typical]
    fewest, most = np.quantile(members.extents, 0.5, axis=0, method="nearest")
    # The support is of all these rows, so the range holds each population among them.
    is_exact = (members.copies == members.populations).all(axis=0)
    fewest = np.minimum(fewest, np.where(is_exact, members.copies.min(axis=0), copies))
    most = np.maximum(most, np.where(is_exact, members.copies.max(axis=0), copies))
    return LikelyClone(
        copies=tuple(copies.tolist()),
        population=tuple(members.populations[typical].tolist()),
        fewest=tuple(fewest.tolist()),
        most=tuple(most.tolist()),
        state=members.states[typical],
        states=members.states,
        support=support,
        draws=draws,
        shares=np.add.reduceat(members.shares, firsts),
        is_seen=np.logical_or.reduceat(members.is_seen, firsts),
    )
