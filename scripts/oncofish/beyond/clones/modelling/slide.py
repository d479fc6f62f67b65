"""The slide: how a clone's copies become counted spots, and what is expected of its rates.

Each rate takes one of a grid of values, so that all chances can be tabulated once.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    ENLARGEMENT,
    EXTRA,
    FAILED,
    FAILED_VALUES,
    G2,
    MISSED,
    NORMAL_SIZE,
    OVERLAP,
    PHASES,
    RESTING,
    ROUNDS,
    S_PHASE,
    SECTION,
    TOUCHING,
)
from oncofish.beyond.clones.modelling.ladder import BOUNDS, COPIES, MAX_EXACT, level_of
from oncofish.beyond.clones.modelling.modes import CUT_VALUES, MODE_LIST, Mode
from oncofish.method.counts.panel import Panel
from oncofish.method.counts.probes import Probe
from oncofish.method.counts.table import DIPLOID

# These grids only span what can occur. `usual_prior` says what is likely.
# The share of its spots that a probe misses.
MISSED_VALUES = 1 / (1 + np.exp(-np.array([-8, *np.linspace(-5.25, 2.6, 31)])))
# Extra spots for each true one, as when a signal splits. The background counts as half a spot.
EXTRA_VALUES = np.array([0.0003, *np.geomspace(0.003, 0.2, 11)])
_BACKGROUND_SPOTS = 0.5
# A gene with over MAX_EVEN copies may vary within a clone: those beyond the third have this
# coefficient of variation.
SPREAD_VALUES = np.array([0.02, 0.06, 0.12, 0.2, 0.27, 0.35, 0.45, 0.57, 0.7, 0.85])
MAX_EVEN, _STEADY = 4, 3
# Private changes of a tumour nucleus, for each copy. The first value is that of normal nuclei.
INSTABILITY_VALUES = np.array([0, *np.geomspace(0.002, 0.16, 11)])
_PRIVATE_STEPS = {-2: 0.05, -1: 0.45, 1: 0.45, 2: 0.05}
# The chance that two given spots of a probe lie on each other.
OVERLAP_VALUES = np.array([0.001, 0.0025, 0.005, 0.01, 0.02])

# How far the chromosomes of a pair are copied at different times: 0 is never, 2 independently.
_OUT_OF_STEP = 0.8

CUTS = len(CUT_VALUES)
# Preparations of whole nuclei, by the share that are damaged all the same.
_DAMAGED = (0.005, 0.02, 0.05, 0.12, 0.25, 0.45)
# Sections, by their thickness in diameters of a normal nucleus, and the smallest piece scored.
_THICKNESSES = np.geomspace(0.35, 1.6, 16)
_SMALLEST_SCORED = (0.25, 0.4, 0.55)
PREPARATIONS = len(_DAMAGED) + len(_THICKNESSES) * len(_SMALLEST_SCORED)
# Nuclei come in sizes, three to each doubling of their volume; see `loops_nuclei.size_of`.
_SIZES = 18
# An amplified gene says nothing about the size of its nucleus, so its copies count only this far.
_MAX_VOLUME = 4
_MIN_CHANCE = 1e-5
_DEAD = 0.005  # the share of probes that show nothing at all


@dataclass(frozen=True)
class SlidePrior:
    """The chance of each value of each rate, before a sample's nuclei are seen."""

    loci: np.ndarray  # [locus, rate, value]
    slide: np.ndarray  # [rate, value]
    phases: np.ndarray  # [normal or tumour, phase]: Dirichlet weights


def is_section(preparation: np.ndarray) -> np.ndarray:
    return preparation >= len(_DAMAGED)


