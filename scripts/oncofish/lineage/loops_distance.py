"""The least cost of getting from one state to another.

With k doublings, a gene goes from a to 2ᵏa plus a sum of gains and losses, each worth a power of
two according to the doublings that follow it. After a doubling, two like events are never better
than one before it. So the cheapest way is a number written in signed binary digits, and genes are
independent once k and their chromosome's own events are fixed.
"""

from typing import NamedTuple

import numpy as np

from oncofish.compiling import compiled

FAR = 2**50
# Far below the price of an event: it only settles ties, against raising a gene from 0 copies.
REVIVAL = 256


class Metric(NamedTuple):
    """Rows of `prices` and `digits` are the genes, and then the groups of genes."""

    prices: np.ndarray  # [row]: of a gain, of a loss
    digits: np.ndarray  # [row, 2ᵏ + r]: of writing r, and r − 2ᵏ, in k digits
    members: np.ndarray  # the genes, group by group
    bounds: np.ndarray  # where each group begins in `members`
    doubling: int  # its price
    most_doublings: int


@compiled
def shift_cost(metric: Metric, row: int, shift: int, k: int) -> int:
    """Of ending `shift` copies away from where k doublings alone would lead."""
    gain, loss, whole = metric.prices[row, 0], metric.prices[row, 1], shift >> k
    below = max(whole * gain, -whole * loss)
    if k == 0:
        return below
    above = max((whole + 1) * gain, -(whole + 1) * loss)
    place = (1 << k) + (shift & ((1 << k) - 1))
    return min(below + metric.digits[row, place, 0], above + metric.digits[row, place, 1])


@compiled
def group_cost(metric: Metric, group: int, a: np.ndarray, b: np.ndarray, k: int) -> tuple[int, int]:
    """The cost for the genes of one chromosome, and the shift that they make together."""
    first, last = metric.bounds[group], metric.bounds[group + 1]
    low = high = 0
    for place in range(first, last):
        gene = metric.members[place]
        low, high = min(low, b[gene] - (a[gene] << k)), max(high, b[gene] - (a[gene] << k))
    best, best_shared = FAR, 0
    for shared in range(low - (1 << k) + 1, high + (1 << k)):
        cost = shift_cost(metric, len(a) + group, shared, k)
        for place in range(first, last):
            gene = metric.members[place]
            cost += shift_cost(metric, gene, b[gene] - (a[gene] << k) - shared, k)
        if cost < best or (cost == best and abs(shared) < abs(best_shared)):
            best, best_shared = cost, shared
    return best, best_shared


@compiled
def cheapest(metric: Metric, a: np.ndarray, b: np.ndarray, bound: int) -> tuple[int, int]:
    """The least cost from a to b and its number of doublings; `bound` if it is no less."""
    best, doublings = bound, 0
    for k in range(metric.most_doublings + 1):
        cost = k * metric.doubling
        for place in range(metric.bounds[-1], len(a)):
            gene = metric.members[place]
            cost += shift_cost(metric, gene, b[gene] - (a[gene] << k), k)
            if cost >= best:
                break
        for group in range(len(metric.bounds) - 1):
            if cost < best:
                cost += group_cost(metric, group, a, b, k)[0]
        if cost < best:
            best, doublings = cost, k
        # Once doublings alone overshoot every gene, more cannot help. A gene that shares its
        # chromosome may first have been taken down with its neighbour.
        overshot = True
        for place in range(len(a)):
            gene = metric.members[place]
            start = 1 if place < metric.bounds[-1] else max(a[gene], 1)
            overshot &= start << k >= b[gene]
        if overshot or (k + 1) * metric.doubling >= best:
            break
    return best, doublings


@compiled
def distance(metric: Metric, a: np.ndarray, b: np.ndarray, bound: int) -> int:
    revivals = 0
    for gene in range(len(a)):
        revivals += (a[gene] == 0) & (b[gene] > 0)
    return cheapest(metric, a, b, bound)[0] + REVIVAL * revivals


@compiled
def spanning_tree(
    metric: Metric, states: np.ndarray, parents: np.ndarray, near: np.ndarray, work: np.ndarray
) -> None:
    """Prim's tree from state 0. On the way, `near[v]` gets the states from which v is cheapest.

    `work` has a row for each state and one column more than `near`.
    """
    count, key = near.shape
    for v in range(count):
        parents[v] = -1
        for column in range(key + 1):
            work[v, column] = FAR
    u = np.int64(0)
    for _ in range(count):
        work[u, key], following = -1, u
        for v in range(count):
            if v == u:
                continue
            cost = distance(metric, states[u], states[v], max(work[v, key], work[v, key - 1]))
            place = key
            while place > 0 and cost < work[v, place - 1]:
                if place < key:
                    work[v, place], near[v, place] = work[v, place - 1], near[v, place - 1]
                place -= 1
            if place < key:
                work[v, place], near[v, place] = cost, u
            if cost < work[v, key]:
                work[v, key], parents[v] = cost, u
            if work[v, key] >= 0 and (following == u or work[v, key] < work[following, key]):
                following = v
        u = following


@compiled
def all_distances(metric: Metric, states: np.ndarray, distances: np.ndarray) -> None:
    for a in range(len(states)):
        for b in range(len(states)):
            distances[a, b] = distance(metric, states[a], states[b], np.int64(FAR))
