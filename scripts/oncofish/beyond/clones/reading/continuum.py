"""Which probes are too noisy to give exact copies.

When a large part of the spots is lost, the model still fits, with clones that are only bins of a
continuum, losses that are only missed spots, and great confidence in both. None of that is
reported. What can still be told is which nuclei have which genes amplified.
"""

import numpy as np

from oncofish.beyond.clones.modelling import arrays, slide
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.modes import LEFT_OF
from oncofish.beyond.clones.sampling.chain import Snapshot

# A probe is noisy if it loses the first share of its spots, or if it and the knife lose the second.
# An amplified one shows nothing of how dim a nucleus is, so the first share holds for both.
_MAX_MISSED, _MAX_LOST = 0.25, 0.55
_HIGH_COUNT, _MANY_HIGH = 10, 0.03  # a probe is amplified here if this share of nuclei have so many
# A probe is unusable if it shows no spot in this share of the nuclei that have its gene.
# The model would put half of such a probe's fault down to a loss in every clone.
_MAX_UNSEEN = 0.5
_MIN_WITH_GENE = 0.3  # among fewer nuclei than this share, that figure would be mostly chance
_MAX_INSTABILITY = 0.1  # each copy's chance of a private change


def unusable_genes(model: Model, snapshots: list[Snapshot]) -> tuple[str, ...]:
    """Of a model of one sample. They are all its genes, if it cannot be resolved into clones.

    That is so if most of its probes are noisy, or if one that is unusable is amplified.
    """
    [sample] = model.samples
    if sample.genome:
        return ()
    genes = [model.loci_of(0)[gene] for gene in sample.genes]
    rates = np.array([snapshot.locus_rates[0, genes] for snapshot in snapshots])
    missed = slide.MISSED_VALUES[rates[..., arrays.MISSED]]
    seen = ((1 - missed) * (1 - slide.FAILED_VALUES[rates[..., arrays.FAILED]])).mean(axis=0)
    by_mode = np.sum([snapshot.tally[0] for snapshot in snapshots], axis=(0, 1))
    lost = 1 - seen * np.average(LEFT_OF, weights=by_mode + 1e-9)
    steps = [snapshot.slide_rates[0, arrays.INSTABILITY] for snapshot in snapshots]
    tallies = sample.tallies[: len(genes)]
    is_amplified = np.array([tally.share(_HIGH_COUNT) >= _MANY_HIGH for tally in tallies])
    is_unusable = _unseen(model, genes, snapshots) > _MAX_UNSEEN
    is_noisy = (1 - seen > _MAX_MISSED) | (lost > np.where(is_amplified, _MAX_MISSED, _MAX_LOST))
    is_unstable = slide.INSTABILITY_VALUES[steps].mean() > _MAX_INSTABILITY
    if is_unstable or (is_noisy | is_unusable).mean() > 0.5 or (is_unusable & is_amplified).any():
        return sample.genes
    return tuple(gene for gene, own in zip(sample.genes, is_unusable) if own)


def _unseen(model: Model, genes: list[int], snapshots: list[Snapshot]) -> np.ndarray:
    """[gene]: the share, among the nuclei taken to have it, that show no spot of it."""
    cells = model.nuclei.cells
    without_spot = cells @ (model.nuclei.counts[:, genes] == 0) / cells.sum()
    lacking = np.zeros(len(genes))
    for snapshot in snapshots:
        sizes = snapshot.tally[0].sum(axis=1)
        lacking += sizes @ (snapshot.forest.state[: len(sizes), genes] == 0) / cells.sum()
    lacking /= len(snapshots)
    return np.asarray((without_spot - lacking) / (1 - lacking).clip(_MIN_WITH_GENE))
