"""Choosing clones from a pool of candidates.

`likelihood[c, s]` is that of observed state s under candidate c. Candidate 0 is the normal state,
and the last row is that of outliers; both are always in. A selection lists them first, and the
clones after them.
"""

import math
from typing import NamedTuple

import numpy as np

from oncofish.compiling import compiled

FIXED = 2
MOST = 14 + FIXED
# Unchecked, outliers would take all the cells of a noisy sample.
_MOST_OUTLIERS = 0.1
_TRIED = 4
_ROUNDS = 12


class Pool(NamedTuple):
    likelihood: np.ndarray
    events: np.ndarray  # [a, b]: the price of the events from one candidate to another
    clone_price: float


@compiled
def fit_shares(
    likelihood: np.ndarray,
    cells: np.ndarray,
    chosen: np.ndarray,
    shares: np.ndarray,
    count: int,
    rounds: int,
    mixed: np.ndarray,
) -> float:
    """EM on the shares. Returns the log-likelihood, and leaves each state's in `mixed`."""
    total = 0.0
    for s in range(len(cells)):
        total += cells[s]
    for done in range(rounds + 1):
        for s in range(len(cells)):
            mixed[s] = 1e-200
        for k in range(count):
            for s in range(len(cells)):
                mixed[s] += shares[k] * likelihood[chosen[k], s]
        if done == rounds:
            break
        for s in range(len(cells)):
            mixed[s] = cells[s] / mixed[s]
        for k in range(count):
            pull = 0.0
            for s in range(len(cells)):
                pull += likelihood[chosen[k], s] * mixed[s]
            shares[k] = max(shares[k] * pull / total, 1e-6)
        if shares[1] > _MOST_OUTLIERS:
            rest = 0.0
            for k in range(count):
                rest += shares[k] * (k != 1)
            for k in range(count):
                shares[k] = _MOST_OUTLIERS if k == 1 else shares[k] * (1 - _MOST_OUTLIERS) / rest
    score = 0.0
    for s in range(len(cells)):
        score += cells[s] * math.log(mixed[s])
    return score


@compiled
def _tree_price(pool: Pool, chosen: np.ndarray, count: int, reach: np.ndarray) -> float:
    """Of Prim's tree from the normal state, and of the clones themselves."""
    price, last = (count - FIXED) * pool.clone_price, chosen[0]
    for k in range(FIXED, count):
        reach[k] = np.inf
    for _ in range(FIXED, count):
        nearest = -1
        for k in range(FIXED, count):
            if reach[k] >= 0:
                reach[k] = min(reach[k], pool.events[last, chosen[k]])
                if nearest < 0 or reach[k] < reach[nearest]:
                    nearest = k
        price += reach[nearest]
        last, reach[nearest] = chosen[nearest], -1.0
    return price


@compiled
def promise(
    likelihood: np.ndarray, cells: np.ndarray, mixed: np.ndarray, candidate: int
) -> tuple[float, float]:
    """What the log-likelihood gains if a candidate is mixed in, and at which share."""
    share, total = 0.03, 0.0
    for s in range(len(cells)):
        total += cells[s]
    for _ in range(3):
        taken = 0.0
        for s in range(len(cells)):
            own = share * likelihood[candidate, s]
            taken += cells[s] * own / (own + (1 - share) * mixed[s])
        share = min(taken / total, 0.99)
    gain = total * math.log(1 - share)
    for s in range(len(cells)):
        odds = share / (1 - share) * likelihood[candidate, s] / mixed[s]
        gain += cells[s] * (math.log1p(odds) if odds > 0.01 else odds)
    return gain, share


@compiled
def select(
    pool: Pool,
    cells: np.ndarray,
    chosen: np.ndarray,
    shares: np.ndarray,
    count: int,
    work: np.ndarray,
) -> int:
    """Add, swap and delete clones while the score rises. Returns how many are then chosen.

    Row 0 of `chosen` and `shares` is the selection, row 1 a trial and row 2 the best trial.
    """
    likelihood, candidates = pool.likelihood, len(pool.events)
    mixed, gains, starts, reach = work[0], work[1], work[2], work[3]
    rounds = np.int64(_ROUNDS)
    for _ in range(4 * MOST):
        best = fit_shares(likelihood, cells, chosen[0], shares[0], count, 3 * rounds, mixed)
        best += 0.01 - _tree_price(pool, chosen[0], count, reach)
        for k in range(count):
            chosen[1, k] = chosen[0, k]
        for candidate in range(candidates):
            gains[candidate], starts[candidate] = promise(likelihood, cells, mixed, candidate)
            chosen[1, count] = candidate
            gains[candidate] -= _tree_price(pool, chosen[1], count + 1, reach)
        for k in range(count):
            gains[chosen[0, k]] = -np.inf
        best_count = 0
        for attempt in range(_TRIED + 1):
            added = -1
            for candidate in range(candidates if attempt else 0):
                if gains[candidate] > (gains[added] if added >= 0 else -np.inf):
                    added = candidate
            if added >= 0:
                gains[added] = -np.inf
            for dropped in range(FIXED, count + 1):
                keeps_all = dropped == count
                if added < 0 and (attempt or keeps_all):
                    continue
                if keeps_all and count == MOST:
                    continue
                size = 0
                for k in range(count):
                    if k != dropped:
                        chosen[1, size], shares[1, size] = chosen[0, k], shares[0, k] + 0.002
                        size += 1
                if added >= 0:
                    freed = 0.0 if keeps_all else shares[0, dropped]
                    chosen[1, size], shares[1, size] = added, max(starts[added], freed, 0.005)
                    size += 1
                score = fit_shares(
                    likelihood, cells, chosen[1], shares[1], size, rounds // 2, mixed
                )
                score -= _tree_price(pool, chosen[1], size, reach)
                if score > best:
                    best, best_count = score, size
                    for k in range(size):
                        chosen[2, k], shares[2, k] = chosen[1, k], shares[1, k]
        if not best_count:
            break
        count = best_count
        for k in range(count):
            chosen[0, k], shares[0, k] = chosen[2, k], shares[2, k]
    return count
