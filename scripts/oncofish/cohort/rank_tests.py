"""Rank tests whose p-values hold with ties, zeros and small or unequal groups."""

from typing import NamedTuple

import numpy as np

PERMUTATIONS = 19_999
# With more pairs that differ, the normal approximation is as good as the exact sum.
_MAX_EXACT_PAIRS = 200


class RankTest(NamedTuple):
    effect_size: float  # the rank-biserial correlation
    p: float  # two-sided


def signed_ranks(differences: np.ndarray) -> RankTest:
    """Wilcoxon's test, over every choice of signs. Pairs that do not differ are passed over."""
    from scipy import stats

    moved = differences.round(12)[differences.round(12) != 0]
    ranks = stats.rankdata(np.abs(moved))
    effect_size = float(ranks @ np.sign(moved) / max(ranks.sum(), 1))
    if len(moved) > _MAX_EXACT_PAIRS:
        return RankTest(effect_size, float(stats.wilcoxon(moved).pvalue))
    # Tied ranks end in a half, so they are doubled to index the chance of each sum.
    doubled = np.rint(2 * ranks).astype(int)
    chances = np.ones(1)
    for rank in doubled:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller = min(doubled[moved > 0].sum(), doubled[moved < 0].sum())
    return RankTest(effect_size, min(2 * float(chances[: smaller + 1].sum()), 1.0))


def rank_sums(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> RankTest:
    """Mann and Whitney's test, over every division of the patients, or else over random ones."""
    from scipy import stats

    ranks = stats.rankdata(np.concatenate([first, second]).round(12))
    groups = ranks[: len(first)], ranks[len(first) :]
    test = stats.permutation_test(
        groups,
        lambda _, own, axis: own.sum(axis=axis),
        vectorized=True,
        n_resamples=PERMUTATIONS,
        batch=2000,
        random_state=rng,
    )
    wins = groups[1].sum() - len(second) * (len(second) + 1) / 2
    return RankTest(float(2 * wins / (len(first) * len(second)) - 1), float(test.pvalue))
