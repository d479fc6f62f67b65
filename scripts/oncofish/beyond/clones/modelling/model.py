"""The probability model of one tumour and its slides, laid out for the sampler."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oncofish.beyond.clones.modelling import slide
from oncofish.beyond.clones.modelling.arrays import BLANK, OUTLIER, STRAYS, Counting, Nuclei
from oncofish.beyond.clones.modelling.evolution import TreePrior, tree_prior
from oncofish.beyond.clones.modelling.genomes import genome_prior
from oncofish.beyond.clones.modelling.ladder import BOUNDS, COPIES, level_of
from oncofish.beyond.clones.modelling.modes import modes_read, shares_within_phases
from oncofish.beyond.clones.modelling.populations import populations
from oncofish.beyond.clones.modelling.slide import SlidePrior, usual_prior
from oncofish.beyond.clones.modelling.steps import Locus
from oncofish.method.counts.panel import Panel, joint_panel, matching_columns
from oncofish.method.counts.probes import Kind, Probe
from oncofish.method.counts.rounds import uncounted
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable

# The room for clones in one sample's tree, in that of each further sample, and in any tree.
_CLONES, _MORE_CLONES, _MAX_CLONES = 20, 6, 48
# With more nuclei in a sample, small misfits of the model outweigh chance, and pass for clones.
MAX_NUCLEI = 2000
# Dirichlet weights of outliers, blank nuclei and the rest.
_STRAY_PRIOR = np.array([0.4, 0.1, 40.0])


@dataclass(frozen=True)
class Model:
    samples: tuple[Sample, ...]
    panel: Panel  # has the probes of all the samples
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

    @cached_property
    def counted_genes(self) -> np.ndarray:
        """[sample, gene]: whether the sample has usable counts of the gene."""
        is_counted = self.nuclei.measured[:, self.panel.gene_columns]
        for own, sample in zip(is_counted, self.samples):
            own[list(matching_columns(self.panel.genes, sample.unusable).values())] = False
        return is_counted

    @cached_property
    def populations(self) -> np.ndarray:
        """[locus, level]: the level that stands for all those of one amplified population."""
        nuclei, rows = self.nuclei, []
        for locus, normal in enumerate(self.panel.normal):
            counts = nuclei.counts[:, locus]
            is_counted = nuclei.measured[nuclei.sample, locus] & (counts < nuclei.levels[locus])
            by_level = np.bincount(counts[is_counted], nuclei.cells[is_counted], self.levels)
            rows.append(populations(by_level, normal))
        return np.array(rows)

    def gene_indices(self, sample: int) -> list[int]:
        """Where each of a sample's own genes stands among those of the panel."""
        return list(matching_columns(self.panel.genes, self.samples[sample].genes).values())

    def loci_of(self, sample: int) -> dict[str, int]:
        """The locus of each of a sample's own probes."""
        return matching_columns(self.panel.probes, self.samples[sample].counts.probes)

    def all_nuclei(self) -> Nuclei:
        """Every row of every sample's `counts`, in their own order, with none thinned out."""
        tables = [sample.counts for sample in self.samples]
        return _nuclei_of(self.samples, tables, self.panel, self.nuclei.levels)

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


def model_of(
    samples: Sequence[Sample], slide_priors: Sequence[SlidePrior], max_clones: int | None = None
) -> Model:
    """One tree over all the samples, each with its own slide. Every column is a locus."""
    panel = joint_panel([sample.panel for sample in samples])
    tables = [_thinned(sample.counts) for sample in samples]
    loci = [_locus(probe, panel) for probe in panel.described]
    nuclei = _nuclei_of(samples, tables, panel, _levels(tables, panel))
    # Nuclei vary beyond the highest level that their clone may have.
    levels = min(int(nuclei.levels.max()) + 1, len(COPIES))
    priors = [_on_panel(prior, table, panel) for prior, table in zip(slide_priors, tables)]
    if max_clones is None:
        max_clones = min(_CLONES + _MORE_CLONES * (len(samples) - 1), _MAX_CLONES)
    counting, prior = _counting(panel, levels, priors), tree_prior(loci, levels, max_clones)
    return Model(tuple(samples), panel, loci, nuclei, counting, prior)


def _locus(probe: Probe, panel: Panel) -> Locus:
    rates = genome_prior().rates_of(probe)
    return Locus(
        probe.normal,
        is_ploidy=probe.name == panel.ploidy,
        is_auxiliary=probe.name in panel.auxiliary,
        is_rearrangement=probe.is_rearrangement,
        is_y=probe.chromosome == "Y",
        may_be_deleted=probe.may_be_deleted,
        arm=probe.arm,
        gain=rates.gain,
        loss=rates.loss,
    )


