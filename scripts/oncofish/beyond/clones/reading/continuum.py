"""Which probes are too noisy to give exact copies.

When a large part of the spots is lost, the model still fits, with clones that are only bins of a
continuum, losses that are only missed spots, and great confidence in both. None of that is
reported. What can still be told is which nuclei have which genes amplified.
"""

from dataclasses import replace

import numpy as np

from oncofish.beyond.clones.modelling import arrays, slide
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.modes import LEFT_OF
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import DIPLOID, CountTable

# A probe is noisy if it loses the first share of its spots, or if it and the knife lose the second.
# An amplified one shows nothing of how dim a nucleus is, so the first share holds for both.
_MAX_MISSED, _MAX_LOST = 0.25, 0.55
_HIGH_COUNT, _MANY_HIGH = 10, 0.03  # a probe is amplified here if this share of nuclei have so many
# A probe is unusable if it shows no spot in this share of the nuclei that have its gene.
# The model would put half of such a probe's fault down to a loss in every clone.
_MAX_UNSEEN = 0.5
_MIN_WITH_GENE = 0.3  # among fewer nuclei than this share, that figure would be mostly chance
# The model finds a probe that misses most spots less likely than two clones that lose its gene.
# Its counts give it away: this many nuclei have none and one, and two are as rare as that implies.
_MIN_NONE, _MIN_ONE, _MORE_TWOS = 0.35, 0.1, 0.04
# So many nuclei that are otherwise normal vouch for a probe, if it has this mean count in them.
_MIN_WITNESSES, _WORKS = 10, 1.4
_MAX_INSTABILITY = 0.1  # each copy's chance of a private change
# A "clone" that lacks copies of so many probes or more, of all of them, and every copy of one, is a
# patch that hardly hybridised. Beyond this share, such nuclei are taken as blank.
_MIN_DARK_PROBES, _MAX_DARK = 3, 0.05


def screened(model: Model, snapshots: list[Snapshot], has_control: bool) -> Sample | None:
    """A model's one sample, marked with what of it is unusable. It is the same one if nothing is.

    None if it cannot be resolved into clones: most of its probes are noisy, or an amplification
    meets an unusable probe or dark nuclei.
    """
    [sample] = model.samples
    if sample.genome:
        return sample
    genes = [model.loci_of(0)[gene] for gene in sample.genes]
    rates = np.array([snapshot.locus_rates[0, genes] for snapshot in snapshots])
    missed = slide.MISSED_VALUES[rates[..., arrays.MISSED]]
    seen = ((1 - missed) * (1 - slide.FAILED_VALUES[rates[..., arrays.FAILED]])).mean(axis=0)
    by_mode = np.sum([snapshot.tally[0] for snapshot in snapshots], axis=(0, 1))
    left = np.average(LEFT_OF, weights=by_mode + 1e-9)
    lost = 1 - seen * left
    steps = [snapshot.slide_rates[0, arrays.INSTABILITY] for snapshot in snapshots]
    tallies = sample.tallies[: len(genes)]
    is_amplified = np.array([tally.share(_HIGH_COUNT) >= _MANY_HIGH for tally in tallies])
    is_unusable = _unseen(model, genes, snapshots) > _MAX_UNSEEN
    if not has_control and 1 - left <= _MAX_MISSED:
        is_unusable |= [_looks_thinned(sample.gene_counts, gene) for gene in range(len(genes))]
    is_noisy = (1 - seen > _MAX_MISSED) | (lost > np.where(is_amplified, _MAX_MISSED, _MAX_LOST))
    is_unstable = slide.INSTABILITY_VALUES[steps].mean() > _MAX_INSTABILITY
    is_mostly_noisy = (is_noisy | is_unusable).mean() > 0.5 or (is_unusable & is_amplified).any()
    has_dark = _dark(model, genes, snapshots) > _MAX_DARK
    if is_mostly_noisy or is_unstable or (has_dark and is_amplified.any()):
        return None
    unusable = tuple(gene for gene, own in zip(sample.genes, is_unusable) if own)
    return replace(sample, unusable=unusable, has_dark=has_dark) if unusable or has_dark else sample


def _looks_thinned(counts: CountTable, gene: int) -> bool:
    spots, cells = counts.states[:, gene], counts.cells
    none, one, more = np.bincount(spots.clip(max=2), cells, 3) / counts.total
    kept = (one + 2 * more) / 2
    expected = kept**2 + 2 * kept / np.sqrt(counts.total) + _MORE_TWOS
    if counts.normal[gene] != DIPLOID or none < _MIN_NONE or one < _MIN_ONE or more > expected:
        return False
    witnesses = cells * np.delete(counts.states == counts.normal, gene, axis=1).all(axis=1)
    return bool(witnesses.sum() < _MIN_WITNESSES or np.average(spots, weights=witnesses) < _WORKS)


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


def _dark(model: Model, genes: list[int], snapshots: list[Snapshot]) -> float:
    paired = [gene for gene in genes if model.panel.normal[gene] > 1]
    if len(paired) < _MIN_DARK_PROBES:
        return 0.0
    nuclei = []
    for snapshot in snapshots:
        sizes = snapshot.tally[0].sum(axis=1)
        states = snapshot.forest.state[: len(sizes), paired]
        nuclei.append(sizes @ ((states.max(axis=1) <= 1) & (states.min(axis=1) == 0)))
    return float(np.mean(nuclei) / model.nuclei.cells.sum())
