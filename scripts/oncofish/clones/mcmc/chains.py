"""MCMC chains over a tumour's history and its slides: their warm-up, and their convergence."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import median_low
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.clones.history import LIKELY
from oncofish.clones.mcmc.loops_nuclei import log_likelihood, refresh
from oncofish.clones.mcmc.loops_slide import tabulate
from oncofish.clones.mcmc.loops_state import Candidates, Mixture, Sampler, Scratch
from oncofish.clones.mcmc.loops_sweep import sweep, sweep_ancestry
from oncofish.clones.mcmc.loops_tree import edges_score
from oncofish.clones.model import arrays
from oncofish.clones.model.arrays import FREE, ROOT, Counting, Forest, Nuclei, Slides
from oncofish.clones.model.joint import JointModel
from oncofish.clones.model.slide import MISSED_VALUES
from oncofish.counts.table import CountTable

# --- Convergence: split R-hat and effective sample size (Gelman et al. 2013)

# Chains disagree on a quantity whose R-hat is above this. A support must also be this precise.
MAX_R_HAT, MAX_ERROR = 1.2, 0.1
# A finding with this support is not in doubt, however its few flips fall.
_NEARLY_SURE = 0.95


@dataclass(frozen=True)
class Diagnosis:
    """Convergence diagnostics, as arrays over the quantities that were traced."""

    mean: np.ndarray
    r_hat: np.ndarray
    effective: np.ndarray  # the number of independent draws that the chains are worth
    error: np.ndarray  # the standard error of the mean

    @property
    def are_agreed(self) -> np.ndarray:
        return (self.r_hat <= MAX_R_HAT) & (self.error <= MAX_ERROR)


def diagnose(traces: np.ndarray) -> Diagnosis:
    """Diagnose traces [chain, draw, quantity]. Each chain is split in two, to show a drift too."""
    length = traces.shape[1] // 2
    halves = np.concatenate([traces[:, :length], traces[:, -length:]]).astype(float)
    means = halves.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(halves - means, 2 * length, axis=1)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=0), axis=0)[:length] / (length - 1)
    within = covariance[0].clip(1e-12)
    variance = ((length - 1) / length * within + means[:, 0].var(axis=0, ddof=1)).clip(1e-12)
    correlation = 1 - (within - covariance) / variance
    # Geyer's rule: sums of two lags count until the first that is negative, and never rise.
    pairs = correlation[: length - 1 : 2] + correlation[1::2]
    autocorrelation_time = (2 * np.minimum.accumulate(pairs.clip(0), axis=0).sum(axis=0) - 1).clip(
        1
    )
    effective = len(halves) * length / autocorrelation_time
    r_hat, error = np.sqrt(variance / within), np.sqrt(variance / effective)
    return Diagnosis(traces.mean(axis=(0, 1)), r_hat, effective, error)


def _could_be_stated(flags: np.ndarray) -> np.ndarray:
    """[finding]: whether some chain finds it more likely than not, yet it is not nearly sure."""
    by_chain = flags.mean(axis=1)
    return np.asarray((by_chain.max(axis=0) > LIKELY) & (by_chain.mean(axis=0) < _NEARLY_SURE))


def diagnose_findings(flags: np.ndarray) -> Diagnosis:
    """Diagnose the findings in [chain, draw, finding] that could be stated and are in doubt."""
    return diagnose(flags[:, :, _could_be_stated(flags)])


def are_agreed(flags: np.ndarray) -> np.ndarray:
    """[finding]: whether the chains agree on its support, from [chain, draw, finding]."""
    is_agreed = np.ones(flags.shape[2], dtype=bool)
    is_agreed[_could_be_stated(flags)] = diagnose_findings(flags).are_agreed
    return is_agreed


# --- One chain

_MAX_CANDIDATES = 48
# A candidate counts for more with more nuclei, up to so many.
_AMPLE_NUCLEI = 10
_RATES_EVERY = 3
_NEARLY_ZERO = 1e-30
_CACHE_LINE = 64  # bytes
_WIDE_SPREAD = 5  # an index into SPREAD_VALUES


@dataclass(frozen=True)
class Snapshot:
    """A chain's state, copied. The arrays are those of `arrays.py` and `loops_state.py`."""

    forest: Forest  # see `TreePrior.as_reported`
    leaves: np.ndarray  # their states as the sampler has them
    locus_rates: np.ndarray
    slide_rates: np.ndarray
    phase_shares: np.ndarray
    stray_shares: np.ndarray
    tally: np.ndarray
    kept: np.ndarray
    # These are of the nuclei in the table, without any that a filter has removed.
    nuclei: np.ndarray  # [sample, root or leaf]
    strays: np.ndarray  # [sample, stray]
    shares: np.ndarray  # [sample, root or leaf]


