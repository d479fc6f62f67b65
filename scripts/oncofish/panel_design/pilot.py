"""A pilot of sequenced cells: its segments, its clones, and the genes worth trying as probes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from oncofish.counts.genes import CHROMOSOMES, Place, arm_of, gene_places, known_gene, usual_genes
from oncofish.counts.sequenced import MEGABASE, MISSING, SequencedCells
from oncofish.counts.table import DIPLOID
from oncofish.shipped import CANCER_GENES

# --- Segments between the breakpoints that several cells share

# Copies from here up cannot be told apart, under a microscope or in a sequenced cell.
MAX_COPIES = 10
# A breakpoint is shared if so many cells have it, and this share of them. The commonest are kept.
_MIN_CELLS, _MIN_SHARE, _MAX_BREAKPOINTS = 3, 0.02, 600
# A cell was called at twice its ploidy if its copies are even over this share of its genome.
_ALL_EVEN = 0.9
# The copies of a shorter segment mostly vary with the quality of a cell's library.
_MIN_LENGTH = 3 * MEGABASE


@dataclass(frozen=True, eq=False)
class Segments:
    first_bins: np.ndarray  # [segment]
    last_bins: np.ndarray
    lengths: np.ndarray  # as evidence of a clone: 0 for one that is too short

    def copies_of(self, copies: np.ndarray) -> np.ndarray:
        """[cell, segment]: the rounded mean of `copies` [cell, bin] over each segment."""
        sums = np.add.reduceat(copies, self.first_bins, axis=1, dtype=np.int32)
        return np.rint(sums / (self.last_bins - self.first_bins + 1)).astype(np.int8)


def cleaned_copies(cells: SequencedCells) -> np.ndarray:
    """[cell, bin]: the copies, capped at MAX_COPIES, with cells at twice their ploidy halved.

    A missing value is taken as the median of its bin, so that it tells no clones apart.
    """
    copies = cells.copies.copy()
    for row in np.flatnonzero((copies == MISSING).any(axis=1)):
        known = copies[row][copies[row] != MISSING]
        copies[row][copies[row] == MISSING] = np.median(known) if len(known) else DIPLOID
    shares = (cells.lengths / cells.lengths.sum()).astype(np.float32)
    is_twice = (shares @ (copies & 1 == 0) > _ALL_EVEN) & (shares @ copies > 1.5 * DIPLOID)
    # A tumour that has really doubled, and has changed little since, is even too.
    if is_twice.mean() < 0.5:
        copies[:, is_twice] //= 2
    return np.ascontiguousarray(copies.clip(max=MAX_COPIES).astype(np.int8).T)


def segments_of(cells: SequencedCells, copies: np.ndarray) -> Segments:
    enough = max(_MIN_CELLS, _MIN_SHARE * len(copies))
    changes = (copies[:, 1:] != copies[:, :-1]).sum(axis=0)
    commonest = np.argsort(-changes, kind="stable")[:_MAX_BREAKPOINTS]
    shared = commonest[changes[commonest] >= enough]
    last = np.union1d(shared, np.flatnonzero(np.diff(cells.chromosomes, append=-1)))
    first = np.append(0, last[:-1] + 1)
    lengths = np.add.reduceat(cells.lengths, first)
    return Segments(first, last, np.where(lengths < _MIN_LENGTH, 0, lengths))


# --- Clustering the cells into clones

_COMPONENTS, _MAX_CLUSTERS, _REFINEMENTS = 20, 20, 3
# A clone has at least so many cells, and this share of them.
_MIN_CLONE_CELLS, _MIN_CLONE_SHARE = 5, 0.02
# Clusters are one clone unless their usual copies differ over so much of the genome.
_MIN_DIFFERENCE = 10 * MEGABASE


def tallies(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, column, copies]: the number of cells, from copies by [cell, column]."""
    shape = clone_of.max() + 1, copies.shape[1], MAX_COPIES + 1
    flat = (clone_of[:, None] * shape[1] + np.arange(shape[1])) * shape[2] + copies
    return np.bincount(flat.ravel(), minlength=np.prod(shape)).reshape(shape)


def medians(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, column]: each clone's median of `copies` [cell, column]."""
    below = tallies(copies, clone_of).cumsum(axis=2)
    return (2 * below < below[..., -1:]).sum(axis=2)


def numbered_by_size(clone_of: np.ndarray) -> np.ndarray:
    """The same clones, numbered from the largest down."""
    _, index, sizes = np.unique(clone_of, return_inverse=True, return_counts=True)
    return np.argsort(np.argsort(-sizes, kind="stable"))[index]


