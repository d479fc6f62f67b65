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

    prices: np.ndarray  # [row, gain or loss]
    digits: np.ndarray  # [row, 2ᵏ + r, 2]: the price of writing r, and r − 2ᵏ, in k digits
    members: np.ndarray  # the genes of each group in turn, and then those in no group
    group_starts: np.ndarray  # in `members`; the last is where the genes in no group begin
    doubling: int  # its price
    max_doublings: int


@compiled
def shift_cost(metric: Metric, row: int, shift: int, k: int) -> int:
    """The price of ending `shift` copies away from where k doublings alone would lead.

    The events before the first doubling count 2ᵏ times, so they fall short or overshoot.
    """
    gain, loss = metric.prices[row, 0], metric.prices[row, 1]
    early = shift >> k
    short = max(early * gain, -early * loss)
    if k == 0:
        return short
    over = max((early + 1) * gain, -(early + 1) * loss)
    remainder = shift - (early << k)
    index = (1 << k) + remainder
    return min(short + metric.digits[row, index, 0], over + metric.digits[row, index, 1])


@compiled
def group_cost(metric: Metric, group: int, a: np.ndarray, b: np.ndarray, k: int) -> tuple[int, int]:
    """The cost for the genes of one chromosome, and the shift that they make together."""
    first, last = metric.group_starts[group], metric.group_starts[group + 1]
    low = high = 0
    for index in range(first, last):
        gene = metric.members[index]
        shift = b[gene] - (a[gene] << k)
        low, high = min(low, shift), max(high, shift)
    best, best_shared = FAR, 0
    for shared in range(low - (1 << k) + 1, high + (1 << k)):
        cost = shift_cost(metric, len(a) + group, shared, k)
        for index in range(first, last):
            gene = metric.members[index]
            cost += shift_cost(metric, gene, b[gene] - (a[gene] << k) - shared, k)
        if cost < best or (cost == best and abs(shared) < abs(best_shared)):
            best, best_shared = cost, shared
    return best, best_shared


@compiled
def cheapest(metric: Metric, a: np.ndarray, b: np.ndarray, bound: int) -> tuple[int, int]:
    """The least cost from a to b and its number of doublings; `bound` if it is no less."""
    best, doublings = bound, 0
    for k in range(metric.max_doublings + 1):
        cost = k * metric.doubling
        for index in range(metric.group_starts[-1], len(a)):
            gene = metric.members[index]
            cost += shift_cost(metric, gene, b[gene] - (a[gene] << k), k)
            if cost >= best:
                break
        for group in range(len(metric.group_starts) - 1):
            if cost < best:
                cost += group_cost(metric, group, a, b, k)[0]
        if cost < best:
            best, doublings = cost, k
        # Once doublings alone overshoot every gene, more cannot help. A gene that shares its
        # chromosome may first have been taken down with its neighbour.
        overshot = True
        for index in range(len(a)):
            gene = metric.members[index]
            start = 1 if index < metric.group_starts[-1] else max(a[gene], 1)
            overshot &= start << k >= b[gene]
        if overshot or (k + 1) * metric.doubling >= best:
            break
    return best, doublings


@compiled
def distance(metric: Metric, a: np.ndarray, b: np.ndarray, bound: int) -> int:
    """The least cost from a to b, with a small fine for each gene that comes back from 0."""
    revivals = 0
    for gene in range(len(a)):
        revivals += (a[gene] == 0) & (b[gene] > 0)
    return cheapest(metric, a, b, bound)[0] + REVIVAL * revivals


@compiled
def _note_neighbour(near: np.ndarray, costs: np.ndarray, state: int, other: int, cost: int) -> None:
    """Insert `other` among a state's nearest, if it is one of them. They are sorted by cost."""
    ranks = near.shape[1]
    rank = ranks
    while rank > 0 and cost < costs[state, rank - 1]:
        if rank < ranks:
            costs[state, rank] = costs[state, rank - 1]
            near[state, rank] = near[state, rank - 1]
        rank -= 1
    if rank < ranks:
        costs[state, rank] = cost
        near[state, rank] = other


@compiled
def spanning_tree(
    metric: Metric, states: np.ndarray, parents: np.ndarray, near: np.ndarray, costs: np.ndarray
) -> None:
    """Fill `parents` with Prim's tree from state 0, and `near` [state, rank] on the way.

    `near` gets the states from which each is cheapest to reach. `costs` is working space for their
    costs, with one more column for the cost from the tree so far, which is −1 once it has joined.
    """
    count, ranks = near.shape
    from_tree = ranks  # the last column of `costs`
    for state in range(count):
        parents[state] = -1
        for column in range(from_tree + 1):
            costs[state, column] = FAR
    newest = np.int64(0)
    for _ in range(count):
        costs[newest, from_tree] = -1
        nearest = newest
        for state in range(count):
            if state == newest:
                continue
            bound = max(costs[state, from_tree], costs[state, ranks - 1])
            cost = distance(metric, states[newest], states[state], bound)
            _note_neighbour(near, costs, state, newest, cost)
            if cost < costs[state, from_tree]:
                costs[state, from_tree] = cost
                parents[state] = newest
            is_outside = costs[state, from_tree] >= 0
            is_nearer = nearest == newest or costs[state, from_tree] < costs[nearest, from_tree]
            if is_outside and is_nearer:
                nearest = state
        newest = nearest