class Chain:
    """One MCMC chain. It starts with no clone, and with the slide as its prior expects it."""

    def __init__(self, model: JointModel, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.forest, self.slides = _empty_forest(model), _initial_slides(model)
        self.mixture, self.scratch = _mixture(model, model.nuclei), _scratch(model)
        self.candidates = Candidates(self.forest.state[:1].copy(), np.ones(1))
        self._visited: Counter[tuple[int, ...]] = Counter()
        self.tabulate()

    def run(self, sweeps: int, nuclei: Nuclei | None = None) -> None:
        """Move the chain. `nuclei` may replace the model's, if there are no more of them."""
        model = self.model
        self._sweep(nuclei or model.nuclei, model.counting, sweeps, min(_RATES_EVERY, sweeps))

    def warm_up(self, sweeps: int, nuclei: Nuclei, may_be_cut: bool) -> None:
        """Move the chain on a subsample of the nuclei, with the probes' rates held fixed.

        Free rates would explain the counts away before any clone is found. Touching nuclei are
        ruled out too, or a clone with two more copies of every gene than another would be taken for
        good as that one touching normal nuclei.
        """
        phases = self.model.counting.phase_prior.copy()
        phases[..., arrays.TOUCHING] = self.slides.phase_shares[..., arrays.TOUCHING] = _NEARLY_ZERO
        slide = self.model.counting.slide_prior.copy()
        if not may_be_cut:
            is_other = np.arange(slide.shape[2]) != self.slides.slide_rates[:, [arrays.SECTION]]
            slide[:, arrays.SECTION][is_other] = -np.inf
        counting = self.model.counting._replace(phase_prior=phases, slide_prior=slide)
        self._sweep(nuclei, counting, sweeps, rates_every=sweeps + 1)

    def _sweep(self, nuclei: Nuclei, counting: Counting, sweeps: int, rates_every: int) -> None:
        state = self.candidates, self.forest, self.slides, self.mixture, self.scratch
        sampler = Sampler(nuclei, counting, self.model.prior.evolution, *state)
        sweep(sampler, self.rng, sweeps, rates_every)

    def advance(self, sweeps: int) -> Snapshot:
        self.run(sweeps)
        return self.snapshot()

    def learn(self, snapshots: list[Snapshot]) -> None:
        """Propose from now on the clones that this chain has had, so that they come and go often.

        This changes how fast it mixes, and not what it converges to.
        """
        for snapshot in snapshots:
            sizes = snapshot.nuclei.sum(axis=0).tolist()
            for state, size in zip(snapshot.leaves.tolist(), sizes[1:]):
                self._visited[tuple(state)] += min(size, _AMPLE_NUCLEI)
        if commonest := (+self._visited).most_common(_MAX_CANDIDATES):
            states, weights = zip(*commonest)
            self.candidates = Candidates(np.array(states), np.sqrt(weights))

    def run_ancestry(self, allowed: np.ndarray, sweeps: int) -> None:
        """Move the tree above the clones; see `sweep_ancestry`."""
        levels, evolution = self.model.locus_levels, self.model.prior.evolution
        sweep_ancestry(allowed, levels, evolution, self.forest, self.scratch, self.rng, sweeps)

    def refresh(self) -> None:
        refresh(self.model.nuclei, self.model.counting, self.forest, self.slides, self.mixture)

    def snapshot(self) -> Snapshot:
        mixture, shares = self.mixture, self.forest.shares
        if mixture.kept.any():
            self.refresh()
            normal = mixture.by_clone[:, self.model.nuclei.normal].T.clip(max=1)
            shares = shares * (1 - (1 - arrays.KEPT_VALUES[mixture.kept, None]) * normal)
        return Snapshot(
            forest=self.model.prior.as_reported(self.forest),
            leaves=self.forest.state[1 : shares.shape[1]].copy(),
            locus_rates=self.slides.locus_rates.copy(),
            slide_rates=self.slides.slide_rates.copy(),
            phase_shares=self.slides.phase_shares.copy(),
            stray_shares=self.slides.stray_shares.copy(),
            tally=mixture.tally.copy(),
            kept=mixture.kept.copy(),
            nuclei=mixture.seen[:, : -arrays.STRAYS].copy(),
            strays=mixture.seen[:, -arrays.STRAYS :].copy(),
            shares=shares / shares.sum(axis=1, keepdims=True),
        )

    def restore(self, snapshot: Snapshot) -> None:
        """Load a snapshot to compute its likelihoods. The chain must not be run on from it."""
        rates = snapshot.locus_rates, snapshot.slide_rates
        saved = *snapshot.forest, *rates, snapshot.phase_shares, snapshot.stray_shares
        for array, values in zip((*self.forest, *self.slides), saved):
            array[:] = values
        self.tabulate()

    def membership(self, nuclei: Nuclei) -> np.ndarray:
        """[root or leaf, pattern]: the chance that a nucleus belongs there. Strays are the rest."""
        mixture = _mixture(self.model, nuclei)
        refresh(nuclei, self.model.counting, self.forest, self.slides, mixture)
        shares = self.slides.stray_shares[:, -1:] * self.forest.shares
        return shares[nuclei.sample[: len(nuclei.cells)]].T * mixture.by_clone / mixture.total

    def log_mass(self) -> float:
        """Roughly, the log posterior of the clones and rates, with the shares summed out."""
        self.refresh()
        model, forest, slides = self.model, self.forest, self.slides
        evolution, nuclei = model.prior.evolution, model.nuclei
        is_used = forest.parent[: model.max_clones + 1] != FREE
        clones = int(is_used.sum()) - 1
        score = log_likelihood(nuclei, self.mixture)
        score += edges_score(evolution, forest, self.scratch.weights)
        # The clones may stand in any order.
        score += evolution.size_prior[forest.regime[0], clones] + math.lgamma(clones + 1)
        # The Dirichlet integral over the shares, in place of their likelihood at its highest.
        weight = 1 / len(nuclei.totals)
        for sizes in self.mixture.seen[:, np.flatnonzero(is_used)].tolist():
            total, weights = max(sum(sizes), 1), weight * len(sizes)
            score += math.lgamma(weights) - math.lgamma(total + weights)
            for size in sizes:
                score += math.lgamma(size + weight) - math.lgamma(weight)
                score -= size * math.log(max(size, 1) / total)
        for prior, rates in (
            (model.counting.locus_prior[model.measured], slides.locus_rates[model.measured]),
            (model.counting.slide_prior, slides.slide_rates),
        ):
            score += np.take_along_axis(prior, rates[..., None], axis=-1).sum()
        return float(score)

    def tabulate(self) -> None:
        """Recompute `slides.chances`, as is needed after the slide's rates were set directly."""
        model, normal = self.model, self.forest.state[ROOT]
        for sample, locus in np.argwhere(model.measured):
            levels = model.locus_levels[locus]
            tabulate(model.counting, self.slides, sample, locus, levels, normal[locus])


def _empty_forest(model: JointModel) -> Forest:
    nodes, samples = 2 * model.max_clones + 2, len(model.nuclei.measured)
    parent = np.full(nodes, FREE)
    parent[ROOT] = ROOT
    state = np.tile([*(locus.normal for locus in model.loci), 0], (nodes, 1))
    shares = np.zeros((samples, model.max_clones + 1))
    shares[:, ROOT] = 1
    return Forest(
        parent,
        state,
        np.zeros(nodes, dtype=np.int64),
        shares,
        np.zeros(len(model.loci), dtype=np.int64),
        np.zeros(1, dtype=np.int64),
    )


def _initial_slides(model: JointModel) -> Slides:
    counting, levels = model.counting, model.levels
    samples, loci = model.nuclei.measured.shape
    locus_rates = counting.locus_prior.argmax(axis=-1)
    # From a narrow spread, an amplified gene would be cut into clones that never merge again.
    is_possible = counting.locus_prior[..., arrays.SPREAD, _WIDE_SPREAD] > -np.inf
    is_amplified = (model.prior.evolution.population != np.arange(levels)).any(axis=1)
    locus_rates[..., arrays.SPREAD][is_possible & is_amplified] = _WIDE_SPREAD
    return Slides(
        locus_rates,
        counting.slide_prior.argmax(axis=-1),
        counting.phase_prior / counting.phase_prior.sum(axis=-1, keepdims=True),
        counting.stray_prior / counting.stray_prior.sum(axis=-1, keepdims=True),
        # A count past a locus's levels stands for none, and keeps its chance of 1.
        _aligned_ones((samples, loci, levels + 1, levels + 1, arrays.MODES)),
    )


def _aligned_ones(shape: tuple[int, ...]) -> np.ndarray:
    """An array of float32 ones that starts on a cache line, where vectors are read fastest."""
    size = math.prod(shape)
    ones = np.ones(size + _CACHE_LINE, dtype=np.float32)
    start = -ones.ctypes.data % _CACHE_LINE // ones.itemsize
    return ones[start : start + size].reshape(shape)


def _max_groups(model: JointModel) -> int:
    """The most groups needed: one for each nucleus, and removed ones in any clone and mode."""
    removed = len(model.samples) * (model.max_clones + 1) * arrays.MODES
    return int(model.nuclei.cells.sum()) + removed


def _mixture(model: JointModel, nuclei: Nuclei) -> Mixture:
    samples, clones, patterns = len(nuclei.measured), model.max_clones + 1, len(nuclei.cells)
    return Mixture(
        rows=np.zeros((clones, len(model.loci)), dtype=np.uint8),
        mode_shares=np.zeros((clones, samples, arrays.MODES)),
        round_shares=np.zeros((samples, 2**arrays.ROUNDS)),
        by_clone=np.zeros((clones, patterns)),
        total=np.ones(patterns),
        groups=np.zeros((_max_groups(model), 4), dtype=np.int64),
        listed=np.zeros(1, dtype=np.int64),
        tally=np.zeros((samples, clones, arrays.MODES), dtype=np.int64),
        strays=np.zeros((samples, arrays.STRAYS), dtype=np.int64),
        seen=np.zeros((samples, clones + arrays.STRAYS), dtype=np.int64),
        kept=np.zeros(samples, dtype=np.int64),
    )


def _scratch(model: JointModel) -> Scratch:
    nuclei, levels, loci = model.nuclei, model.levels, len(model.loci)
    nodes, samples, doublings = 2 * model.max_clones + 2, len(nuclei.measured), arrays.MAX_DOUBLINGS
    return Scratch(
        modes=np.zeros(2**arrays.ROUNDS * arrays.MODES),
        by_mode=np.zeros(2**arrays.ROUNDS * arrays.MODES, dtype=np.int64),
        by_clone=np.zeros(model.max_clones + 1 + arrays.STRAYS, dtype=np.int64),
        weights=np.zeros(nodes + levels + arrays.TEMPOS + _MAX_CANDIDATES),
        phases=np.zeros((2, arrays.PHASES)),
        moved=np.zeros(samples),
        states=np.zeros((nodes, loci + 1), dtype=np.int64),
        order=np.zeros(nodes, dtype=np.int64),
        old_levels=np.zeros(nodes, dtype=np.int64),
        counters=np.zeros(model.max_clones + 1, dtype=np.int64),
        evidence=np.zeros((nodes, levels)),
        log_evidence=np.zeros((model.max_clones + 1, levels)),
        edges=np.zeros((nodes, doublings + 1, doublings + 1)),
        entries=np.zeros((loci, _max_groups(model), 4), dtype=np.int64),
        entry_count=np.zeros(loci, dtype=np.int64),
        saved=np.zeros((model.max_clones + 1, len(nuclei.cells))),
        saved_shares=np.zeros((samples, model.max_clones + 1)),
        saved_rates=np.zeros((2, samples, arrays.SLIDE_RATES), dtype=np.int64),
        fitted=np.zeros((2, samples, model.max_clones + 1)),
        entry_index=np.full((levels + 1, levels, arrays.MODES), -1),
    )


# --- Warm-up of independent chains

CHAINS = 4
# A chain warms up on ever more of the nuclei. With few, it crosses easily between explanations.
_WARM_UP = ((20, 30), (50, 40), (120, 40), (400, 20))  # nuclei of a sample, and sweeps
_SETTLING_STAGES, _DRAWS_PER_STAGE, _SWEEPS_PER_DRAW = 2, 5, 6
# A probe without a spot in this share of the nuclei may be at fault.
_MANY_ZEROS = 0.15
S = TypeVar("S")
T = TypeVar("T")


class Start(NamedTuple):
    chain: Chain
    latest: list[Snapshot]
    log_mass: float


def map_chains(work: Callable[[S], T], chains: Sequence[S], cores: int) -> list[T]:
    """Apply `work` to each chain. Each has its own random stream, so `cores` changes no result."""
    if cores == 1:
        return [work(chain) for chain in chains]
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, chains))


