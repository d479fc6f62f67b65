"""The joint probability model of one tumour and its slides, laid out for the sampler."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oncofish.clones.history import NOTHING_STATED, Assumptions
from oncofish.clones.model import arrays, slide
from oncofish.clones.model import slide as slide_model
from oncofish.clones.model.arrays import BOUNDS, COPIES, MAX_COUNTABLE, Counting, Nuclei, level_of
from oncofish.clones.model.prior import Locus, TreePrior, genome_prior, tree_prior
from oncofish.clones.model.slide import SlidePrior, modes_read, shares_within_phases, usual_prior
from oncofish.counts.panel import Panel, joint_panel, matching_columns
from oncofish.counts.probes import Probe, ProbeKind
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.counts.tallies import AMPLIFIED

# --- Amplified populations
#
# Amplicons are shared out unevenly at each division, so one population has a wide range of counts.
# Copy numbers within that range do not separate clones, unless the counts have a real dip there.

# A dip is real if both sides are this many times as dense, and denser even when each number of
# nuclei is moved against it by so many standard errors.
_MIN_DIP_RATIO, _STANDARD_ERRORS = 2.0, 2.0
# A smaller share of the amplified nuclei is a heap of estimates, such as 6 for "6 or more".
_MIN_MODE_SHARE = 0.05
# Where each level's counts begin. On a scale of logarithms, a spread of amplicons has one mode.
_EDGES = np.log([0.25, *(np.ceil(BOUNDS) - 0.5), 2 * BOUNDS[-1]])


def populations(nuclei: np.ndarray, normal: int, fewest: int = MAX_COUNTABLE + 1) -> np.ndarray:
    """[level]: the level that represents its population, given the `nuclei` at each level.

    Copy numbers below `fewest` are told apart one by one.
    """
    levels = np.arange(len(nuclei))
    density = nuclei / np.diff(_EDGES)[: len(nuclei)]
    representative = levels.copy()
    for mode in _modes(nuclei, normal, len(nuclei)):
        peak = mode[density[mode].argmax()]
        is_joined = (mode >= fewest) | ((peak > MAX_COUNTABLE) & (mode > normal))
        if is_joined.any():
            representative[mode[is_joined]] = max(peak, mode[is_joined][0])
    return representative


def _modes(nuclei: np.ndarray, start: int, stop: int) -> list[np.ndarray]:
    """Split the levels from `start` up to `stop` into modes, at each real dip of the histogram."""
    first, end = (index + start for index in np.triu_indices(stop - start + 1, 1))
    below = np.append(0, nuclei.cumsum())
    # Each window of levels runs from `first` up to `end`.
    within, width = below[end] - below[first], _EDGES[end] - _EDGES[first]
    lowest = (np.sqrt(within) - _STANDARD_ERRORS / 2).clip(0) ** 2 / width
    highest = (np.sqrt(within + 1) + _STANDARD_ERRORS / 2) ** 2 / width
    left = np.where(end <= first[:, None], lowest, 0).max(axis=1, initial=0)
    right = np.where(first >= end[:, None], lowest, 0).max(axis=1, initial=0)
    depth = np.minimum(left, right) / np.maximum(highest, _MIN_DIP_RATIO * within / width)
    if depth.max(initial=0) <= 1:
        return [np.arange(start, stop)]
    middle = int(first[depth.argmax()] + end[depth.argmax()]) // 2
    sides = nuclei[start:middle], nuclei[middle:stop]
    is_all_amplified = COPIES[start + sides[0].argmax()] >= AMPLIFIED
    if is_all_amplified and min(map(sum, sides)) < _MIN_MODE_SHARE * nuclei[start:stop].sum():
        return [np.arange(start, stop)]
    return _modes(nuclei, start, middle) + _modes(nuclei, middle, stop)


# --- The joint model

# The maximum number of clones for one sample, its rise with each further sample, and its limit.
_CLONES, _MORE_CLONES, _MAX_CLONES = 20, 6, 48
# With more nuclei in a sample, small misfits of the model outweigh chance, and pass for clones.
MAX_NUCLEI = 2000


@dataclass(frozen=True)
class JointModel:
    samples: tuple[Sample, ...]
    panel: Panel  # has the probes of all the samples
    loci: list[Locus]
    assumptions: Assumptions
    rounds: list[list[tuple[str, ...]]]  # [sample]: the sets of probes that may have failed
    stray_chances: np.ndarray  # [sample, stray, locus, level counted]
    locus_levels: np.ndarray  # [locus]: how many levels a clone may have there
    spread_population: np.ndarray  # `Evolution.population` for a gene whose copies spread
    counting: Counting
    prior: TreePrior
    is_usable: np.ndarray  # [sample, locus]: it shows spots, and the chains have not found it poor

    @property
    def max_clones(self) -> int:
        return self.prior.evolution.size_prior.shape[1] - 1

    @property
    def levels(self) -> int:
        return len(self.prior.evolution.doubled)

    @cached_property
    def measured(self) -> np.ndarray:
        """[sample, locus]: whether the locus was counted in the sample."""
        loci = [list(self.loci_of(sample).values()) for sample in range(len(self.samples))]
        return np.array([np.isin(range(len(self.loci)), columns) for columns in loci])

    @cached_property
    def counted_genes(self) -> np.ndarray:
        """[sample, gene]: whether the sample has usable counts of the gene."""
        return (self.measured & self.is_usable)[:, self.panel.gene_columns]

    @cached_property
    def tables(self) -> list[CountTable]:
        """Each sample's counts as the MCMC chains see them, thinned to at most MAX_NUCLEI."""
        return [_thinned(sample.counts) for sample in self.samples]

    @cached_property
    def nuclei(self) -> Nuclei:
        return self.nuclei_of(self.tables)

    def gene_indices(self, sample: int) -> list[int]:
        """The index of each of a sample's genes among the genes of the joint panel."""
        return list(matching_columns(self.panel.genes, self.samples[sample].genes).values())

    def loci_of(self, sample: int) -> dict[str, int]:
        """The locus of each of a sample's own probes."""
        return matching_columns(self.panel.probes, self.samples[sample].counts.probes)

    def round_loci(self, sample: int) -> list[list[int]]:
        loci = self.loci_of(sample)
        return [[loci[probe] for probe in probes] for probes in self.rounds[sample]]

    def with_room_for(self, clones: int) -> "JointModel":
        if clones <= self.max_clones:
            return self
        population = self.prior.evolution.population
        return replace(self, prior=tree_prior(self.loci, population, clones, self.assumptions))

    def nuclei_of(self, counted: Sequence[CountTable]) -> Nuclei:
        """The counts as patterns: each sample's rows in order, then its wholly normal pattern."""
        blocks, cells, normal, kept = [], list[int](), [], []
        for index, (sample, counts) in enumerate(zip(self.samples, counted)):
            loci = list(self.loci_of(index).values())
            # An unsigned index is faster, as it cannot count from the end.
            block = np.zeros((len(counts.states) + 1, len(self.loci)), dtype=np.uint8)
            rows = level_of(np.vstack([counts.states, counts.normal]))
            block[:, loci] = rows.clip(max=self.locus_levels[loci] - 1)
            blocks.append(block)
            cells += [*counts.cells.tolist(), 0]
            normal.append(len(cells) - 1)
            normal_cells = counts.cells @ (counts.states == counts.normal).all(axis=1)
            with np.errstate(divide="ignore"):
                prior = np.log(slide_model.filter_prior(sample, self.assumptions.is_filtered))
                kept.append(
                    prior + (normal_cells * np.log(arrays.KEPT_VALUES) if normal_cells else 0)
                )
        patterns = np.vstack(blocks)
        samples = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
        by_locus = self.stray_chances[samples[:, None], :, np.arange(len(self.loci)), patterns]
        pattern_of, failed, readings = self._further_readings(patterns, samples)
        return Nuclei(
            counts=np.vstack([patterns, *readings]),
            sample=np.append(samples, samples[pattern_of]),
            failed=np.append(0 * samples, failed),
            further=len(patterns) + np.searchsorted(pattern_of, np.arange(len(patterns) + 1)),
            cells=np.array(cells),
            stray_likelihood=np.ascontiguousarray(by_locus.prod(axis=1)),
            measured=self.measured,
            levels=self.locus_levels,
            normal=np.array(normal),
            totals=np.array([counts.total for counts in counted]),
            kept=np.array(kept),
        )

    def _further_readings(
        self, patterns: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
        """Each way to explain a pattern's zeros by failed rounds: its pattern, bits and counts."""
        ways = []
        for sample, rounds in enumerate(map(self.round_loci, range(len(self.samples)))):
            for bits in range(1, 2 ** len(rounds)):
                loci = [
                    locus
                    for bit, in_round in enumerate(rounds)
                    if bits >> bit & 1
                    for locus in in_round
                ]
                is_failed = np.isin(range(len(self.loci)), loci)
                for row in np.flatnonzero((samples == sample) & ~patterns[:, loci].any(axis=1)):
                    ways.append((row, bits, np.where(is_failed, self.locus_levels, patterns[row])))
        ways.sort(key=lambda way: way[:2])
        pattern_of, failed = np.array([way[:2] for way in ways], dtype=np.int64).reshape(-1, 2).T
        return pattern_of, failed, [counts.astype(np.uint8) for _, _, counts in ways]


def _thinned(counts: CountTable) -> CountTable:
    """At most MAX_NUCLEI of the nuclei, taken at even steps through the sorted table."""
    if counts.total <= MAX_NUCLEI:
        return counts
    taken = (2 * counts.cells.cumsum() * MAX_NUCLEI + counts.total) // (2 * counts.total)
    return counts.like(counts.states, np.diff(taken, prepend=0))


def model_of(
    samples: Sequence[Sample],
    slide_priors: Sequence[SlidePrior],
    max_clones: int | None = None,
    assumptions: Assumptions = NOTHING_STATED,
) -> JointModel:
    """The model of one tree over all the samples, each with its slide. Every column is a locus."""
    panel = joint_panel([sample.panel for sample in samples])
    is_human = all(sample.is_human for sample in samples)
    loci = [_locus(probe, panel, is_human) for probe in panel.described]
    columns = [
        list(matching_columns(panel.probes, sample.counts.probes).values()) for sample in samples
    ]
    by_level = np.zeros((len(loci), len(COPIES)))
    for sample, sample_loci in zip(samples, columns):
        counts = _thinned(sample.counts)
        for locus, spots in zip(sample_loci, counts.states.T):
            by_level[locus] += np.bincount(level_of(spots), counts.cells, len(COPIES))
    # Some nucleus of a clone shows nearly all its copies, and nuclei vary beyond their clone's.
    highest = (np.arange(len(COPIES)) * (by_level > 0)).max(axis=1)
    locus_levels = (highest.clip(2 * np.clip(panel.normal, 1, None)) + 3).clip(max=len(COPIES))
    levels = min(int(locus_levels.max()) + 1, len(COPIES))
    rounds = [slide_model.possible_rounds(sample) for sample in samples]
    strays, priors = np.ones((len(samples), arrays.STRAYS, len(loci), levels)), []
    is_usable = np.ones((len(samples), len(loci)), dtype=bool)
    for index, (sample, prior) in enumerate(zip(samples, slide_priors)):
        is_usable[index, columns[index]] = slide_model.shows_spots(sample)
        strays[index][:, columns[index]] = slide_model.stray_chances(sample, levels)
        # The rates of the loci that a sample lacks are never used, so any prior will do for them.
        priors.append(replace(prior, loci=usual_prior(panel).loci, slide=prior.slide.copy()))
        priors[-1].loci[columns[index]] = prior.loci
        for rate, probes in enumerate(rounds[index], arrays.FIRST_ROUND):
            priors[-1].slide[rate, : len(arrays.ROUND_VALUES)] = slide_model.round_prior(
                sample, probes
            )
    if max_clones is None:
        max_clones = min(_CLONES + _MORE_CLONES * (len(samples) - 1), _MAX_CLONES)
    histograms = list(zip(by_level[:, :levels], panel.normal))
    population = np.array([populations(*histogram) for histogram in histograms])
    return JointModel(
        samples=tuple(samples),
        panel=panel,
        loci=loci,
        assumptions=assumptions,
        rounds=rounds,
        stray_chances=strays,
        locus_levels=locus_levels,
        spread_population=np.array(
            [populations(*histogram, slide.MAX_EVEN) for histogram in histograms]
        ),
        counting=_counting(samples, panel, levels, priors),
        prior=tree_prior(loci, population, max_clones, assumptions),
        is_usable=is_usable,
    )


def _locus(probe: Probe, panel: Panel, is_human: bool) -> Locus:
    rates = genome_prior(is_human).rates_of(probe)
    return Locus(
        probe.normal,
        is_ploidy=probe.name == panel.ploidy,
        is_auxiliary=probe.name in panel.auxiliary,
        is_rearrangement=probe.is_rearrangement,
        is_chromosome=probe.kind == ProbeKind.CHROMOSOME,
        is_y=probe.chromosome == "Y",
        may_be_deleted=probe.may_be_deleted,
        is_human=is_human,
        arm=probe.arm,
        gain=rates.gain,
        loss=rates.loss,
    )


def _counting(
    samples: Sequence[Sample], panel: Panel, levels: int, priors: Sequence[SlidePrior]
) -> Counting:
    with np.errstate(divide="ignore"):
        locus_prior = np.log([prior.loci for prior in priors])
        slide_prior = np.log([prior.slide for prior in priors])
    return Counting(
        reading=slide.reading_table(levels),
        variation=slide.variation_table(levels),
        failed_counts=slide.failed_counts(panel, levels),
        cut_shares=shares_within_phases(slide.cut_table()),
        read_as=modes_read(panel.described),
        volume=slide.volume_table(np.array(panel.normal), levels),
        locus_prior=locus_prior,
        slide_prior=slide_prior,
        phase_prior=np.array([prior.phases for prior in priors]),
        stray_prior=np.array([slide_model.stray_prior(sample) for sample in samples]),
    )
