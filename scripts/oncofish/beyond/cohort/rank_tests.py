"""Permutation tests whose p-values hold with ties, zeros and small or unequal groups."""

import math
from typing import NamedTuple

import numpy as np

PERMUTATIONS = 19_999
# With more scores than this, the normal approximation is as good as the exact sum.
_MAX_EXACT_SCORES = 200
# Values that differ only past this decimal are ties.
_DECIMALS = 12


class RankTest(NamedTuple):
    effect_size: float  # the rank-biserial correlation
    p: float  # two-sided


def sign_flip_test(scores: np.ndarray) -> float:
    """The two-sided p of a sum of whole, signed scores, over every choice of their signs.

    This is Fisher's randomisation test. With equal scores it is the sign test, and with signed
    ranks it is Wilcoxon's.
    """
    if len(scores) > _MAX_EXACT_SCORES:
        z = scores.sum() / np.linalg.norm(scores)
        return math.erfc(abs(z) / math.sqrt(2))
    # chances[s] is the chance that the positive scores add up to s.
    chances = np.ones(1)
    for size in np.abs(scores):
        zeros = np.zeros(size)
        chances = (np.append(chances, zeros) + np.append(zeros, chances)) / 2
    smaller_sum = min(scores[scores > 0].sum(), -scores[scores < 0].sum())
    return min(2 * float(chances[: smaller_sum + 1].sum()), 1.0)


def signed_ranks(differences: np.ndarray) -> RankTest:
    """Wilcoxon's test of paired differences. Pairs that do not differ are passed over."""
    from scipy import stats

    rounded = differences.round(_DECIMALS)
    moved = rounded[rounded != 0]
    ranks = stats.rankdata(np.abs(moved))
    signed = ranks * np.sign(moved)
    effect_size = float(signed.sum() / max(ranks.sum(), 1))
    # Tied ranks end in a half, so all are doubled to make them whole.
    return RankTest(effect_size, sign_flip_test(np.rint(2 * signed).astype(int)))


def rank_sums(first: np.ndarray, second: np.ndarray, rng: np.random.Generator) -> RankTest:
    """Mann and Whitney's test, over every division of the patients, or else over random ones."""
    from scipy import stats

    ranks = stats.rankdata(np.concatenate([first, second]).round(_DECIMALS))
    first_ranks, second_ranks = ranks[: len(first)], ranks[len(first) :]
    test = stats.permutation_test(
        (first_ranks, second_ranks),
        lambda _, own, axis: own.sum(axis=axis),
        vectorized=True,
        n_resamples=PERMUTATIONS,
        batch=2000,
        random_state=rng,
    )
    wins = second_ranks.sum() - len(second) * (len(second) + 1) / 2
    return RankTest(float(2 * wins / (len(first) * len(second)) - 1), float(test.pvalue))