def nearest(copies: np.ndarray, profiles: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """[cell]: the row of `profiles` from which it differs least."""
    return np.argmin([(copies != profile) @ _weights(lengths) for profile in profiles], axis=0)


def _weights(lengths: np.ndarray) -> np.ndarray:
    """The segments' weights. A long one is called more surely, but is still only one event."""
    return np.sqrt(lengths)


def _principal_components(copies: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[cell, component]: the cells' scores on the leading principal components."""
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
        clone_of = numbered_by_size(np.where(clone_of == first, second, clone_of))
    return clone_of


def cluster(copies: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """[cell]: Ward's clusters, with each cell then moved to the one whose copies are nearest."""
    tree = linkage(_principal_components(copies, _weights(lengths)), "ward")
    clone_of = numbered_by_size(fcluster(tree, _MAX_CLUSTERS, "maxclust"))
    for _ in range(_REFINEMENTS):
        sizes = np.bincount(clone_of)
        is_large = sizes >= min(max(_MIN_CLONE_CELLS, _MIN_CLONE_SHARE * len(copies)), sizes[0])
        clone_of = numbered_by_size(nearest(copies, medians(copies, clone_of)[is_large], lengths))
    return _merged(copies, lengths, clone_of)


# --- Candidate genes

# A probe is some hundred kilobases long, and a breakpoint is known only to a bin.
SAFE_DISTANCE = MEGABASE
_CHROMOSOME_STRIDE = 10**9  # more than any chromosome's length


@dataclass(frozen=True)
class Candidate:
    name: str  # as the user spells it
    place: Place
    bin: int
    is_cancer_gene: bool
    to_breakpoint: int | None  # None if no clone has one on its chromosome

    @property
    def is_safe(self) -> bool:
        return self.to_breakpoint is None or self.to_breakpoint >= SAFE_DISTANCE

    def preference(self, arms: list[str]) -> tuple[int, ...]:
        """A key that ranks equally useful genes; the higher, the better.

        `arms` are those of the probes so far. Genes on one arm change together.
        """
        distance = _CHROMOSOME_STRIDE if self.to_breakpoint is None else self.to_breakpoint
        is_usual = known_gene(self.name) is not None
        on_same_arm = arms.count(arm_of(self.place.band))
        return self.is_safe, self.is_cancer_gene, -on_same_arm, is_usual, distance


@cache
def _cancer_genes() -> frozenset[str]:
    lines = CANCER_GENES.read_text(encoding="utf-8").splitlines()
    listed = [word for line in lines if not line.startswith("#") for word in line.split()]
    return frozenset([*listed, *usual_genes()])


class Locator:
    """Places genes in a pilot's bins, and measures their distance to its clones' breakpoints."""

    def __init__(self, cells: SequencedCells, profiles: np.ndarray) -> None:
        """`profiles` has the clones' copies by [clone, bin]."""
        self.cells = cells
        self._starts, self._ends = (
            _CHROMOSOME_STRIDE * cells.chromosomes + x for x in (cells.starts, cells.ends)
        )
        is_break = np.diff(profiles, axis=1).any(axis=0) & (np.diff(cells.chromosomes) == 0)
        # Between two bins, a breakpoint may lie anywhere.
        edges = [
            self._ends[:-1][is_break],
            self._starts[1:][is_break],
            [-_CHROMOSOME_STRIDE, 99 * _CHROMOSOME_STRIDE],
        ]
        self._breakpoints = np.unique(np.concatenate(edges))

    def _distances(self, positions: np.ndarray) -> np.ndarray:
        after = np.searchsorted(self._breakpoints, positions)
        return np.minimum(
            self._breakpoints[after] - positions, positions - self._breakpoints[after - 1]
        )

    def _candidate(self, name: str, place: Place, index: int) -> Candidate:
        distance = int(self._distances(_genome_positions([place]))[0])
        nearest = distance if 2 * distance < _CHROMOSOME_STRIDE else None
        return Candidate(name, place, index, place.name in _cancer_genes(), nearest)

    def named(self, names: list[str]) -> list[Candidate]:
        places = self.cells.places_of(names)
        bins = [int(self.cells.bins_near(place)[0][0]) for place in places]
        return list(map(self._candidate, names, places, bins))

    def of_segments(self, segments: Segments) -> list[Candidate]:
        """Each cancer gene that lies in a bin, and the most central gene of each long segment."""
        # A symbol such as AL627309.1 names no gene that could be ordered. On X and Y, the normal
        # count depends on a sex that is not known here.
        genes = gene_places(self.cells.build).values()
        places = [place for place in genes if "." not in place.name and place.band[0].isdecimal()]
        positions = _genome_positions(places)
        bins = np.searchsorted(self._starts, positions, side="right") - 1
        inside = np.flatnonzero((bins >= 0) & (positions < self._ends[bins]))
        segment = np.searchsorted(segments.last_bins, bins[inside])
        middles = (self._starts[segments.first_bins] + self._ends[segments.last_bins]) // 2
        order = np.lexsort([np.abs(positions[inside] - middles[segment]), segment])
        is_first = np.diff(segment[order], prepend=-1) > 0
        central = inside[order][is_first & (segments.lengths[segment[order]] > 0)]
        chosen = {*central, *(index for index in inside if places[index].name in _cancer_genes())}
        return [self._candidate(places[n].name, places[n], int(bins[n])) for n in sorted(chosen)]


def _genome_positions(places: list[Place]) -> np.ndarray:
    """The middle of each gene, on one axis along the whole genome."""
    offsets = {name: _CHROMOSOME_STRIDE * index for index, name in enumerate(CHROMOSOMES)}
    return np.array([offsets[place.chromosome] + place.middle for place in places])
