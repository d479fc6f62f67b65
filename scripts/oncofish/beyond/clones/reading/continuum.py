"""Counts too noisy to resolve into clones, described by which genes are amplified.

When a large part of the spots is lost, the model still fits, with clones that are only bins of a
continuum, losses that are only missed spots, and great confidence in both. None of that is
reported. What can still be told is which nuclei have which genes amplified.
"""

import numpy as np

from oncofish.beyond.clones.history import LIKELY, NORMAL, Clone, Copies, Step
from oncofish.beyond.clones.modelling import arrays, slide
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.modes import LEFT_OF
from oncofish.beyond.clones.reading.membership import Membership
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable, distinct_rows
from oncofish.method.counts.tallies import share_interval
from oncofish.method.events.changes import Change

# A slide is too noisy if its probes lose the first share of the spots on average, or if probes and
# knife together lose the second, or if each copy has the third chance of a private change.
_MAX_MISSED, _MAX_LOST, _MAX_INSTABILITY = 0.25, 0.55, 0.1
# It is so too if a probe shows no spot in this share of the nuclei that have its gene.
# The model would put half of such a probe's fault down to a loss in every clone.
_MAX_UNSEEN = 0.5
_MIN_WITH_GENE = 0.3  # among fewer nuclei than this share, that figure would be mostly chance
# The labs' usual rule: a gene is amplified in a nucleus with three times its normal count.
AMPLIFIED = 3
# Dividing, touching and miscounted nuclei may put this share of a noisy slide into any group.
_BY_MISTAKE = 0.02
_RANGE = [0.1, 0.5, 0.9]


def is_too_noisy(model: Model, sample: int, snapshots: list[Snapshot]) -> bool:
    if model.samples[sample].genome:
        return False
    genes = [model.loci_of(sample)[gene] for gene in model.samples[sample].genes]
    rates = np.array([snapshot.locus_rates[sample, genes] for snapshot in snapshots])
    missed = slide.MISSED_VALUES[rates[..., arrays.MISSED]]
    failed = slide.FAILED_VALUES[rates[..., arrays.FAILED]]
    seen = ((1 - missed) * (1 - failed)).mean()
    by_mode = np.sum([snapshot.tally[sample] for snapshot in snapshots], axis=(0, 1))
    left = np.average(LEFT_OF, weights=by_mode + 1e-9)
    steps = [snapshot.slide_rates[sample, arrays.INSTABILITY] for snapshot in snapshots]
    instability = slide.INSTABILITY_VALUES[steps].mean()
    is_lost = 1 - seen * left > _MAX_LOST or _unseen(model, sample, genes, snapshots) > _MAX_UNSEEN
    return 1 - seen > _MAX_MISSED or is_lost or instability > _MAX_INSTABILITY


def _unseen(model: Model, sample: int, genes: list[int], snapshots: list[Snapshot]) -> float:
    """The highest share, among the nuclei taken to have a gene, that show no spot of it."""
    nuclei = model.nuclei
    cells = nuclei.cells * (nuclei.sample == sample)
    without_spot = cells @ (nuclei.counts[:, genes] == 0) / cells.sum()
    lacking = np.zeros(len(genes))
    for snapshot in snapshots:
        sizes = snapshot.tally[sample].sum(axis=1)
        lacking += sizes @ (snapshot.forest.state[: len(sizes), genes] == 0) / cells.sum()
    lacking /= len(snapshots)
    return float(((without_spot - lacking) / (1 - lacking).clip(_MIN_WITH_GENE)).max())


def amplified_groups(sample: Sample) -> tuple[tuple[Clone, ...], Membership]:
    """The nuclei grouped by their amplified genes. Those with none stand in for the normal state.

    A group's support is the probability that it is larger than mistakes could make it.
    """
    from scipy.special import betainc

    counts = sample.gene_counts
    is_amplified = counts.states >= AMPLIFIED * np.maximum(counts.normal, 1)
    patterns, group_of = distinct_rows(is_amplified.astype(np.int64))
    sizes = np.bincount(group_of, counts.cells)
    supports = 1 - betainc(sizes, counts.total - sizes + 1, _BY_MISTAKE)
    largest_first = np.argsort(-sizes, kind="stable").tolist()
    groups = [g for g in largest_first if patterns[g].any() and supports[g] > LIKELY]
    rows = np.array([~is_amplified.any(axis=1), *(group_of == group for group in groups)])
    members = Membership(np.vstack([rows, ~rows.any(axis=0)]) * 1.0, np.zeros(len(group_of)))
    cells, shares = members.cells(sample), members.shares(sample)
    placed = sum(cells[:-1])
    clones = [Clone.normal(counts.normal, cells[0], shares[0], share_interval(cells[0], placed))]
    for index, group in enumerate(groups, 1):
        fewest, state, most = _counted_range(counts, rows[index], patterns[group] > 0)
        steps = tuple(
            Step(Change(gene, "gain"), copies - normal)
            for gene, copies, normal in zip(sample.genes, state, counts.normal)
            if copies > normal
        )
        clone = Clone(
            name=f"group {index}",
            parent=NORMAL,
            steps=steps,
            revived=(),
            state=state,
            fewest=fewest,
            most=most,
            doublings=0,
            is_ancestor=False,
            support=float(supports[group]),
            cells=cells[index],
            share=shares[index],
            interval=share_interval(cells[index], placed),
        )
        clones.append(clone)
    return tuple(clones), members


def _counted_range(counts: CountTable, rows: np.ndarray, amplified: np.ndarray) -> list[Copies]:
    """The low, middle and high counts of a group's amplified genes. The others count as normal."""
    states, cells = counts.states[rows], counts.cells[rows]
    counted = np.quantile(states, _RANGE, axis=0, weights=cells, method="inverted_cdf")
    return [tuple(row) for row in np.where(amplified, counted, counts.normal).tolist()]