def warmed_up(
    model: JointModel, chains: int, rng: np.random.Generator, cores: int = 1
) -> list[Start]:
    """Chains from independent starts, each past its warm-up."""
    return map_chains(partial(_better_start, model), rng.spawn(chains), cores)


def _better_start(model: JointModel, rng: np.random.Generator) -> Start:
    """Warm up two chains, and keep the one with the higher posterior mass.

    A chain seldom crosses from poor probes to the clones or cuts that mimic them. So one start
    trusts the probes, and the other blames them and not the sectioning.
    """
    trusting, blaming = Chain(model, rng), Chain(model, rng)
    _blame_the_probes(blaming)
    starts = _run_warm_up(trusting, may_be_cut=True), _run_warm_up(blaming, may_be_cut=False)
    start, other = sorted(starts, key=lambda candidate: -candidate.log_mass)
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
                rates[arrays.MISSED] = min(
                    missed, median_low(index for index, _ in likeliest.values())
                )
    chain.tabulate()


def _likeliest_rates(
    zeros: int, ones: int, more: int, normal: int, prior: np.ndarray
) -> tuple[int, int]:
    """The posterior mode of a probe's missed and failed rates, as indices into their grids."""
    missed, works = MISSED_VALUES[:, None], 1 - arrays.FAILED_VALUES
    none = 1 - works * (1 - missed**normal)
    one = works * normal * (1 - missed) * missed ** (normal - 1) * (normal > 1)
    score = zeros * np.log(none) + ones * np.log(one + arrays.WILD) + more * np.log(1 - none - one)
    score += prior[arrays.MISSED, :, None] + prior[arrays.FAILED, : len(works)]
    return divmod(int(score.argmax()), len(works))


def _subsample(counts: CountTable, nuclei: int, rng: np.random.Generator) -> CountTable:
    cells = rng.multivariate_hypergeometric(counts.cells, min(nuclei, counts.total))
    return counts.like(counts.states, cells)


def _run_warm_up(chain: Chain, may_be_cut: bool) -> Start:
    for nuclei, sweeps in _WARM_UP:
        subsamples = [_subsample(counts, nuclei, chain.rng) for counts in chain.model.tables]
        chain.warm_up(sweeps, chain.model.nuclei_of(subsamples), may_be_cut)
    for _ in range(_SETTLING_STAGES):
        latest, masses = [], []
        for _ in range(_DRAWS_PER_STAGE):
            latest.append(chain.advance(_SWEEPS_PER_DRAW))
            masses.append(chain.log_mass())
        chain.learn(latest)
    return Start(chain, latest, float(np.mean(masses)))
