"""The distribution from which jumps are proposed: a few populations of independent genes."""

from dataclasses import dataclass

import numpy as np

from oncofish.method.model.smooth import Smoothed

_POPULATIONS = 12
_ROUNDS = 25
# Each population gets this many fictitious cells, spread over each gene's levels.
_PSEUDO_CELLS = 0.5
# The flat population weighs at least this share of the observed cells.
_MIN_FLAT = 0.1


@dataclass(frozen=True, eq=False)
class Mixture:
    shares: np.ndarray  # [population]
    chances: tuple[np.ndarray, ...]  # for each gene, [level, population]

    def draw(self, genes: list[int], cells: int, rng: np.random.Generator) -> np.ndarray:
        """[gene, cell]: the indices of levels."""
        populations = np.searchsorted(np.cumsum(self.shares[:-1]), rng.random(cells))
        drawn = []
        for gene in genes:
            levels = len(self.chances[gene])
            # Population k's cumulative chances run from k to k + 1, so one search serves all.
            cumulative = np.cumsum(self.chances[gene].T)
            flat_index = np.searchsorted(cumulative, populations + rng.random(cells))
            drawn.append((flat_index - populations * levels).clip(0, levels - 1))
        return np.array(drawn)

    def log_chance(self, genes: list[int], codes: np.ndarray) -> np.ndarray:
        """[cell]: the log chance that `draw` gives these `codes` [gene, cell]."""
        if len(genes) == 1:
            return np.log(self.chances[genes[0]] @ self.shares)[codes[0]]
        by_population = self.chances[genes[0]].take(codes[0], axis=0)
        for gene, code in zip(genes[1:], codes[1:]):
            by_population *= self.chances[gene].take(code, axis=0)
        return np.log(by_population @ self.shares)


def fit_mixture(smoothed: Smoothed, rng: np.random.Generator) -> Mixture:
    """A rough fit to the observed cells by EM. It affects only how fast the chain mixes."""
    counts = smoothed.counts
    codes = counts.states - [low for low, _ in smoothed.box]
    sizes = [len(levels) for levels in smoothed.levels]
    # [state, population]. At first, a state leans to the nearest of some random cells.
    centres = codes[rng.choice(len(codes), _POPULATIONS, p=counts.cells / counts.total)]
    distances = np.column_stack([np.abs(codes - centre).sum(axis=1) for centre in centres])
    log_odds = rng.random(distances.shape) - distances
    for _ in range(_ROUNDS):
        members = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        members *= (counts.cells / members.sum(axis=1))[:, None]
        cells = members.sum(axis=0) + _PSEUDO_CELLS
        chances = [_cells_by_level(own, size, members) / cells for own, size in zip(codes.T, sizes)]
        log_chances = (np.log(chance)[own] for chance, own in zip(chances, codes.T))
        log_odds = np.log(cells) + sum(log_chances)
    # One more population is flat, like the prior, so that no corner of the box is a trap.
    weights = np.append(cells, max(smoothed.prior_weight, _MIN_FLAT * counts.total))
    with_flat = [
        np.column_stack([own, np.full(size, 1 / size)]) for own, size in zip(chances, sizes)
    ]
    return Mixture(weights / weights.sum(), tuple(with_flat))


def _cells_by_level(codes: np.ndarray, levels: int, members: np.ndarray) -> np.ndarray:
    """[level, population], from a gene's level in each state and cells [state, population]."""
    cells = np.column_stack([np.bincount(codes, population, levels) for population in members.T])
    return cells + _PSEUDO_CELLS / levels
