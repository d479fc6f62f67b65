"""Starting several chains, which share nothing, and moving them side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import median_low
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.slide import MISSED_VALUES
from oncofish.beyond.clones.sampling.chain import Chain, Snapshot
from oncofish.method.counts.table import CountTable

CHAINS = 4
# A chain warms up on ever more of the nuclei. With few, it crosses easily between explanations.
_WARM_UP = ((20, 30), (50, 40), (120, 40), (400, 20))  # nuclei of a sample, and sweeps
_SETTLING_STAGES, _DRAWS_A_STAGE, _SWEEPS_A_DRAW = 2, 5, 6
# A probe without a spot in this share of the nuclei may be at fault.
_MANY_ZEROS = 0.15
S = TypeVar("S")
T = TypeVar("T")


class Start(NamedTuple):
    chain: Chain
    latest: list[Snapshot]
    log_mass: float


def each(work: Callable[[S], T], chains: Sequence[S], cores: int) -> list[T]:
    """Each chain has its own random stream, so the results do not depend on the cores."""
    if cores == 1:
        return [work(chain) for chain in chains]
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, chains))


def warmed_up(model: Model, chains: int, rng: np.random.Generator, cores: int = 1) -> list[Start]:
    """Chains from independent starts, each past its warm-up."""
    return each(partial(_better_start, model), rng.spawn(chains), cores)


def _better_start(model: Model, rng: np.random.Generator) -> Start:
    """A chain seldom crosses from poor probes to the clones or cuts that mimic them, so it tries
    both: once it trusts the probes, and once it blames them and not the knife.
    """
    trusting, blaming = Chain(model, rng), Chain(model, rng)
    _blame_the_probes(blaming)
    starts = _started(trusting, may_be_cut=True), _started(blaming, may_be_cut=False)
    start, other = sorted(starts, key=lambda own: -own.log_mass)
    start.chain.learn(other.latest)
    return start


def _blame_the_probes(chain: Chain) -> None:
    """Set the rates that would explain the low counts, if every nucleus were normal.

    A probe without many zeros more likely shows a loss, and only gets the middle rate of them all.
    """
    model, slides = chain.model, chain.slides
    for sample, counts in enumerate(model.tables):
        is_zero, cells = counts.states == 0, counts.cells
        for rate, probes in enumerate(model.rounds[sample], arrays.FIRST_ROUND):
            has_failed = is_zero[:, np.isin(counts.probes, probes)].all(axis=1)
            gaps = arrays.ROUND_VALUES - cells @ has_failed / counts.total
            slides.slide_rates[sample, rate] = np.abs(gaps).argmin()
            is_zero[np.ix_(has_failed, np.isin(counts.probes, probes))] = False
        likeliest, is_suspect = {}, {}
        for column, locus in enumerate(model.loci_of(sample).values()):
            if normal := counts.normal[column]:
                zeros = cells @ is_zero[:, column]
                ones = cells @ (counts.states[:, column] == 1) * (normal > 1)
                spots = zeros, ones, counts.total - zeros - ones
                prior = model.counting.locus_prior[sample, locus]
                likeliest[locus] = _likeliest_rates(*spots, normal, prior)
                is_suspect[locus] = zeros > _MANY_ZEROS * counts.total
        for locus, (missed, failed) in likeliest.items():
            rates = slides.locus_rates[sample, locus]
            if is_suspect[locus]:
                rates[arrays.MISSED], rates[arrays.FAILED] = missed, failed
            else:
                rates[arrays.MISSED] = min(missed, median_low(own for own, _ in likeliest.values()))
    chain.tabulate()


def _likeliest_rates(
    zeros: int, ones: int, more: int, normal: int, prior: np.ndarray
) -> tuple[int, int]:
    """The indices of the missed spots and of the failures."""
    missed, works = MISSED_VALUES[:, None], 1 - arrays.FAILED_VALUES
    none = 1 - works * (1 - missed**normal)
    one = works * normal * (1 - missed) * missed ** (normal - 1) * (normal > 1)
    score = zeros * np.log(none) + ones * np.log(one + arrays.WILD) + more * np.log(1 - none - one)
    score += prior[arrays.MISSED, :, None] + prior[arrays.FAILED, : len(works)]
    return divmod(int(score.argmax()), len(works))


def _part(counts: CountTable, nuclei: int, rng: np.random.Generator) -> CountTable:
    cells = rng.multivariate_hypergeometric(counts.cells, min(nuclei, counts.total))
    return counts.like(counts.states, cells)


def _started(chain: Chain, may_be_cut: bool) -> Start:
    for nuclei, sweeps in _WARM_UP:
        some = [_part(counts, nuclei, chain.rng) for counts in chain.model.tables]
        chain.warm_up(sweeps, chain.model.nuclei_of(some), may_be_cut)
    for _ in range(_SETTLING_STAGES):
        latest, masses = [], []
        for _ in range(_DRAWS_A_STAGE):
            latest.append(chain.advance(_SWEEPS_A_DRAW))
            masses.append(chain.log_mass())
        chain.learn(latest)
    return Start(chain, latest, float(np.mean(masses)))
