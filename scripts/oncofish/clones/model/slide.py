"""The observation model: how a clone's copies become the spots in a lab's table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from oncofish.clones.model import arrays
from oncofish.clones.model.arrays import (
    BOUNDS,
    COPIES,
    ENLARGEMENT,
    EXTRA,
    FAILED,
    FAILED_VALUES,
    G2,
    MAX_EXACT,
    MISSED,
    NORMAL_SIZE,
    OVERLAP,
    PHASE_OF,
    PHASES,
    RESTING,
    ROUNDS,
    S_PHASE,
    SECTION,
    TOUCHING,
    level_of,
)
from oncofish.counts.panel import Panel
from oncofish.counts.probes import Probe, ProbeKind
from oncofish.counts.sample import Sample
from oncofish.counts.table import DIPLOID

# --- The modes of a nucleus
#
# A mode is how far a nucleus has copied its genome, and how much of it the knife left.
# Rarer kinds of nuclei have fewer cuts, which keeps the modes few.

# The share of a nucleus that the knife has left.
CUT_VALUES = np.array([1, 0.93, 0.85, 0.76, 0.67, 0.58, 0.48, 0.36])


class NucleusKind(NamedTuple):
    phase: int
    share: float  # within its phase
    genomes: float  # of its own clone; a fraction is a genome that is being copied
    normal_genomes: int  # of a normal nucleus that touches it
    growth: int  # how many sizes larger it is than a resting nucleus
    cuts: tuple[int, ...]  # indices into CUT_VALUES


_MID_S = NucleusKind(S_PHASE, 1 / 3, 1.5, 0, 2, (0, 3, 6))
# Two resting nuclei of one clone that touch cannot be told from one in G2.
_KINDS = (
    NucleusKind(RESTING, 1, 1, 0, 0, tuple(range(len(CUT_VALUES)))),
    NucleusKind(S_PHASE, 1 / 3, 1.2, 0, 1, (0, 3, 6)),
    _MID_S,
    NucleusKind(S_PHASE, 1 / 3, 1.82, 0, 2, (0, 3, 6)),
    NucleusKind(G2, 1, 2, 0, 3, (0, 2, 4, 5, 7)),
    NucleusKind(TOUCHING, 0.79, 1, 1, 0, (0, 2, 4, 6)),
    # One of the two is dividing. It is rare, but one such pair would prove a doubled clone.
    NucleusKind(TOUCHING, 0.07, 1, 2, 1, (0, 5)),
    NucleusKind(TOUCHING, 0.07, 2, 1, 2, (0, 5)),
    NucleusKind(TOUCHING, 0.07, 3, 0, 2, (0, 5)),
)


class Mode(NamedTuple):
    kind: NucleusKind
    cut: int


MODE_LIST = [Mode(kind, cut) for kind in _KINDS for cut in kind.cuts]
assert [mode.kind.phase for mode in MODE_LIST] == PHASE_OF.tolist()
SHARE_LEFT_BY_MODE = CUT_VALUES[[mode.cut for mode in MODE_LIST]]


def shares_within_phases(by_cut: np.ndarray) -> np.ndarray:
    """[..., size, mode]: each mode's share of its phase, from shares by [..., size, cut].

    The largest size stands in for any above it.
    """
    sizes, columns = np.arange(by_cut.shape[-2]), []
    for kind, cut in MODE_LIST:
        # Each cut is shared between the two of this kind that lie around it.
        weights = np.interp(np.arange(len(CUT_VALUES)), kind.cuts, np.array(kind.cuts) == cut)
        grown = (sizes + kind.growth).clip(max=sizes[-1])
        columns.append(kind.share * by_cut[..., grown, :] @ weights)
    return np.stack(columns, axis=-1)


def modes_read(probes: Sequence[Probe]) -> np.ndarray:
    """[locus, mode]: the mode by which each locus is read."""
    return np.array([[_read_as(probe, mode) for mode in MODE_LIST] for probe in probes])


def _read_as(probe: Probe, mode: Mode) -> int:
    """The index of the mode by which this probe is read, in a nucleus of that mode.

    A lab's ploidy is a judgement of the whole nucleus. The knife does not thin it as it does spots,
    and a dividing or touching nucleus may or may not be scored higher, as in mid S phase. To a
    rearrangement, a touching normal nucleus adds nothing.
    """
    kind, cut = mode
    if probe.kind == ProbeKind.PLOIDY:
        return 0 if kind.phase == RESTING else MODE_LIST.index(Mode(_MID_S, 0))
    if probe.normal == 0 and kind.normal_genomes:
        [kind] = [
            other for other in _KINDS if (other.genomes, other.normal_genomes) == (kind.genomes, 0)
        ]
    return MODE_LIST.index(Mode(kind, cut))


# --- The slide's error rates and their priors
#
# Each rate takes one of a grid of values, so that all chances can be tabulated once.

# These grids only span what can occur. `usual_prior` says what is likely.
# The share of its spots that a probe misses.
MISSED_VALUES = 1 / (1 + np.exp(-np.array([-8, *np.linspace(-5.25, 2.6, 31)])))
# Extra spots for each true one, as when a signal splits. The background counts as half a spot.
EXTRA_VALUES = np.array([0.0003, *np.geomspace(0.003, 0.2, 11)])
_BACKGROUND_SPOTS = 0.5
# A gene with over MAX_EVEN copies may vary within a clone: those beyond the third have this
# coefficient of variation.
SPREAD_VALUES = np.array([0.02, 0.06, 0.12, 0.2, 0.27, 0.35, 0.45, 0.57, 0.7, 0.85])
MAX_EVEN, _STEADY_COPIES = 4, 3
# Private changes of a tumour nucleus, for each copy. The first value is that of normal nuclei.
INSTABILITY_VALUES = np.array([0, *np.geomspace(0.002, 0.16, 11)])
_PRIVATE_STEPS = {-2: 0.05, -1: 0.45, 1: 0.45, 2: 0.05}
# The chance that two given spots of a probe lie on each other.
OVERLAP_VALUES = np.array([0.001, 0.0025, 0.005, 0.01, 0.02])

# How far the chromosomes of a pair are copied at different times: 0 is never, 2 independently.
_ASYNCHRONY = 0.8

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
_DEAD_PROBES = 0.005  # the share of probes that show nothing at all


@dataclass(frozen=True)
class SlidePrior:
    """The chance of each value of each rate, before a sample's nuclei are seen."""

    loci: np.ndarray  # [locus, rate, value]
    slide: np.ndarray  # [rate, value]
    phases: np.ndarray  # [normal or tumour, phase]: Dirichlet weights


