"""The copy numbers of sequenced single cells along the genome, and their copies at a gene."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oncofish.counts import genes
from oncofish.counts.genes import CHROMOSOMES, Place, band_place, gene_places
from oncofish.errors import InputError, suggestion

MISSING = -1
MEGABASE = 1_000_000
MAX_DISTANCE = 2 * MEGABASE  # from a gene to a bin that may stand for it
# A cell is noisy if its copies change between over this share, and number, of neighbouring bins.
# Noisy cells have not failed if their changes correlate this well, as a clone's do, or if they are
# over this share of the data set.
_NOISY_SHARE, _NOISY_BREAKS, _CLONE_CORRELATION, _MAX_FAILED = 0.25, 60, 0.5, 0.5
_BAND = re.compile(r"(\d\d?|[XY])[pq](\d[\d.]*)?")


@dataclass(frozen=True, eq=False)
class SequencedCells:
    """The cells' copy numbers in bins, which are in genome order and exclude their ends."""

    build: str
    names: tuple[str, ...]  # of the cells
    chromosomes: np.ndarray  # [bin]: indices into CHROMOSOMES
    starts: np.ndarray
    ends: np.ndarray
    copies: np.ndarray  # [bin, cell], or MISSING

    @cached_property
    def lengths(self) -> np.ndarray:
        return self.ends - self.starts

    @cached_property
    def has_failed(self) -> np.ndarray:
        """Whether each cell's copies change from bin to bin like noise, unlike any other's."""
        is_within = np.diff(self.chromosomes) == 0
        has_failed = np.zeros(len(self.names), dtype=bool)

        def breaks_of(cell: int) -> np.ndarray:
            copies = self.copies[:, cell]
            return (np.diff(copies) != 0) & is_within & (np.minimum(copies[1:], copies[:-1]) >= 0)

        limit = max(_NOISY_BREAKS, _NOISY_SHARE * is_within.sum())
        noisy = [cell for cell in range(len(self.names)) if breaks_of(cell).sum() > limit]
        if 0 < len(noisy) <= _MAX_FAILED * len(self.names):
            steps = np.sign(np.diff(self.copies[:, noisy], axis=0))[is_within].astype(np.float32)
            products = steps.T @ steps
            norms = np.sqrt(products.diagonal())
            np.fill_diagonal(products, 0)
            has_failed[noisy] = (products / np.outer(norms, norms)).max(axis=1) < _CLONE_CORRELATION
        return has_failed

    def among(self, cells: np.ndarray) -> "SequencedCells":
        names = tuple(self.names[cell] for cell in cells)
        return replace(self, names=names, copies=self.copies[:, cells])

    def bins_near(self, place: Place) -> tuple[np.ndarray, np.ndarray]:
        """The bins that may stand for a place, the nearest first; and their distances from it."""
        bins = np.flatnonzero(self.chromosomes == CHROMOSOMES.index(place.chromosome))
        before, after = self.starts[bins] - place.middle, place.middle - self.ends[bins] + 1
        distances = np.maximum(before, after).clip(0)
        nearest = np.argsort(distances, kind="stable")[: np.sum(distances <= MAX_DISTANCE)]
        return bins[nearest], distances[nearest]

    def copies_at(self, place: Place) -> np.ndarray:
        """Each cell's copies in the nearest bin in which it has a value."""
        copies = np.full(len(self.names), MISSING)
        for bin_copies in self.copies[self.bins_near(place)[0]]:
            copies = np.where(copies == MISSING, bin_copies, copies)
        return copies

    def places_of(self, names: list[str]) -> list[Place]:
        """Locate genes or bands. The error names each that is unknown or lies in a gap."""
        places = [_place_of(name, self.build) for name in names]
        problems = [
            _unknown(name, self.build) if place is None else _in_a_gap(name, place)
            for name, place in zip(names, places)
            if place is None or not len(self.bins_near(place)[0])
        ]
        if problems:
            raise InputError(*problems)
        return [place for place in places if place]


def _place_of(name: str, build: str) -> Place | None:
    if genes.is_centromere(name):
        return None
    known = genes.known_gene(name)
    if place := gene_places(build).get((known.symbol if known else name).upper()):
        return place
    band = known.band if known else name
    return band_place(band, build) if _BAND.fullmatch(band) else None


def _unknown(name: str, build: str) -> str:
    if genes.is_centromere(name):
        return f"{name}: sequencing has no bins in a centromere. Name a gene or a band beside it."
    hint = suggestion(name, (place.name for place in gene_places(build).values()))
    hint = hint if hint.endswith("?") else "Give its symbol in that build, or its band, as in 8q24."
    return f'{build} has no gene or band "{name}". {hint}'


def _in_a_gap(name: str, place: Place) -> str:
    return (
        f"{name} ({place.band}) lies in a gap: the cells have no bin within"
        f" {MAX_DISTANCE // MEGABASE} Mb of it. Leave it out, or name a neighbour."
    )