def usual_prior(panel: Panel) -> SlidePrior:
    """The usual rates, though any is possible.

    Centres and widths are those of the 26 slides that Heselmeyer-Haddad et al. (2012) counted;
    `benchmarks/slide_rates.py` measures them. Those slides are of whole nuclei, so the share of
    sections, and how much larger a tumour's nuclei are, are set by hand.
    """
    log_odds = np.log(MISSED_VALUES / (1 - MISSED_VALUES))
    missed = _bell(log_odds, math.log(0.031), deviation=0.8, anywhere=0.04)
    # A lab would not score a probe that misses most spots, and that would mimic any loss.
    missed *= 0.01 ** np.interp(MISSED_VALUES, [0.15, 0.4], [0, 1])
    missed /= missed.sum()
    extra = _bell(np.log(EXTRA_VALUES), math.log(0.011), deviation=1.0, anywhere=0.04)
    spread = [0.55, 0.22, 0.11, 0.035, 0.02, 0.02, 0.015, 0.01, 0.01, 0.01]
    instability = _bell(np.log(INSTABILITY_VALUES[1:]), math.log(0.007), 1.0, anywhere=0.04)
    overlap = [0.37, 0.29, 0.19, 0.1, 0.05]
    whole = 0.6 * np.array([0.4, 0.3, 0.14, 0.08, 0.05, 0.03])
    sections = np.full(PREPARATIONS - len(whole), 0.4 / (PREPARATIONS - len(whole)))
    enlargement = [0.5, 0.2, 0.15, 0.15]
    phases = np.zeros((2, PHASES))
    phases[:, RESTING] = 22
    phases[:, S_PHASE] = 0.5, 0.8
    phases[:, G2] = 0.5, 0.7
    phases[:, TOUCHING] = 0.2
    loci = [
        _padded([missed, extra, _failure_prior(probe, panel), spread]) for probe in panel.described
    ]
    return SlidePrior(
        np.array(loci),
        _padded([[0, *instability], overlap, [*whole, *sections], enlargement, *[[1]] * ROUNDS]),
        phases,
    )


def sequenced_prior(panel: Panel) -> SlidePrior:
    """Sequencing misses no spots and cuts no cells, so those rates have their lowest values.

    A cell's copies at a locus may be called one too high or too low, which is a private change to
    the model. A cell that is called at twice its ploidy is as one in G2.
    """
    usual = usual_prior(panel)
    loci, slide = usual.loci.copy(), usual.slide.copy()
    loci[:, FAILED] = np.eye(loci.shape[-1])[0]
    loci[:, [MISSED, EXTRA]] = np.eye(loci.shape[-1])[:2].mean(axis=0)
    slide[[OVERLAP, SECTION, ENLARGEMENT]] = np.eye(slide.shape[-1])[0]
    return SlidePrior(loci, slide, usual.phases)


def _failure_prior(probe: Probe, panel: Panel) -> np.ndarray:
    """Over FAILED_VALUES; see `failed_counts` for what a failure is.

    The usual rates are as on the same real slides. The rest is set by hand: labs put the cut-off of
    a rearrangement at a few percent, and where tumours are known to lose every copy, many zeros
    are far more often that than a fault. Any probe may be dead altogether.
    """
    if probe.name in panel.auxiliary:
        return np.array([0.05, 0.05, 0.05, 0.1, 0.15, 0.2, 0.2, 0.13, 0.05, 0.02])
    if probe.is_rearrangement:
        return np.array([0.05, 0.05, 0.1, 0.2, 0.25, 0.22, 0.11, 0.02])
    usual, often = [0.4, 0.25, 0.15, 0.1, 0.055, 0.025, 0.01, 0.005, 0.003, 0.002], 0.0005
    if probe.may_be_deleted or probe.chromosome == "Y":
        usual, often = [0.4, 0.25, 0.15, 0.1, 0.06, 0.03, 0.009, 0.001], 1e-7
    chances = np.array([*usual, *[often] * (len(FAILED_VALUES) - len(usual) - 1), _DEAD])
    return chances / chances.sum()


def _bell(values: np.ndarray, centre: float, deviation: float, anywhere: float) -> np.ndarray:
    """A normal curve over a grid, with the share `anywhere` spread evenly."""
    curve = np.exp(-0.5 * ((values - centre) / deviation) ** 2)
    return (1 - anywhere) * curve / curve.sum() + anywhere / len(values)


def _padded(rows: list) -> np.ndarray:
    width = max(map(len, rows))
    return np.array([[*row, *[0] * (width - len(row))] for row in rows], dtype=float)


