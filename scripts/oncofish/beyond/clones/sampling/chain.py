"""One Markov chain over a tumour's history and its slides."""

import math
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.arrays import FREE, ROOT, Counting, Forest, Nuclei, Slides
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.sampling.loops_nuclei import refresh
from oncofish.beyond.clones.sampling.loops_slide import tabulate
from oncofish.beyond.clones.sampling.loops_state import Candidates, Mixture, Scratch
from oncofish.beyond.clones.sampling.loops_sweep import sweep, sweep_ancestry

MAX_CANDIDATES = 48
_RATES_EVERY = 3
_NEVER = 1e-30
_CACHE_LINE = 64  # bytes
_WIDE_SPREAD = 5  # an index into SPREAD_VALUES


@dataclass(frozen=True)
class Snapshot:
    """A chain's state, copied. The arrays are those of `loops_state.py`."""

    forest: Forest
    tally: np.ndarray
    strays: np.ndarray
    locus_rates: np.ndarray
    slide_rates: np.ndarray
    phase_shares: np.ndarray
    stray_shares: np.ndarray
    log_likelihood: float


class Chain:
    """Starts with no clone, and with the slide as its prior expects it."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self.model, self.rng = model, rng
        self.forest, self.slides = _empty_forest(model), _first_slides(model)
        self.mixture, self.scratch = _mixture(model, model.nuclei), _scratch(model)
        self.candidates = Candidates(self.forest.state[:1].copy(), np.ones(1))
        self._tabulate()

    def run(self, sweeps: int, nuclei: Nuclei | None = None) -> None:
        """Move the chain. `nuclei` may stand in for the model's, if they are no more."""
        model = self.model
        self._sweep(nuclei or model.nuclei, model.counting, sweeps, min(_RATES_EVERY, sweeps))

    def warm_up(self, sweeps: int, nuclei: Nuclei) -> None:
        """Move on a part of the nuclei, with the slide's faults held low.

        They would be blamed before any clone is found. Above all, a clone with two more copies of
        every gene than another would be taken for good as that one touching normal nuclei.
        """
        phases = self.model.counting.phase_prior.copy()
        phases[..., arrays.TOUCHING] = self.slides.phase_shares[..., arrays.TOUCHING] = _NEVER
        counting = self.model.counting._replace(phase_prior=phases)
        self._sweep(nuclei, counting, sweeps, rates_every=sweeps + 1)

    def _sweep(self, nuclei: Nuclei, counting: Counting, sweeps: int, rates_every: int) -> None:
        sweep(
            nuclei,
            counting,
            self.model.prior.evolution,
            self.candidates,
            self.forest,
            self.slides,
            self.mixture,
            self.scratch,
            self.rng,
            sweeps,
            rates_every,
        )

    def advance(self, sweeps: int) -> Snapshot:
        self.run(sweeps)
        return self.snapshot()

    def run_ancestry(self, allowed: np.ndarray, sweeps: int) -> None:
        """Move the tree above the clones; see `sweep_ancestry`."""
        levels, evolution = self.model.nuclei.levels, self.model.prior.evolution
        sweep_ancestry(allowed, levels, evolution, self.forest, self.scratch, self.rng, sweeps)

    def snapshot(self) -> Snapshot:
        slides = self.slides
        return Snapshot(
            Forest(*(array.copy() for array in self.forest)),
            self.mixture.tally.copy(),
            self.mixture.strays.copy(),
            slides.locus_rates.copy(),
            slides.slide_rates.copy(),
            slides.phase_shares.copy(),
            slides.stray_shares.copy(),
            float(self.model.nuclei.cells @ np.log(self.mixture.total)),
        )

    def restore(self, snapshot: Snapshot) -> None:
        for array, saved in zip(self.forest, snapshot.forest):
            array[:] = saved
        self.slides.locus_rates[:] = snapshot.locus_rates
        self.slides.slide_rates[:] = snapshot.slide_rates
        self.slides.phase_shares[:] = snapshot.phase_shares
        self.slides.stray_shares[:] = snapshot.stray_shares
        self._tabulate()

    def membership(self, nuclei: Nuclei) -> np.ndarray:
        """[root or leaf, pattern]: the chance that a nucleus belongs there. Strays are the rest."""
        mixture = _mixture(self.model, nuclei)
        refresh(nuclei, self.model.counting, self.forest, self.slides, mixture, self.scratch)
        shares = self.slides.stray_shares[:, -1:] * self.forest.shares
        return shares[nuclei.sample].T * mixture.by_clone / mixture.total

    def _tabulate(self) -> None:
        model, normal = self.model, self.forest.state[ROOT]
        for sample, locus in np.argwhere(model.nuclei.measured):
            levels = model.nuclei.levels[locus]
            tabulate(model.counting, self.slides, sample, locus, levels, normal[locus])