def _loci_of(counts: CountTable, panel: Panel) -> list[int]:
    return list(matching_columns(panel.probes, counts.probes).values())


def _on_panel(prior: SlidePrior, counts: CountTable, panel: Panel) -> SlidePrior:
    """The rates of the loci that a sample lacks are never used, so any prior will do for them."""
    loci = usual_prior(panel).loci
    loci[_loci_of(counts, panel)] = prior.loci
    return replace(prior, loci=loci)


def _levels(tables: Sequence[CountTable], panel: Panel) -> np.ndarray:
    """[locus]: the levels worth trying. Some nucleus of a clone shows nearly all its copies."""
    highest = 2 * np.array(panel.normal).clip(1)
    for counts in tables:
        np.maximum.at(highest, _loci_of(counts, panel), counts.states.max(axis=0))
    return (level_of(highest) + 3).clip(max=len(COPIES))


def _nuclei_of(
    samples: Sequence[Sample], tables: Sequence[CountTable], panel: Panel, levels: np.ndarray
) -> Nuclei:
    """The tables' rows as patterns, in their own order."""
    measured = np.zeros((len(tables), len(panel.probes)), dtype=bool)
    patterns, strays = [], []
    for sample, counts in enumerate(tables):
        loci = _loci_of(counts, panel)
        measured[sample, loci] = True
        # An unsigned index is faster, as it cannot count from the end.
        on_panel = np.zeros((len(counts.states), len(panel.probes)), dtype=np.uint8)
        on_panel[:, loci] = level_of(counts.states).clip(max=levels[loci] - 1)
        is_uncounted = uncounted(counts, samples[sample].failed_rounds)
        is_uncounted = is_uncounted | np.isin(counts.probes, samples[sample].unusable)
        strays.append(_stray_likelihoods(on_panel[:, loci], is_uncounted, samples[sample].probes))
        if samples[sample].has_dark:
            paired = counts.states[:, np.array(counts.normal) > 1]
            strays[-1][paired.mean(axis=1) <= 1, BLANK] = 1
        on_panel[:, loci] = np.where(is_uncounted, levels[loci], on_panel[:, loci])
        patterns.append(on_panel)
    return Nuclei(
        counts=np.vstack(patterns),
        sample=np.repeat(np.arange(len(tables)), [len(rows) for rows in patterns]),
        cells=np.concatenate([counts.cells for counts in tables]),
        stray_likelihood=np.vstack(strays),
        measured=measured,
        levels=levels,
    )


def _stray_likelihoods(
    counts: np.ndarray, is_uncounted: np.ndarray, probes: Sequence[Probe]
) -> np.ndarray:
    """[pattern, stray], from the levels that were counted. A blank nucleus still has a ploidy."""
    by_locus = np.where(is_uncounted, 1, _outlier_chances()[counts])
    is_probe = np.array([probe.kind != Kind.PLOIDY for probe in probes])
    likelihoods = np.zeros((len(counts), STRAYS))
    likelihoods[:, OUTLIER] = by_locus.prod(axis=1)
    # It takes two probes to tell a blank nucleus from a deletion.
    if is_probe @ np.sign([probe.normal for probe in probes]) > 1:
        likelihoods[:, BLANK] = np.where(is_probe, counts == 0, by_locus).prod(axis=1)
    return likelihoods


def _outlier_chances() -> np.ndarray:
    """[level]: an outlier's counts are log-logistic around three, each on its own."""
    below = 1 / (1 + (3.5 / (BOUNDS + 0.5)) ** 2.2)
    return np.diff([0, *below, 1])


def _counting(panel: Panel, levels: int, priors: Sequence[SlidePrior]) -> Counting:
    with np.errstate(divide="ignore"):
        locus_prior = np.log([prior.loci for prior in priors])
        slide_prior = np.log([prior.slide for prior in priors])
    return Counting(
        reading=slide.reading_table(levels),
        variation=slide.variation_table(levels),
        failure=slide.FAILED_VALUES,
        failed_counts=slide.failed_counts(panel, levels),
        cut_shares=shares_within_phases(slide.cut_table()),
        read_as=modes_read(panel.described),
        volume=slide.volume_table(np.array(panel.normal), levels),
        locus_prior=locus_prior,
        slide_prior=slide_prior,
        phase_prior=np.array([prior.phases for prior in priors]),
        stray_prior=_STRAY_PRIOR,
    )