@lru_cache(maxsize=2)
def reading_table(levels: int) -> np.ndarray:
    """[missed, extra, level in the nucleus, level counted, mode]: the chance of that count."""
    chances = np.outer(1 - MISSED_VALUES, CUT_VALUES)
    seen = cache(lambda copies: seen_spots(copies, chances, levels))
    own = COPIES[:levels]

    def in_mode(mode: Mode) -> np.ndarray:
        """[level, missed, level seen]."""
        genomes, copied = divmod(mode.kind.genomes, 1)
        present = int(genomes) * own + mode.kind.normal_genomes * DIPLOID
        # A locus is not yet copied, copied on some chromosomes, or copied on all.
        some = _OUT_OF_STEP * copied * (1 - copied)
        shares = 1 - copied - some / 2, some, copied - some / 2
        numbers = present, present + (own + 1) // 2, present + own
        parts = [
            share * np.array([seen(copies)[:, mode.cut] for copies in row.tolist()])
            for share, row in zip(shares, numbers)
            if share > 0
        ]
        return np.sum(parts, axis=0)

    by_mode = np.stack([in_mode(mode) for mode in MODE_LIST], axis=-1).astype(np.float32)
    by_mode = np.ascontiguousarray(by_mode.swapaxes(0, 1))
    return _extra_spots(levels)[None, :, None] @ by_mode[:, None]


def seen_spots(copies: int, chances: np.ndarray, levels: int) -> np.ndarray:
    """[..., level seen], for each of the chances that a copy is seen."""
    chance = chances[..., None]
    spots = np.arange(copies + 1)
    log_factorial = _log_factorials(copies)
    log_choose = log_factorial[-1] - log_factorial - log_factorial[::-1]
    binomial = np.exp(log_choose + spots * np.log(chance) + spots[::-1] * np.log1p(-chance))
    return binomial @ _onto_levels(spots, levels)


