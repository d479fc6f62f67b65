"""The clones of a pilot of sequenced cells, from their whole genomes."""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from oncofish.beyond.probes.segments import MAX_COPIES
from oncofish.method.counts.sequenced import MEGABASE

_COMPONENTS, _MAX_CLUSTERS, _REFINEMENTS = 20, 20, 3
# A clone has at least so many cells, and this share of them.
_MIN_CELLS, _MIN_SHARE = 5, 0.02
# Clusters are one clone unless their usual copies differ over so much of the genome.
_MIN_DIFFERENCE = 10 * MEGABASE


def tallies(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, column, copies]: the number of cells, from copies by [cell, column]."""
    shape = clone_of.max() + 1, copies.shape[1], MAX_COPIES + 1
    flat = (clone_of[:, None] * shape[1] + np.arange(shape[1])) * shape[2] + copies
    return np.bincount(flat.ravel(), minlength=np.prod(shape)).reshape(shape)


def medians(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, column]."""
    below = tallies(copies, clone_of).cumsum(axis=2)
    return (2 * below < below[..., -1:]).sum(axis=2)


def by_size(clone_of: np.ndarray) -> np.ndarray:
    """The same clones, numbered from the largest down."""
    _, index, sizes = np.unique(clone_of, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[index]


def nearest(copies: np.ndarray, profiles: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """[cell]: the row of `profiles` from which it differs least."""
    return np.argmin([(copies != profile) @ _weights(lengths) for profile in profiles], axis=0)


def _weights(lengths: np.ndarray) -> np.ndarray:
    """A long segment is called more surely than a short one, but is still one event."""
    return np.sqrt(lengths)


def _components(copies: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[cell, component]: the principal ones."""
    shifts = (copies - np.median(copies, axis=0)).clip(-2, 2)
    centred = (shifts - shifts.mean(axis=0)) * np.sqrt(weights)
    return centred @ np.linalg.eigh(centred.T @ centred).eigenvectors[:, -_COMPONENTS:]


def _merged(copies: np.ndarray, lengths: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """Join clusters that differ only in their noise, the nearest two first."""
    while clone_of.max() > 0:
        profiles = medians(copies, clone_of)
        differences = (profiles[:, None] != profiles) @ lengths.astype(float)
        np.fill_diagonal(differences, np.inf)
        if differences.min() >= _MIN_DIFFERENCE:
            break
        first, second = np.unravel_index(differences.argmin(), differences.shape)
        clone_of = by_size(np.where(clone_of == first, second, clone_of))
    return clone_of


def cluster(copies: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """[cell]: Ward's clusters, with each cell then moved to the one whose copies are nearest."""
    tree = linkage(_components(copies, _weights(lengths)), "ward")
    clone_of = by_size(fcluster(tree, _MAX_CLUSTERS, "maxclust"))
    for _ in range(_REFINEMENTS):
        sizes = np.bincount(clone_of)
        is_large = sizes >= min(max(_MIN_CELLS, _MIN_SHARE * len(copies)), sizes[0])
        clone_of = by_size(nearest(copies, medians(copies, clone_of)[is_large], lengths))
    return _merged(copies, lengths, clone_of)
