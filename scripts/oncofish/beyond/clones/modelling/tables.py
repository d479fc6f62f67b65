"""What may be wrong with a table as a whole: stray nuclei, failed rounds, and a filter.

Each is a state of the model, which the sampler weighs against the clones that would explain the
same counts. Their priors are set by hand.
"""

import math

import numpy as np

from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.ladder import BOUNDS, COPIES, level_of
from oncofish.beyond.clones.modelling.slide import seen_spots
from oncofish.method.counts.probes import Kind
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import DIPLOID

# A junk cell's counts are log-logistic, each on its own: with this middle, and this steepness.
_JUNK = (3.5, 2.2), (3.8, 6), (6, 7)
# A dim nucleus shows this share of its spots. The last is a blank one.
_BRIGHTNESS = np.array([0.3, 0.12, 0.002])
# Dirichlet weights of each kind of junk, of each brightness, and of all other nuclei.
_STRAY_PRIOR = np.array([0.15, 0.02, 0.02, 0.02, 0.02, 0.04, 15])
# A table is filtered with this chance, and then over KEPT_VALUES but the first.
_FILTERED, _KEPT = 0.04, np.array([0.1, 0.1, 0.1, 0.1, 0.6])
# On fewer probes a filtered table looks just like a pure tumour, so only the user can say so.
_PROBES_OF_A_FILTER = 3
# So many probes are hybridised at once. Some round of a larger panel fails with the first chance,
# and a part of a smaller panel with the second.
_ONE_ROUND, _ROUND_FAILS = 4, (0.1, 1e-5)
_NEARLY_ALL = 0.99
_WHOLLY = 0.3  # the odds that it fails in every nucleus
_MIN_TOGETHER, _MAX_SETS = 3, 30


def stray_chances(sample: Sample, levels: int) -> np.ndarray:
    """[stray, probe, level counted]. A dim nucleus is any of the table's, with most spots lost."""
    counts = sample.counts
    junk = [np.diff([0, *1 / (1 + (a / (BOUNDS[: levels - 1] + 0.5)) ** b), 1]) for a, b in _JUNK]
    thinned = np.array([seen_spots(copies, _BRIGHTNESS, levels) for copies in COPIES[:levels]])
    columns = []
    for probe, spots in zip(sample.probes, counts.states.T):
        whole = np.bincount(level_of(spots.clip(probe.normal)), counts.cells, levels)[:levels]
        dim = np.tensordot(whole / whole.sum(), thinned, 1)
        columns.append([*junk, *([junk[0]] * len(dim) if probe.kind == Kind.PLOIDY else dim)])
    return np.swapaxes(columns, 0, 1) + arrays.WILD


def stray_prior(sample: Sample) -> np.ndarray:
    """It takes two probes to tell a dim nucleus from a loss, and sequenced cells are never dim."""
    weights = _STRAY_PRIOR.copy()
    if sample.genome or sum(p.kind != Kind.PLOIDY and p.normal > 0 for p in sample.probes) < 2:
        weights[arrays.JUNK : arrays.STRAYS] = 0
    return weights


def filter_prior(sample: Sample, is_filtered: bool | None) -> np.ndarray:
    """Over KEPT_VALUES. `is_filtered` is what the user says, if anything."""
    probes = sum(probe.kind != Kind.PLOIDY for probe in sample.probes)
    may_be = probes >= _PROBES_OF_A_FILTER and not sample.genome
    chance = _FILTERED * may_be if is_filtered is None else float(is_filtered)
    return np.array([1 - chance, *chance * _KEPT])


def shows_spots(sample: Sample) -> np.ndarray:
    """[probe]. Without a nucleus that shows one, a deletion cannot be told from a dead probe."""
    counts = sample.counts
    is_dark = counts.cells @ (counts.states == 0) >= _NEARLY_ALL * counts.total
    return np.asarray(~is_dark | np.equal(counts.normal, 0) | bool(sample.genome))


def possible_rounds(sample: Sample) -> list[tuple[str, ...]]:
    """The sets of probes that most often have no spot together, and so might be a round.

    A table does not say which probes were hybridised together, and there are too many sets to try.
    """
    probes = [p for p in sample.probes if p.kind != Kind.PLOIDY and p.normal >= DIPLOID]
    table = sample.counts.select([probe.name for probe in probes]) if len(probes) > 2 else None
    if table is None or sample.genome:
        return []
    has_spot = table.states.any(axis=1)
    is_zero, cells = table.states[has_spot] == 0, table.cells[has_spot]
    sets, set_of = np.unique(is_zero, axis=0, return_inverse=True)
    nuclei = np.bincount(set_of.ravel(), cells, len(sets)) * (sets.sum(axis=1) > 1)
    scored = []
    for index in np.argsort(-nuclei, kind="stable")[: min(_MAX_SETS, np.count_nonzero(nuclei))]:
        together = cells[is_zero[:, sets[index]].all(axis=1)].sum()
        by_chance = table.total * np.prod(cells @ is_zero[:, sets[index]] / table.total)
        # Probes that show nothing anywhere are zero together by chance too.
        if together >= max(_MIN_TOGETHER, min(2 * by_chance, _NEARLY_ALL * table.total)):
            names = tuple(probes[column].name for column in np.flatnonzero(sets[index]))
            scored.append((together * (1 + np.log(together / by_chance)), names))
    rounds: list[tuple[str, ...]] = []
    for _, names in sorted(scored, reverse=True):
        if all(set(names).isdisjoint(taken) for taken in rounds):
            rounds.append(names)
    return rounds[: arrays.ROUNDS]


def round_prior(sample: Sample, probes: tuple[str, ...]) -> np.ndarray:
    """Over ROUND_VALUES. The chance of a failure is shared among all sets of so many probes."""
    panel = len(sample.probes)
    chance = _ROUND_FAILS[panel <= _ONE_ROUND] / math.comb(panel, len(probes))
    shares = np.minimum(1, 0.25 / arrays.ROUND_VALUES[1:]) ** 3
    shares[-1] = _WHOLLY * shares.sum()
    return np.array([1 - chance, *chance * shares / shares.sum()])
