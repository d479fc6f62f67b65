"""How often a nucleus is put into its own clone by the spots of some probes."""

from functools import cache
from math import comb

import numpy as np

from oncofish.beyond.probes.pilot import tallies
from oncofish.beyond.probes.segments import MAX_COPIES

# A spot is missed, and one splits, about as in the breast samples of Heselmeyer-Haddad et al.
_MISSED, _SPLIT = 0.03, 0.01
# The chance that two given spots lie on each other. It makes high counts unreliable.
_OVERLAP = 0.01
# From so many copies up, spots form clusters, and a count is an estimate within about a fifth.
_CLUSTERED, _ESTIMATE = 6, 0.2
# Each clone is taken to have this many more cells, with any copies.
_UNSEEN_CELLS = 0.5


def _binomial(trials: int, chance: float) -> np.ndarray:
    return np.array(
        [comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)]
    )


@cache
def miscounts() -> np.ndarray:
    """[copies, spots counted]."""
    spots = np.arange(MAX_COPIES + 1)
    table = np.zeros((len(spots), len(spots)))
    for copies in spots[:_CLUSTERED].tolist():
        seen = _binomial(copies, (1 - _MISSED) * (1 - _OVERLAP * (copies - 1) / 2))
        counted = np.convolve(seen, _binomial(copies, _SPLIT))
        table[copies, : len(counted)] = counted
    for copies in spots[_CLUSTERED:]:
        table[copies] = np.exp(-0.5 * ((spots / copies - 1) / _ESTIMATE) ** 2)
    return (table / table.sum(axis=1, keepdims=True)).astype(np.float32)


def spot_chances(copies: np.ndarray, clone_of: np.ndarray) -> np.ndarray:
    """[clone, probe, spots counted], from the copies by [cell, probe]."""
    cells = tallies(copies, clone_of) + _UNSEEN_CELLS / (MAX_COPIES + 1)
    return (cells / cells.sum(axis=2, keepdims=True) @ miscounts()).astype(np.float32)


class Counted:
    """Cells as if they had been counted on the probes so far: what each is taken to be."""

    def __init__(
        self, copies: np.ndarray, clone_of: np.ndarray, chances: np.ndarray, shares: np.ndarray
    ) -> None:
        self.copies, self.clone_of, self._chances = copies, clone_of, chances
        self.beliefs = np.tile(shares.astype(np.float32), (len(copies), 1))  # [cell, clone]

    def count(self, probe: int, rng: np.random.Generator) -> None:
        below = miscounts().cumsum(axis=1)[self.copies[:, probe], :-1]
        spots = (below < rng.random((len(below), 1))).sum(axis=1)
        self.beliefs *= self._chances[:, probe, spots].T
        self.beliefs /= self.beliefs.sum(axis=1, keepdims=True)

    def with_each_probe(self) -> np.ndarray:
        """[probe]: the mean `chance` after one more probe, over all its miscounts."""
        clones, probes, spots = self._chances.shape
        total = np.zeros(probes)
        for clone in range(clones):
            own = self.clone_of == clone
            beliefs = self.beliefs[own]
            overall = (beliefs @ self._chances.reshape(clones, -1)).reshape(-1, probes, spots)
            seen = miscounts()[self.copies[own]]
            right = np.einsum("cps,cps,ps->cp", seen, 1 / overall, self._chances[clone])
            total += beliefs[:, clone] @ right
        return total / len(self.copies)

    @property
    def chance(self) -> float:
        """The mean chance of a cell's own clone."""
        return float(self.beliefs[np.arange(len(self.beliefs)), self.clone_of].mean())

    @property
    def is_right(self) -> np.ndarray:
        return np.asarray(self.beliefs.argmax(axis=1) == self.clone_of)