def is_section(preparation: np.ndarray) -> np.ndarray:
    return preparation >= len(_DAMAGED)


def usual_prior(panel: Panel) -> SlidePrior:
    """The prior of a FISH slide without a control: the usual rates, though any is possible.

    Centres and widths are those of the 26 slides that Heselmeyer-Haddad et al. (2012) counted;
    `benchmarks/slide_rates.py` measures them. Those slides are of whole nuclei, so the share of
    sections, and how much larger a tumour's nuclei are, are set by hand.
    """
    log_odds = np.log(MISSED_VALUES / (1 - MISSED_VALUES))
    missed = _normal_on_grid(log_odds, math.log(0.031), deviation=0.8, anywhere=0.04)
    # A lab would not score a probe that misses most spots, and that would mimic any loss.
    missed *= 0.01 ** np.interp(MISSED_VALUES, [0.15, 0.4], [0, 1])
    missed /= missed.sum()
    extra = _normal_on_grid(np.log(EXTRA_VALUES), math.log(0.011), deviation=1.0, anywhere=0.04)
    spread = [0.55, 0.22, 0.11, 0.035, 0.02, 0.02, 0.015, 0.01, 0.01, 0.01]
    instability = _normal_on_grid(
        np.log(INSTABILITY_VALUES[1:]), math.log(0.007), 1.0, anywhere=0.04
    )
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
    """The prior for sequenced cells.

    Sequencing misses no spots and cuts no cells, so those rates have their lowest values. A cell's
    copies at a locus may be called one too high or too low, which is a private change to the model.
    A cell that is called at twice its ploidy counts as one in G2.
    """
    usual = usual_prior(panel)
    loci, slide = usual.loci.copy(), usual.slide.copy()
    loci[:, FAILED] = np.eye(loci.shape[-1])[0]
    loci[:, [MISSED, EXTRA]] = np.eye(loci.shape[-1])[:2].mean(axis=0)
    slide[[OVERLAP, SECTION, ENLARGEMENT]] = np.eye(slide.shape[-1])[0]
    return SlidePrior(loci, slide, usual.phases)


