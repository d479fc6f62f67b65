"""The probability model of one tumour and its slides, laid out for the sampler."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.clones import slide
from oncofish.clones.evolution import Locus, TreePrior, tree_prior
from oncofish.clones.ladder import BOUNDS, COPIES, level_of
from oncofish.clones.loops_state import BLANK, MIN_LOCI, OUTLIER, STRAYS, Counting, Nuclei
from oncofish.clones.modes import modes_read, shares_within_phases
from oncofish.clones.slide import SlidePrior
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable

MAX_CLONES = 20
# With more nuclei than this, small misfits of the model outweigh chance, and would pass for clones.
MAX_NUCLEI = 2000
# Dirichlet weights of outliers, blank nuclei and the rest.
_STRAY_PRIOR = np.array([0.4, 0.1, 40.0])


@dataclass(frozen=True)
class Model:
    loci: list[Locus]
    nuclei: Nuclei
    counting: Counting
    prior: TreePrior

    @property
    def max_clones(self) -> int:
        return self.prior.evolution.size_prior.shape[1] - 1

    @property
    def levels(self) -> int:
        return len(self.prior.evolution.doubled)

    def nuclei_among(self, cells: np.ndarray) -> Nuclei:
        """A part of the nuclei: so many of each pattern."""
        nuclei, kept = self.nuclei, cells > 0
        return nuclei._replace(
            counts=nuclei.counts[kept],
            sample=nuclei.sample[kept],
            cells=cells[kept],
            stray_likelihood=nuclei.stray_likelihood[kept],
        )

    def with_room_for(self, clones: int) -> "Model":
        if clones <= self.max_clones:
            return self
        return replace(self, prior=tree_prior(self.loci, self.levels, clones))


def _thinned(counts: CountTable) -> CountTable:
    """At most MAX_NUCLEI of the nuclei, taken at even steps through the sorted table."""
    if counts.total <= MAX_NUCLEI:
        return counts
    taken = (2 * counts.cells.cumsum() * MAX_NUCLEI + counts.total) // (2 * counts.total)
    return counts.like(counts.states, np.diff(taken, prepend=0))


def model_of(sample: Sample, slide_prior: SlidePrior, max_clones: int = MAX_CLONES) -> Model:
    """The model of a sample's nuclei. Every column is a locus, the lab's ploidy too."""
    counts, evidence = _thinned(sample.counts), sample.auxiliary
    loci = [
        Locus(normal, is_ploidy=probe == sample.ploidy, is_auxiliary=probe in evidence)
        for probe, normal in zip(counts.probes, counts.normal)
    ]
    nuclei = nuclei_of(counts, loci, _levels(counts))
    # Nuclei vary beyond the highest level that their clone may have.
    levels = min(int(nuclei.levels.max()) + 1, len(COPIES))
    return Model(
        loci, nuclei, _counting(loci, levels, [slide_prior]), tree_prior(loci, levels, max_clones)
    )


def _levels(counts: CountTable) -> np.ndarray:
    """[locus]: the levels worth trying. Some nucleus of a clone shows nearly all its copies."""
    highest = np.maximum(counts.states.max(axis=0), 2 * np.array(counts.normal))
    return (level_of(highest) + 3).clip(max=len(COPIES))


def nuclei_of(counts: CountTable, loci: Sequence[Locus], levels: np.ndarray) -> Nuclei:
    """The table's rows as patterns, in its own order."""
    patterns, size = counts.states.shape
    # An unsigned index is faster, as it cannot count from the end.
    padded = np.zeros((patterns, max(size, MIN_LOCI)), dtype=np.uint8)
    padded[:, :size] = level_of(counts.states).clip(max=levels - 1)
    is_probe = np.array([not locus.is_ploidy for locus in loci])
    by_locus = _outlier_chances()[padded[:, :size]]
    strays = np.zeros((patterns, STRAYS))
    strays[:, OUTLIER] = by_locus.prod(axis=1)
    strays[:, BLANK] = np.where(is_probe, counts.states == 0, by_locus).prod(axis=1)
    return Nuclei(
        counts=padded,
        sample=np.zeros(patterns, dtype=np.int64),
        cells=counts.cells,
        stray_likelihood=strays,
        measured=np.ones((1, size), dtype=bool),
        defining=np.array([not locus.is_auxiliary for locus in loci]),
        levels=levels,
    )


def _outlier_chances() -> np.ndarray:
    """[level]: an outlier's counts are log-logistic around three, each on its own."""
    below = 1 / (1 + (3.5 / (BOUNDS + 0.5)) ** 2.2)
    return np.diff([0, *below, 1])


def _counting(loci: Sequence[Locus], levels: int, priors: Sequence[SlidePrior]) -> Counting:
    is_ploidy = np.array([locus.is_ploidy for locus in loci])
    is_auxiliary = np.array([locus.is_auxiliary for locus in loci])
    with np.errstate(divide="ignore"):
        locus_prior = np.log([prior.loci for prior in priors])
        slide_prior = np.log([prior.slide for prior in priors])
    return Counting(
        reading=slide.reading_table(levels),
        variation=slide.variation_table(levels),
        failure=slide.FAILED_VALUES,
        failed_counts=slide.failed_counts(is_auxiliary, levels),
        cut_shares=shares_within_phases(slide.cut_table()),
        read_as=modes_read(is_ploidy),
        volume=slide.volume_table(np.array([locus.normal for locus in loci]), levels),
        locus_prior=locus_prior,
        slide_prior=slide_prior,
        phase_prior=np.array([prior.phases for prior in priors]),
        stray_prior=_STRAY_PRIOR,
    )
