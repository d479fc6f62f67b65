"""Rounds of hybridisation that have failed in some nuclei, and were typed as zeros.

The probes of a round fail together, whatever clone a nucleus is of. Homozygous deletions come one
at a time, and belong to a clone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.method.counts.probes import Kind, Probe
from oncofish.method.counts.table import DIPLOID, CountTable

_MIN_NUCLEI = 3
_MAX_CHANCE = 1e-5  # of so many nuclei with all these zeros, if each probe failed on its own
# Of the zeros of the round's most reliable probe, at least this share are the whole round's.
_MIN_TOGETHER = 0.5
_MAX_CANDIDATES = 30
# No tumour is expected to have homozygous deletions on this many chromosomes.
_MANY_CHROMOSOMES = 3
# Two kinds of nuclei are compared if each has this many, and the abnormal kind this share of all.
_MIN_COMPARED, _MIN_ABNORMAL = 8, 0.15
# Zeros belong to a clone if they are this many times commoner in abnormal nuclei than in normal.
_CLONAL_RATIO = 4


@dataclass(frozen=True)
class FailedRound:
    probes: tuple[str, ...]
    nuclei: int  # in which none of them has a spot


def failed_rounds(counts: CountTable, probes: Sequence[Probe]) -> tuple[FailedRound, ...]:
    """The best founded first. A nucleus with no spot of any probe is blank, and does not count."""
    columns = [i for i, p in enumerate(probes) if p.kind != Kind.PLOIDY and p.normal >= DIPLOID]
    probes = [probes[column] for column in columns]
    has_spot = counts.states[:, columns].any(axis=1)
    states, cells = counts.states[has_spot][:, columns], counts.cells[has_spot]
    is_zero = states == 0
    rounds: list[FailedRound] = []
    for members in _candidates(is_zero, cells):
        is_taken = any(probes[i].name in own.probes for i in members for own in rounds)
        if not is_taken and _is_fault(states, cells, probes, members):
            nuclei = int(cells[is_zero[:, members].all(axis=1)].sum())
            rounds.append(FailedRound(tuple(probes[i].name for i in members), nuclei))
    return tuple(rounds)


def uncounted(counts: CountTable, rounds: Sequence[FailedRound]) -> np.ndarray:
    """[state, probe]: the zeros that stand for a failed round, and say nothing of the copies."""
    is_uncounted = np.zeros(counts.states.shape, dtype=bool)
    for failed in rounds:
        is_member = np.isin(counts.probes, failed.probes)
        is_uncounted |= np.outer(~counts.states[:, is_member].any(axis=1), is_member)
    return is_uncounted


def _candidates(is_zero: np.ndarray, cells: np.ndarray) -> list[list[int]]:
    """The sets of probes that are zero together far more often than by chance."""
    from scipy.special import bdtrc

    several = is_zero.sum(axis=1) > 1
    if cells[several].sum() < _MIN_NUCLEI:
        return []
    patterns, pattern_of = np.unique(is_zero[several], axis=0, return_inverse=True)
    commonest = np.argsort(-np.bincount(pattern_of.ravel(), cells[several]), kind="stable")
    total, zeros, scored = int(cells.sum()), cells @ is_zero, []
    for pattern in patterns[commonest[:_MAX_CANDIDATES]]:
        together = int(cells[is_zero[:, pattern].all(axis=1)].sum())
        chance = np.prod(zeros[pattern] / total)
        is_enough = together >= max(_MIN_NUCLEI, _MIN_TOGETHER * zeros[pattern].min())
        if is_enough and bdtrc(together - 1, total, chance) < _MAX_CHANCE:
            surprise = together * np.log(together / (total * chance))
            scored.append((-surprise, np.flatnonzero(pattern).tolist()))
    return [members for _, members in sorted(scored)]


def _is_fault(
    states: np.ndarray, cells: np.ndarray, probes: Sequence[Probe], members: list[int]
) -> bool:
    """Whether these zeros are the slide's. The other probes tell, if they show a clone."""
    chromosomes = {probes[i].chromosome or probes[i].name for i in members}
    if any(probes[i].kind == Kind.CHROMOSOME for i in members):
        return True
    if len(chromosomes) == 1:
        return False  # one deletion may span them
    has_failed = ~states[:, members].any(axis=1)
    others = [i for i in range(len(probes)) if i not in members]
    is_changed = states[:, others] != [probes[i].normal for i in others]
    is_abnormal = is_changed[:, (cells @ is_changed).argmax()]
    abnormal, normal = cells[is_abnormal].sum(), cells[~is_abnormal].sum()
    if min(abnormal, normal) < _MIN_COMPARED or abnormal < _MIN_ABNORMAL * cells.sum():
        return len(chromosomes) >= _MANY_CHROMOSOMES
    in_abnormal = np.average(has_failed, weights=cells * is_abnormal)
    in_normal = np.average(has_failed, weights=cells * ~is_abnormal)
    # A clone with deletions holds nearly all the abnormal nuclei, or lies within them, or beside.
    if len(chromosomes) >= _MANY_CHROMOSOMES:
        return bool(in_abnormal < 0.5 or in_abnormal < _CLONAL_RATIO * in_normal)
    rarer, commoner = sorted([in_abnormal, in_normal])
    return bool(in_abnormal < 0.5 and commoner < _CLONAL_RATIO * rarer)
