"""The prior of a tumour's history: how many clones it has, and what may happen on an edge.

Each edge has a tempo, which is a rate of gains and a rate of losses for all loci. An edge that
doubles the genome has one tempo before the doubling and another after it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    FAVOURS_GAIN,
    FAVOURS_LOSS,
    MAX_DOUBLINGS,
    REGIMES,
    SELECTIONS,
    TEMPOS,
    Evolution,
    Forest,
)
from oncofish.beyond.clones.modelling.ladder import COPIES, level_of
from oncofish.method.counts.table import DIPLOID


class Tempo(NamedTuple):
    """Rates for a locus with two copies, and how common the tempo is in each regime."""

    gain: float
    loss: float
    on_branch: tuple[float, float]  # punctuated, gradual
    on_trunk: tuple[float, float]
    long_steps: float = 1  # multiplies the chance that a change is of more than one copy


# An edge without change stands for a living ancestor, or for a fork with three children.
_TEMPOS = [
    Tempo(0, 0, (0.42, 0.33), (0, 0)),
    Tempo(0.012, 0.018, (0.2, 0.002), (0.05, 0.002)),
    Tempo(0.04, 0.06, (0.22, 0.32), (0.25, 0.3)),
    Tempo(0.11, 0.05, (0.05, 0.002), (0.15, 0.002)),
    Tempo(0.03, 0.17, (0.05, 0.002), (0.12, 0.002)),
    Tempo(0.13, 0.2, (0.03, 0.31), (0.2, 0.49), long_steps=0.3),
    Tempo(0.4, 0.1, (0.015, 0.002), (0.1, 0.002)),
    Tempo(0.06, 0.6, (0.01, 0.001), (0.04, 0.001)),
    Tempo(0.4, 0.6, (0.003, 0.03), (0.04, 0.2), long_steps=0.3),
    Tempo(0.9, 0.12, (0.002, 0.001), (0.05, 0.001)),
]
_BEFORE_DOUBLING = [
    Tempo(0.002, 0.002, (0.7, 0.7), (0.05, 0.05)),
    Tempo(0.07, 0.08, (0.22, 0.25), (0.4, 0.6)),
    Tempo(0.1, 0.3, (0.05, 0.01), (0.45, 0.05)),
    Tempo(0.25, 0.25, (0.03, 0.04), (0.1, 0.3)),
]
# A doubled genome sheds chromosomes one at a time, so losses of one copy outnumber all else.
_AFTER_DOUBLING = [
    Tempo(0.005, 0.01, (0.5, 0.75), (0.2, 0.55), long_steps=0.3),
    Tempo(0.025, 0.09, (0.3, 0.23), (0.35, 0.4), long_steps=0.3),
    Tempo(0.06, 0.3, (0.15, 0.01), (0.4, 0.03), long_steps=0.3),
    Tempo(0.3, 0.1, (0.05, 0.01), (0.05, 0.02)),
]
# The share of tumours in each regime, and of loci that are neutral there.
_REGIME_SHARES, _NEUTRAL_LOCI = (0.45, 0.55), (0.9, 0.03)
# Selection multiplies the rate of the change that it favours, and that of the opposite one.
_FAVOURED, _OPPOSED = 1.85, 0.04
# The chance that an edge doubles, in each regime: a trunk, a branch, and one that has before.
_TRUNK_DOUBLES, _BRANCH_DOUBLES, _DOUBLES_AGAIN = (0.55, 0.06), (0.025, 0.025), (0.003, 0.003)
# A small panel holds just the genes that are expected to be gained, so it says little about the
# rest of the genome. Below this many loci, and with no ploidy column, a doubling is made rarer.
_ENOUGH_LOCI = 6
PRIOR_OF_DOUBLING = float(np.dot(_REGIME_SHARES, _TRUNK_DOUBLES))
# A step that would restore the baseline is this much rarer than others.
_UNDOING = 0.5
_MAX_DOSE = 2.5
# Losing the last copy is this much rarer than other losses.
_LAST_COPY = 0.15
# Where a tumour gains from having no copy, so many of its losses take them all.
_ALL_COPIES = 0.05
# How often a rearrangement gives one signal, two or three. A dual fusion probe shows two.
_FIRST_SIGNALS = (0.48, 0.48, 0.04)
# A rearrangement is not undone. Its last signal goes this much more seldom than another's.
_UNDONE = 0.001
# How often a change goes on for one more copy. At a fast tempo, gains also pile up by chance.
_GAIN_GOES_ON, _LOSS_GOES_ON = 0.15, 0.06
# The share of gains that are amplifications, which may end at any level. Losses may undo them.
_JUMPS, _MIN_JUMP, _JUMP_GOES_ON = 0.15, 4, 0.86
# The odds of one more clone in each regime, and of one more independent origin.
_ONE_MORE_CLONE, _ONE_MORE_ORIGIN = (0.8, 0.93), 0.05
_NO_TUMOUR = 0.2
# The ploidy that a lab gives a clone that has doubled never, once or twice. Any other is rare.
_PLOIDIES = (
    {1: 0.01, 2: 0.9, 3: 0.08, 4: 0.005},
    {2: 0.003, 3: 0.27, 4: 0.66, 5: 0.04, 6: 0.02},
    {4: 0.01, 5: 0.08, 6: 0.25, 7: 0.25, 8: 0.4},
)
_ANY_PLOIDY = 0.0005


@dataclass(frozen=True)
class Locus:
    normal: int
    is_ploidy: bool = False
    is_auxiliary: bool = False
    is_rearrangement: bool = False
    is_y: bool = False  # a cell does well without it
    may_be_deleted: bool = False  # whether tumours are known to lose every copy of it


@dataclass(frozen=True)
class TreePrior:
    """The tables for the sampler, and the two halves of an edge that doubles."""

    evolution: Evolution
    before: np.ndarray  # [kind of locus, selection, doublings above, tempo, from, to]
    after: np.ndarray  # the same; `from` is the level just before the doubling

    def before_doubling(self, forest: Forest, node: int) -> np.ndarray:
        """[locus, level]: weights of the level just before the doubling on the edge to a node."""
        above, below = forest.state[forest.parent[node]], forest.state[node]
        edge = self.evolution.kind, forest.selection[:-1], above[-1], forest.tempo[node]
        return self.before[*edge, above[:-1]] * self.after[*edge, :, below[:-1]]


def tree_prior(loci: list[Locus], levels: int, max_clones: int) -> TreePrior:
    alike = [replace(locus, is_auxiliary=False) for locus in loci]
    kinds = list(dict.fromkeys(alike))
    tables = zip(*(_edge_tables(locus, levels) for locus in kinds))
    plain, before, after = map(np.array, tables)
    with_copies = max(sum(locus.normal > 0 for locus in loci), 1)
    is_enough = with_copies >= _ENOUGH_LOCI or any(locus.is_ploidy for locus in loci)
    rarity = 1 if is_enough else (with_copies / _ENOUGH_LOCI) ** 4
    evolution = Evolution(
        steps=np.ascontiguousarray(np.moveaxis(np.stack([plain, before @ after], axis=3), 4, -1)),
        tempo_shares=np.array([_tempo_shares(regime, rarity) for regime in range(REGIMES)]),
        selection_shares=np.array([[n, (1 - n) / 2, (1 - n) / 2] for n in _NEUTRAL_LOCI]),
        kind=np.array([kinds.index(locus) for locus in alike]),
        doubled=level_of(2 * COPIES[:levels]),
        halved=level_of((COPIES[:levels] + 1) // 2),
        size_prior=np.array([_size_prior(regime, max_clones) for regime in range(REGIMES)]),
        rearrangements=np.flatnonzero([locus.is_rearrangement for locus in loci]),
    )
    return TreePrior(evolution, before, after)


@lru_cache(maxsize=16)
def _edge_tables(locus: Locus, levels: int) -> np.ndarray:
    """[plain, before or after a doubling; selection, doublings above, tempo, from, to]."""
    tables = np.zeros((3, SELECTIONS, MAX_DOUBLINGS + 1, TEMPOS, levels, levels))
    doubled = level_of(2 * COPIES[:levels])
    for selection, doublings in product(range(SELECTIONS), range(MAX_DOUBLINGS + 1)):
        plain, before, after = tables[:, selection, doublings]
        for index, tempo in enumerate(_TEMPOS):
            plain[index] = _steps(locus, selection, doublings, tempo)[:levels, :levels]
        firsts = [_steps(locus, selection, doublings, tempo) for tempo in _BEFORE_DOUBLING]
        seconds = [_steps(locus, selection, doublings + 1, tempo) for tempo in _AFTER_DOUBLING]
        for index, (first, second) in enumerate(product(firsts, seconds)):
            before[index] = first[:levels, :levels]
            after[index] = second[doubled, :levels]
    return tables


def _steps(locus: Locus, selection: int, doublings: int, tempo: Tempo) -> np.ndarray:
    """[from, to] over the whole ladder: what one edge does to one locus."""
    if locus.is_ploidy:
        return _ploidy_steps(doublings, tempo)
    baseline = max(locus.normal, 1) * 2**doublings
    # More copies give more chances to change. A lost gene comes back only as a mistake of ours.
    dose = (COPIES / DIPLOID).clip(0.001, _MAX_DOSE)
    # A lone X or Y changes as often as either of a pair of chromosomes.
    lone = DIPLOID if locus.normal == 1 else 1
    gain = tempo.gain * lone * dose * np.where(baseline - 1 == COPIES, _UNDOING, 1)
    loss = tempo.loss * lone * dose * np.where(baseline + 1 == COPIES, _UNDOING, 1)
    jumps = _JUMPS * tempo.long_steps
    up = _step_sizes(1, _GAIN_GOES_ON * tempo.long_steps, jumps, tempo.gain * tempo.long_steps)
    falls = _step_sizes(-1, _LOSS_GOES_ON * tempo.long_steps, jumps)
    steps_down = _step_sizes(-1, _LOSS_GOES_ON * tempo.long_steps, 0)
    down = np.where(2 * baseline <= COPIES[:, None], falls, steps_down)
    factors = {FAVOURS_GAIN: (_FAVOURED, _OPPOSED), FAVOURS_LOSS: (_OPPOSED, _FAVOURED)}
    for_gain, for_loss = factors.get(selection, (1, 1))
    rates = for_gain * gain[:, None] * up + for_loss * loss[:, None] * down
    if locus.is_rearrangement:
        rates[0, 1 : 1 + len(_FIRST_SIGNALS)] = tempo.gain * np.array(_FIRST_SIGNALS)
        rates[:, 0] *= _UNDONE
    elif not locus.is_y:
        rates[:, 0] *= _LAST_COPY
        rates[1 : baseline + 1, 0] += locus.may_be_deleted * _ALL_COPIES * for_loss * tempo.loss
    total = rates.sum(axis=1)
    return np.diag(np.exp(-total)) + rates * (-np.expm1(-total) / total.clip(1e-300))[:, None]


@cache
def _step_sizes(direction: int, goes_on: float, jumps: float, rate: float = 0) -> np.ndarray:
    """[from, to]: where a change in this direction ends. Most are short, and a few jump."""
    rungs = np.arange(len(COPIES))
    length = direction * (rungs - rungs[:, None])
    short = np.cumprod([1, *(goes_on + rate / (rungs + 2))])
    far = np.where(rungs + 1 >= _MIN_JUMP, _JUMP_GOES_ON**rungs, 0)
    by_length = (1 - jumps) * short[:-1] / short.sum() + jumps * far / far.sum()
    return np.where(length > 0, by_length[length.clip(1) - 1], 0)


def _ploidy_steps(doublings: int, tempo: Tempo) -> np.ndarray:
    """The lab's ploidy of a new clone depends on its doublings alone.

    A lab that misjudges one nucleus of a clone misjudges them all. So the column counts as one
    observation of each clone, and not as one of each nucleus.
    """
    if tempo.gain == tempo.loss == 0:
        return np.eye(len(COPIES))
    ploidies = _PLOIDIES[min(doublings, MAX_DOUBLINGS)]
    chances = np.array([ploidies.get(copies, _ANY_PLOIDY) for copies in COPIES])
    return np.tile(chances / chances.sum(), (len(COPIES), 1))


def _tempo_shares(regime: int, rarity: float) -> np.ndarray:
    """[is a trunk, doublings above, doubles, tempo]. `rarity` scales the chances of doubling."""
    on_branch, on_trunk = np.zeros((2, 2, TEMPOS))
    on_branch[0, : len(_TEMPOS)] = [tempo.on_branch[regime] for tempo in _TEMPOS]
    on_trunk[0, : len(_TEMPOS)] = [tempo.on_trunk[regime] for tempo in _TEMPOS]
    for index, (before, after) in enumerate(product(_BEFORE_DOUBLING, _AFTER_DOUBLING)):
        on_branch[1, index] = before.on_branch[regime] * after.on_branch[regime]
        on_trunk[1, index] = before.on_trunk[regime] * after.on_trunk[regime]
    shares = np.zeros((2, MAX_DOUBLINGS + 1, 2, TEMPOS))
    for doublings, doubles in enumerate([_BRANCH_DOUBLES[regime], _DOUBLES_AGAIN[regime], 0]):
        shares[0, doublings] = on_branch * [[1 - rarity * doubles], [rarity * doubles]]
    doubles = rarity * _TRUNK_DOUBLES[regime]
    # Each trunk is an origin, and pays for it here.
    shares[1, 0] = on_trunk * [[1 - doubles], [doubles]] * _ONE_MORE_ORIGIN
    return shares


def _size_prior(regime: int, max_clones: int) -> np.ndarray:
    """[clones]: the log chance of the regime and so many clones, less the log of their forests."""
    chances = _ONE_MORE_CLONE[regime] ** np.arange(max_clones)
    logs = [math.log(_NO_TUMOUR)]
    for clones, chance in enumerate((1 - _NO_TUMOUR) * chances / chances.sum(), 1):
        weight = sum(_forests(clones, n) * _ONE_MORE_ORIGIN**n for n in range(1, clones + 1))
        logs.append(math.log(chance) - math.log(weight))
    return np.array(logs) + math.log(_REGIME_SHARES[regime])


def _forests(leaves: int, trees: int) -> int:
    """The number of forests of rooted binary trees over labelled leaves."""
    forks = leaves - trees
    ways = math.factorial(leaves + forks - 1)
    return ways // (math.factorial(trees - 1) * math.factorial(forks) * 2**forks)