def _extra_spots(levels: int) -> np.ndarray:
    """[extra, level counted, level seen]: a Poisson number of false spots is added."""
    table = np.zeros((len(EXTRA_VALUES), levels, levels), dtype=np.float32)
    for level, seen in enumerate(COPIES[:levels]):
        mean = EXTRA_VALUES[:, None] * (seen + _BACKGROUND_SPOTS)
        added = np.arange(20 + seen // 2)
        poisson = np.exp(added * np.log(mean) - mean - _log_factorials(added[-1]))
        table[:, :, level] = poisson @ _onto_levels(seen + added, levels)
    return table


def _log_factorials(highest: int) -> np.ndarray:
    return np.append(0, np.log(np.arange(1, highest + 1)).cumsum())


def _onto_levels(copies: np.ndarray, levels: int) -> np.ndarray:
    """[copy number, level]: 1 at the nearest rung. The top rung takes all that lie above it."""
    return np.eye(levels)[level_of(copies.clip(0)).clip(max=levels - 1)]


def variation_table(levels: int) -> np.ndarray:
    """[instability, overlap, spread, level of the clone, level of one of its nuclei].

    Two spots on each other are counted here too, as the loss of one copy.
    """
    copies, unchanged = COPIES[:levels], np.eye(levels)
    exact = copies * (copies <= MAX_EXACT)
    stepped = sum(
        share * _onto_levels(copies + step, levels) for step, share in _PRIVATE_STEPS.items()
    )
    changes = 1 - np.exp(-np.outer(INSTABILITY_VALUES, exact))[:, :, None]
    private = (1 - changes) * unchanged + changes * stepped
    overlaps = 1 - np.exp(-np.outer(OVERLAP_VALUES, exact * (exact - 1) / 2))[:, :, None]
    merged = (1 - overlaps) * unchanged + overlaps * _onto_levels(copies - 1, levels)
    spreads = np.stack([_spread(levels, spread) for spread in SPREAD_VALUES])
    table = spreads[None, None] @ private[:, None, None] @ merged[None, :, None]
    # The sampler skips zeros, and chances this small are below its floor for wild counts.
    return np.where(table > _MIN_CHANCE, table, 0)


def _spread(levels: int, spread: float) -> np.ndarray:
    """[level of the clone, level of a nucleus]: its further copies have a gamma distribution.

    The cube root of a gamma variable is nearly normal (Wilson and Hilferty 1931).
    """
    table = np.eye(levels)
    for level in range(MAX_EVEN + 1, levels):
        ratios = (BOUNDS[: levels - 1] - _STEADY) / (COPIES[level] - _STEADY)
        scores = (np.cbrt(ratios) - 1 + spread**2 / 9) / (spread / 3)
        below = [0.5 * math.erfc(-score / math.sqrt(2)) for score in scores]
        table[level] = np.diff([0, *below, 1])
    return table


def spread_range(copies: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """[fewest or most, gene]: these copies, widened to hold the middle 95% of their nuclei."""
    ratios = (1 - spreads**2 / 9 + np.array([[-1.96], [1.96]]) * spreads / 3) ** 3
    return np.asarray(
        np.rint(copies + (copies - _STEADY) * (copies > MAX_EVEN) * (ratios - 1)), dtype=int
    )


@cache
def cut_table() -> np.ndarray:
    """[preparation, size, cut]: how the nuclei that are scored have been cut."""
    table = np.zeros((PREPARATIONS, _SIZES, CUTS))
    damage = np.array([0, 0.1, 0.17, 0.2, 0.2, 0.15, 0.12, 0.06])
    for preparation, damaged in enumerate(_DAMAGED):
        table[preparation] = (1 - damaged) * np.eye(CUTS)[0] + damaged * damage
    diameters = 2 ** ((np.arange(_SIZES) - NORMAL_SIZE) / 9)
    thicknesses = _THICKNESSES[:, None, None] / diameters
    sections = _sections(thicknesses, np.array(_SMALLEST_SCORED)[:, None])
    table[len(_DAMAGED) :] = 0.99 * sections.reshape(-1, _SIZES, CUTS) + 0.01 / CUTS
    return table


@cache
def similar_preparations() -> np.ndarray:
    """[preparation, preparation]: how likely a second slide of the same batch is to be each."""
    cuts = cut_table()[:, NORMAL_SIZE].cumsum(axis=1)
    likeness = np.exp(-np.abs(cuts[:, None] - cuts).sum(axis=2) / 0.15)
    return likeness / likeness.sum(axis=1, keepdims=True)


def _sections(thickness: np.ndarray, smallest: np.ndarray) -> np.ndarray:
    """[..., cut]: the pieces of spheres of diameter 1 that lie at random depths in a slab."""
    thickness, smallest = thickness[..., None], smallest[..., None]
    depth = np.linspace(0, 1, 200) * (1 + thickness)
    top, bottom = depth.clip(0, 1), (depth - thickness).clip(0, 1)
    pieces = top**2 * (3 - 2 * top) - bottom**2 * (3 - 2 * bottom)
    is_scored = pieces >= np.minimum(smallest, 0.9 * pieces.max(axis=-1, keepdims=True))
    # Each piece is shared between the two values around it, which keeps the mean.
    cut_index = np.interp(-pieces, -CUT_VALUES, np.arange(CUTS))
    by_cut = (1 - np.abs(cut_index[..., None] - np.arange(CUTS))).clip(0)
    scored = (is_scored[..., None, :] @ by_cut)[..., 0, :]
    return scored / scored.sum(axis=-1, keepdims=True)


def volume_table(normal: np.ndarray, levels: int) -> np.ndarray:
    """[locus, level]: summed over the loci, the volume of a nucleus in normal nuclei."""
    relative = COPIES[:levels] / normal.clip(1)[:, None]
    return np.where(normal[:, None] > 0, relative, 1).clip(max=_MAX_VOLUME) / len(normal)


def failed_counts(panel: Panel, levels: int) -> np.ndarray:
    """[locus, level counted]: what a nucleus shows when a probe fails in it, whatever its copies.

    Most show no spot. A rearrangement shows one signal, as when a red and a green one meet by
    chance. A misjudged ploidy may be any other, and so may the count of a centromere outside
    `genes`, which may differ within a clone.
    """
    anything = [0.05, 0.13, 0.17, 0.2, 0.2, 0.07, 0.07, 0.04, 0.04, 0.01, 0.01, 0.01]

    def shown(probe: Probe) -> list[float]:
        if probe.name in panel.auxiliary:
            return anything
        return [0, 0.99, 0.01] if probe.is_rearrangement else [1]

    rows = [shown(probe) for probe in panel.described]
    return np.array([row @ _onto_levels(np.arange(len(row)), levels) for row in rows])