def _failure_prior(probe: Probe, panel: Panel) -> np.ndarray:
    """The prior of a probe's failure rate over FAILED_VALUES; see `failed_counts` for a failure.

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
    chances = np.array([*usual, *[often] * (len(FAILED_VALUES) - len(usual) - 1), _DEAD_PROBES])
    return chances / chances.sum()


def _normal_on_grid(
    values: np.ndarray, centre: float, deviation: float, anywhere: float
) -> np.ndarray:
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
    level_copies = COPIES[:levels]

    def in_mode(mode: Mode) -> np.ndarray:
        """[level, missed, level seen]: the chance of seeing so many spots in this mode."""
        genomes, copied = divmod(mode.kind.genomes, 1)
        present = int(genomes) * level_copies + mode.kind.normal_genomes * DIPLOID
        # A locus is not yet copied, copied on some chromosomes, or copied on all.
        some = _ASYNCHRONY * copied * (1 - copied)
        shares = 1 - copied - some / 2, some, copied - some / 2
        numbers = present, present + (level_copies + 1) // 2, present + level_copies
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
    """[..., level seen]: the binomial distribution of spots, for each chance of seeing a copy."""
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
    """[copy number, level]: 1 at the nearest level. The top level takes all above it."""
    return np.eye(levels)[level_of(copies.clip(0)).clip(max=levels - 1)]


def variation_table(levels: int) -> np.ndarray:
    """How the nuclei of a clone vary in their copies.

    The chances are by [instability, overlap, spread, level of the clone, level of a nucleus]. Two
    spots on each other are counted here too, as the loss of one copy.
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
        ratios = (BOUNDS[: levels - 1] - _STEADY_COPIES) / (COPIES[level] - _STEADY_COPIES)
        scores = (np.cbrt(ratios) - 1 + spread**2 / 9) / (spread / 3)
        below = [0.5 * math.erfc(-score / math.sqrt(2)) for score in scores]
        table[level] = np.diff([0, *below, 1])
    return table


