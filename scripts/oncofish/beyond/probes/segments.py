"""The stretches of a pilot's genome between the breakpoints that several of its cells share."""

from dataclasses import dataclass

import numpy as np

from oncofish.method.counts.sequenced import MEGABASE, MISSING, SequencedCells
from oncofish.method.counts.table import DIPLOID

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
        """From [cell, bin] to [cell, segment]."""
        sums = np.add.reduceat(copies, self.first_bins, axis=1, dtype=np.int32)
        return np.rint(sums / (self.last_bins - self.first_bins + 1)).astype(np.int8)


def cleaned(cells: SequencedCells) -> np.ndarray:
    """[cell, bin]: capped at MAX_COPIES, with cells at twice their ploidy halved.

    A missing value is taken as the usual one of its bin, so that it tells no clones apart.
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
