"""Whether two samples are of one tumour.

Two unrelated tumours often share a doubling and some changes, and a tree would explain those by a
common trunk. So the origin is judged apart from the tree, by how alike the samples' clones are.

Two clones are compared by the correlation of their log copy numbers over the genes. That does not
depend on ploidy, or on a right call of a doubling. Oncogenes are higher than tumour suppressors in
most tumours, so that difference is taken out first.

The chances that unrelated tumours share a change or a doubling are those of whole genomes. The
constants here were set by hand on the eight real histories, so the result is a score.
"""

from collections.abc import Sequence
from itertools import combinations, compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from oncofish.clones.model.joint import JointModel
from oncofish.clones.model.prior import genome_prior
from oncofish.clones.summarise.draws import Draw, Tumours, thinned
from oncofish.counts.probes import Probe

# The true correlation is Beta(6, 1) within a tumour. Between tumours it is Beta(2, 5), as the same
# changes recur in many.
_CORRELATIONS = np.linspace(0.025, 0.975, 20)
_DENSITY_IF_ONE, _DENSITY_IF_TWO = (
    6 * _CORRELATIONS**5,
    30 * _CORRELATIONS * (1 - _CORRELATIONS) ** 4,
)
_MIN_FREEDOM = 2
# A deletion or an amplification counts only so far, as a multiple of the clone's baseline.
_MULTIPLE_LIMITS = (0.25, 3)
# The chance that two gains of more than one step end at the same copies.
_SAME_SIZE_CHANCE, _ONE_STEP = 0.5, 1.5
# The most that a change which only one of two clones has can lower the odds of one origin.
_PRIVATE_ODDS = 0.3
# At most this is the chance that the trunk of a tumour leaves a given gene as it was.
_OFF_TRUNK_CHANCE = 0.95


def origin_supports(model: JointModel, draws: list[Draw]) -> np.ndarray:
    """[sample, sample]: the score for one origin, from 0 to 1."""
    odds = np.array([_odds_of_samples(model, draw) for draw in thinned(draws)])
    return np.asarray((odds / (1 + odds)).mean(axis=0))


def tumours_of(is_linked: np.ndarray) -> Tumours:
    """The connected components of the samples, under `is_linked` [sample, sample]."""
    count, labels = connected_components(is_linked, directed=False)
    return [np.flatnonzero(labels == label).tolist() for label in range(count)]


def _odds_of_samples(model: JointModel, draw: Draw) -> np.ndarray:
    """[sample, sample]: the odds of one origin, averaged over pairs of their tumour nuclei."""
    samples, normal = len(model.samples), np.array(model.panel.gene_normal)
    odds = np.ones((samples, samples))
    if not draw.clones:
        return odds
    # Copies relative to a reference have had the doubling divided out.
    doublings = np.array([0 if model.panel.relative_to else c.state[-1] for c in draw.clones])
    multiples = [clone.copies for clone in draw.clones] / (normal.clip(1) * 2 ** doublings[:, None])
    shares = np.array([clone.shares * clone.is_seen for clone in draw.clones])
    probes = model.panel.gene_probes
    by_panel: dict[bytes, np.ndarray] = {}
    for a, b in combinations(np.flatnonzero(shares.any(axis=0)), 2):
        genes = model.counted_genes[a] & model.counted_genes[b] & (normal > 0)
        if not genes.any():
            continue
        if genes.tobytes() not in by_panel:
            by_panel[genes.tobytes()] = odds_of_clones(
                multiples[:, genes], doublings > 0, list(compress(probes, genes))
            )
        first, second = shares[:, a] / shares[:, a].sum(), shares[:, b] / shares[:, b].sum()
        weights = np.outer(first, second)
        # A clone that is in both says as much among many other clones as it does alone.
        np.fill_diagonal(weights, np.minimum(first, second))
        odds[a, b] = odds[b, a] = np.average(by_panel[genes.tobytes()], weights=weights)
    return odds


def odds_of_clones(
    multiples: np.ndarray, is_doubled: np.ndarray, probes: Sequence[Probe]
) -> np.ndarray:
    """[clone, clone]: the odds of one origin, from copies [clone, gene] over their baseline.

    A correlation may rest on one or two genes, so the odds have two bounds. They are no higher than
    those against sharing the changes by chance, and are low only if both have changes of their own.
    """
    prior = genome_prior(all(probe.is_human for probe in probes))
    directions = np.array([probe.usual_direction for probe in probes])
    _, _, gained, lost = np.transpose([prior.rates_of(probe) for probe in probes])
    signs = np.sign(multiples - 1)
    is_shared = (signs[:, None] == signs) & (signs != 0)
    chance = np.where(is_shared, np.where(signs > 0, gained, lost), 1).prod(axis=2)
    sizes = multiples.clip(max=_MULTIPLE_LIMITS[1])
    chance *= _SAME_SIZE_CHANCE ** ((sizes[:, None] == sizes) & (sizes > _ONE_STEP)).sum(axis=2)
    chance *= np.where(is_doubled[:, None] & is_doubled, prior.most_doubled, 1)
    changes = np.count_nonzero(signs, axis=1)
    private = np.minimum.outer(changes, changes) - is_shared.sum(axis=2)
    has_no_trunk = (private > 0) & ~is_shared.any(axis=2)
    lowest = _PRIVATE_ODDS**private * np.where(
        has_no_trunk, _OFF_TRUNK_CHANCE ** len(directions), 1
    )
    return _odds_of_correlation(multiples, directions).clip(lowest, 1 / chance)


def _odds_of_correlation(multiples: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """[clone, clone]: the Bayes factor for one origin, from the correlation of log copy numbers.

    It uses Jeffreys' approximation to the likelihood of a correlation.
    """
    logs = np.log(multiples.clip(*_MULTIPLE_LIMITS)).T
    design = np.column_stack([np.ones(len(directions)), directions])
    fitted, _, rank, _ = np.linalg.lstsq(design, logs)
    residuals, freedom = logs - design @ fitted, len(directions) - rank
    lengths = np.linalg.norm(residuals, axis=0).round(9)
    is_informative = (np.outer(lengths, lengths) > 0) & (freedom >= _MIN_FREEDOM)
    units = residuals / np.where(lengths > 0, lengths, 1)
    observed = (units.T @ units).clip(-1, 1)[..., None]
    likelihood = (1 - _CORRELATIONS**2) ** (freedom / 2)
    likelihood = likelihood / (1 - _CORRELATIONS * observed) ** (freedom - 0.5)
    return np.where(
        is_informative, (likelihood @ _DENSITY_IF_ONE) / (likelihood @ _DENSITY_IF_TWO), 1.0
    )