def spread_range(copies: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """[fewest or most, gene]: these copies, widened to hold the middle 95% of their nuclei."""
    ratios = (1 - spreads**2 / 9 + np.array([[-1.96], [1.96]]) * spreads / 3) ** 3
    return np.asarray(
        np.rint(copies + (copies - _STEADY_COPIES) * (copies > MAX_EVEN) * (ratios - 1)), dtype=int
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


# --- Stray nuclei, failed hybridisation rounds and filtered tables
#
# Each is a state of the model, which the sampler weighs against the clones that would explain the
# same counts. Their priors are set by hand.

# A junk cell's counts are log-logistic, independently, with one of these medians and shapes.
_JUNK = (3.5, 2.2), (3.8, 6), (6, 7)
# A dim nucleus shows this share of its spots. The last is a blank one.
_BRIGHTNESS = np.array([0.3, 0.12, 0.002])
# Dirichlet weights of each kind of junk, of each brightness, and of all other nuclei.
_STRAY_PRIOR = np.array([0.15, 0.02, 0.02, 0.02, 0.02, 0.04, 15])
# A table is filtered with this chance, and then over KEPT_VALUES but the first.
_FILTERED, _KEPT = 0.04, np.array([0.1, 0.1, 0.1, 0.1, 0.6])
# On fewer probes a filtered table looks just like a pure tumour, so only the user can say so.
_MIN_PROBES_FOR_FILTER = 3
# So many probes are hybridised at once. Some round of a larger panel fails with the first chance,
# and a part of a smaller panel with the second.
_PROBES_PER_ROUND, _ROUND_FAILS = 4, (0.1, 1e-5)
_NEARLY_ALL = 0.99
_TOTAL_FAILURE_ODDS = 0.3  # the odds that a failed round fails in every nucleus
_MIN_TOGETHER, _MAX_SETS = 3, 30


def stray_chances(sample: Sample, levels: int) -> np.ndarray:
    """[stray, probe, level counted]: the chance of each spot count in each kind of stray nucleus.

    A dim nucleus is any of the table's, with most spots lost.
    """
    counts = sample.counts
    junk = [np.diff([0, *1 / (1 + (a / (BOUNDS[: levels - 1] + 0.5)) ** b), 1]) for a, b in _JUNK]
    thinned = np.array([seen_spots(copies, _BRIGHTNESS, levels) for copies in COPIES[:levels]])
    columns = []
    for probe, spots in zip(sample.probes, counts.states.T):
        whole = np.bincount(level_of(spots.clip(probe.normal)), counts.cells, levels)[:levels]
        dim = np.tensordot(whole / whole.sum(), thinned, 1)
        columns.append([*junk, *([junk[0]] * len(dim) if probe.kind == ProbeKind.PLOIDY else dim)])
    return np.swapaxes(columns, 0, 1) + arrays.WILD


def stray_prior(sample: Sample) -> np.ndarray:
    """The Dirichlet weights of each kind of stray nucleus, and last of all other nuclei.

    It takes two probes to tell a dim nucleus from a loss, and sequenced cells are never dim.
    """
    weights = _STRAY_PRIOR.copy()
    if sample.genome or sum(p.kind != ProbeKind.PLOIDY and p.normal > 0 for p in sample.probes) < 2:
        weights[arrays.JUNK : arrays.STRAYS] = 0
    return weights


def filter_prior(sample: Sample, is_filtered: bool | None) -> np.ndarray:
    """The prior over KEPT_VALUES. `is_filtered` is what the user says, if anything."""
    probes = sum(probe.kind != ProbeKind.PLOIDY for probe in sample.probes)
    may_be = probes >= _MIN_PROBES_FOR_FILTER and not sample.genome
    chance = _FILTERED * may_be if is_filtered is None else float(is_filtered)
    return np.array([1 - chance, *chance * _KEPT])


def shows_spots(sample: Sample) -> np.ndarray:
    """[probe]: whether it shows enough spots to tell a deletion from a dead probe."""
    counts = sample.counts
    is_dark = counts.cells @ (counts.states == 0) >= _NEARLY_ALL * counts.total
    return np.asarray(~is_dark | np.equal(counts.normal, 0) | bool(sample.genome))


def possible_rounds(sample: Sample) -> list[tuple[str, ...]]:
    """The sets of probes that most often have no spot together, and so might be a round.

    A table does not say which probes were hybridised together, and there are too many sets to try.
    """
    probes = [p for p in sample.probes if p.kind != ProbeKind.PLOIDY and p.normal >= DIPLOID]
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
    """The prior of a round's failure rate, over ROUND_VALUES.

    The chance of a failure is shared among all sets of so many probes.
    """
    panel_size = len(sample.probes)
    chance = _ROUND_FAILS[panel_size <= _PROBES_PER_ROUND] / math.comb(panel_size, len(probes))
    shares = np.minimum(1, 0.25 / arrays.ROUND_VALUES[1:]) ** 3
    shares[-1] = _TOTAL_FAILURE_ODDS * shares.sum()
    return np.array([1 - chance, *chance * shares / shares.sum()])
