"""The distribution from which jumps are proposed: a few populations of independent genes."""

from dataclasses import dataclass

import numpy as np

from oncofish.model.smooth import Smoothed

_POPULATIONS = 12
_ROUNDS = 25


@dataclass(frozen=True, eq=False)
class Mixture:
    """Population k has weight `shares[k]`, and gene g is at level l with `chances[g][l, k]`."""

    shares: np.ndarray
    chances: tuple[np.ndarray, ...]

    def draw(self, genes: list[int], cells: int, rng: np.random.Generator) -> np.ndarray:
        """Level numbers, genes by cells."""
        population = np.searchsorted(np.cumsum(self.shares[:-1]), rng.random(cells))
        drawn = []
        for gene in genes:
            levels = len(self.chances[gene])
            # Population k's cumulative chances run from k to k + 1, so one search serves all.
            ladder = np.cumsum(self.chances[gene].T)
            place = np.searchsorted(ladder, population + rng.random(cells)) - population * levels
            drawn.append(place.clip(0, levels - 1))
        return np.array(drawn)

    def log_chance(self, genes: list[int], codes: np.ndarray) -> np.ndarray:
        if len(genes) == 1:
            return np.log(self.chances[genes[0]] @ self.shares)[codes[0]]
        joint = self.chances[genes[0]].take(codes[0], axis=0)
        for gene, code in zip(genes[1:], codes[1:]):
            joint *= self.chances[gene].take(code, axis=0)
        return np.log(joint @ self.shares)


def fit_mixture(smoothed: Smoothed, rng: np.random.Generator) -> Mixture:
    """A rough fit to the observed cells by EM. It affects only how fast the chain mixes."""
    counts = smoothed.counts
    codes = counts.states - [low for low, _ in smoothed.box]
    sizes = [len(levels) for levels in smoothed.levels]
    seeds = codes[rng.choice(len(codes), _POPULATIONS, p=counts.cells / counts.total)]
    score = -np.column_stack([np.abs(codes - seed).sum(axis=1) for seed in seeds]) * 1.0
    score += rng.random(score.shape)
    for _ in range(_ROUNDS):
        member = np.exp(score - score.max(axis=1, keepdims=True))
        member *= (counts.cells / member.sum(axis=1))[:, None]
        cells = member.sum(axis=0)
        chances = [
            (np.column_stack([np.bincount(code, m, size) for m in member.T]) + 0.5 / size)
            / (cells + 0.5)
            for code, size in zip(codes.T, sizes)
        ]
        score = np.log(cells + 0.5) + sum(np.log(c)[code] for c, code in zip(chances, codes.T))
    # One more population is flat, like the prior, so that no corner of the box is a trap.
    shares = np.append(cells + 0.5, max(smoothed.prior_weight, 0.1 * counts.total))
    flat = [np.column_stack([c, np.full(len(c), 1 / len(c))]) for c in chances]
    return Mixture(shares / shares.sum(), tuple(flat))