def _empty_forest(model: Model) -> Forest:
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


def _first_slides(model: Model) -> Slides:
    counting, levels = model.counting, model.levels
    samples, loci = model.nuclei.measured.shape
    locus_rates = counting.locus_prior.argmax(axis=-1)
    # From a narrow spread, an amplified gene would be cut into clones that never merge again.
    is_possible = counting.locus_prior[..., arrays.SPREAD, _WIDE_SPREAD] > -np.inf
    locus_rates[..., arrays.SPREAD][is_possible] = _WIDE_SPREAD
    return Slides(
        locus_rates,
        counting.slide_prior.argmax(axis=-1),
        counting.phase_prior / counting.phase_prior.sum(axis=-1, keepdims=True),
        np.tile(counting.stray_prior / counting.stray_prior.sum(), (samples, 1)),
        # A count past a locus's levels stands for none, and keeps its chance of 1.
        _aligned_ones((samples, loci, levels + 1, levels + 1, arrays.MODES)),
    )


def _aligned_ones(shape: tuple[int, ...]) -> np.ndarray:
    """As float32. Its rows are read as vectors, which is fastest from the start of a cache line."""
    size = math.prod(shape)
    ones = np.ones(size + _CACHE_LINE, dtype=np.float32)
    start = -ones.ctypes.data % _CACHE_LINE // ones.itemsize
    return ones[start : start + size].reshape(shape)


def _mixture(model: Model, nuclei: Nuclei) -> Mixture:
    samples, clones, patterns = len(nuclei.measured), model.max_clones + 1, len(nuclei.cells)
    return Mixture(
        by_clone=np.zeros((clones, patterns)),
        total=np.ones(patterns),
        nuclei=np.zeros((model.nuclei.cells.sum(), 3), dtype=np.int64),
        listed=np.zeros(1, dtype=np.int64),
        tally=np.zeros((samples, clones, arrays.MODES), dtype=np.int64),
        strays=np.zeros((samples, arrays.STRAYS), dtype=np.int64),
    )


def _scratch(model: Model) -> Scratch:
    nuclei, levels, loci = model.nuclei, model.levels, len(model.loci)
    nodes, samples, doublings = 2 * model.max_clones + 2, len(nuclei.measured), arrays.MAX_DOUBLINGS
    return Scratch(
        modes=np.zeros(arrays.MODES),
        mode_shares=np.zeros((samples, arrays.MODES)),
        rows=np.zeros(loci, dtype=np.uint8),
        weights=np.zeros(nodes + levels + arrays.TEMPOS + MAX_CANDIDATES),
        phases=np.zeros((2, arrays.PHASES)),
        moved=np.zeros(samples),
        states=np.zeros((nodes, loci + 1), dtype=np.int64),
        order=np.zeros(nodes, dtype=np.int64),
        old_levels=np.zeros(nodes, dtype=np.int64),
        counters=np.zeros(model.max_clones + 1, dtype=np.int64),
        evidence=np.zeros((nodes, levels)),
        edges=np.zeros((nodes, doublings + 1, doublings + 1)),
        entries=np.zeros((loci, nuclei.cells.sum(), 4), dtype=np.int64),
        entry_count=np.zeros(loci, dtype=np.int64),
        saved=np.zeros((model.max_clones + 1, len(nuclei.cells))),
        saved_shares=np.zeros((samples, model.max_clones + 1)),
        saved_rates=np.zeros((samples, arrays.LOCUS_RATES), dtype=np.int64),
        fitted=np.zeros((3, samples, model.max_clones + 1)),
        entry_index=np.full((levels + 1, levels, arrays.MODES), -1),
    )
