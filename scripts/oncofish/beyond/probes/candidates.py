"""The genes that are worth trying as probes, and which of two equally useful ones is better."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from oncofish.beyond.probes.segments import Segments
from oncofish.method.counts.genes import arm_of, known_gene, usual_genes
from oncofish.method.counts.places import CHROMOSOMES, Place, gene_places
from oncofish.method.counts.sequenced import MEGABASE, SequencedCells
from oncofish.shipped import CANCER_GENES

# A probe is some hundred kilobases long, and a breakpoint is known only to a bin.
SAFE_DISTANCE = MEGABASE
_APART = 10**9  # more than any chromosome's length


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
        """The higher, the better. `arms` are those of the probes so far, which change together."""
        distance = _APART if self.to_breakpoint is None else self.to_breakpoint
        is_usual = known_gene(self.name) is not None
        beside = arms.count(arm_of(self.place.band))
        return self.is_safe, self.is_cancer_gene, -beside, is_usual, distance


@cache
def _cancer_genes() -> frozenset[str]:
    lines = CANCER_GENES.read_text(encoding="utf-8").splitlines()
    listed = [word for line in lines if not line.startswith("#") for word in line.split()]
    return frozenset([*listed, *usual_genes()])


class Locator:
    """Knows the bins of a pilot, and the breakpoints of its clones."""

    def __init__(self, cells: SequencedCells, profiles: np.ndarray) -> None:
        """`profiles` has the clones' copies by [clone, bin]."""
        self.cells = cells
        self._starts, self._ends = (
            _APART * cells.chromosomes + x for x in (cells.starts, cells.ends)
        )
        is_break = np.diff(profiles, axis=1).any(axis=0) & (np.diff(cells.chromosomes) == 0)
        # Between two bins, a breakpoint may lie anywhere.
        edges = [self._ends[:-1][is_break], self._starts[1:][is_break], [-_APART, 99 * _APART]]
        self._breakpoints = np.unique(np.concatenate(edges))

    def _distances(self, positions: np.ndarray) -> np.ndarray:
        after = np.searchsorted(self._breakpoints, positions)
        return np.minimum(
            self._breakpoints[after] - positions, positions - self._breakpoints[after - 1]
        )

    def _candidate(self, name: str, place: Place, index: int) -> Candidate:
        distance = int(self._distances(_positions([place]))[0])
        nearest = distance if 2 * distance < _APART else None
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
        places = [own for own in genes if "." not in own.name and own.band[0].isdecimal()]
        positions = _positions(places)
        bins = np.searchsorted(self._starts, positions, side="right") - 1
        inside = np.flatnonzero((bins >= 0) & (positions < self._ends[bins]))
        segment = np.searchsorted(segments.last_bins, bins[inside])
        middles = (self._starts[segments.first_bins] + self._ends[segments.last_bins]) // 2
        order = np.lexsort([np.abs(positions[inside] - middles[segment]), segment])
        is_first = np.diff(segment[order], prepend=-1) > 0
        central = inside[order][is_first & (segments.lengths[segment[order]] > 0)]
        chosen = {*central, *(index for index in inside if places[index].name in _cancer_genes())}
        return [self._candidate(places[n].name, places[n], int(bins[n])) for n in sorted(chosen)]


def _positions(places: list[Place]) -> np.ndarray:
    """Along the whole genome."""
    offsets = {name: _APART * index for index, name in enumerate(CHROMOSOMES)}
    return np.array([offsets[place.chromosome] + place.middle for place in places])
