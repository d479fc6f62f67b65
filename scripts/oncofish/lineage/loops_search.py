"""Simulated annealing on a tree of states.

The first rows of `states` are observed, row 0 is the root, and the rest are slots for inferred
states. A move cuts a subtree off, roots it anew, and hangs it from a node nearby or from a new
state on that node's edge. Or it nudges an inferred state by one event.
"""

import math

import numpy as np

from oncofish.compiling import compiled
from oncofish.lineage.loops_distance import FAR, Metric, distance

# The columns of `tree`. A free slot has no PARENT, and is listed through NEXT from the root.
PARENT, COST, BACK, CHILD, NEXT, MARK, BIAS, FIELDS = range(8)


@compiled
def random_below(seed: np.ndarray, limit: int) -> int:
    """Knuth's 64-bit linear congruential generator, of which the top bits are used."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return (((seed[0] >> 33) & 0x7FFFFFFF) * limit) >> 31


@compiled
def _cost(metric: Metric, states: np.ndarray, tree: np.ndarray, a: int, b: int) -> int:
    return distance(metric, states[a], states[b], np.int64(FAR)) + tree[a, BIAS]


@compiled
def hang(metric: Metric, states: np.ndarray, tree: np.ndarray, node: int, parent: int) -> None:
    """Move a node under a parent, or with -1 take it out of the tree."""
    old = tree[node, PARENT]
    if old >= 0 and tree[old, CHILD] == node:
        tree[old, CHILD] = tree[node, NEXT]
    elif old >= 0:
        sibling = tree[old, CHILD]
        while tree[sibling, NEXT] != node:
            sibling = tree[sibling, NEXT]
        tree[sibling, NEXT] = tree[node, NEXT]
    tree[node, PARENT] = parent
    if parent >= 0:
        tree[node, NEXT], tree[parent, CHILD] = tree[parent, CHILD], node
        tree[node, COST] = _cost(metric, states, tree, parent, node)
        tree[node, BACK] = _cost(metric, states, tree, node, parent)
    else:
        tree[node, NEXT], tree[0, NEXT], tree[node, COST] = tree[0, NEXT], node, 0


@compiled
def _drop_if_idle(
    metric: Metric, states: np.ndarray, tree: np.ndarray, node: int, observed: int
) -> None:
    """An inferred state at which nothing branches shortens nothing."""
    while node >= observed and tree[node, PARENT] >= 0:
        parent, child = tree[node, PARENT], tree[node, CHILD]
        if child >= 0 and tree[child, NEXT] >= 0:
            return
        if child >= 0:
            hang(metric, states, tree, child, parent)
        hang(metric, states, tree, node, np.int64(-1))
        node = parent


@compiled
def _nudge(
    metric: Metric, states: np.ndarray, tree: np.ndarray, node: int, allowed: int, seed: np.ndarray
) -> None:
    spare, genes = len(states) - 1, states.shape[1]
    row, step = random_below(seed, len(metric.prices)), 2 * random_below(seed, np.int64(2)) - 1
    for gene in range(genes):
        states[spare, gene] = max(states[node, gene] + step * (gene == row), 0)
    if row >= genes:
        for place in range(metric.bounds[row - genes], metric.bounds[row - genes + 1]):
            gene = metric.members[place]
            states[spare, gene] = max(states[node, gene] + step, 0)
    change = _cost(metric, states, tree, tree[node, PARENT], spare) - tree[node, COST]
    child = tree[node, CHILD]
    while child >= 0:
        change += _cost(metric, states, tree, spare, child) - tree[child, COST]
        child = tree[child, NEXT]
    if change <= allowed:
        for gene in range(genes):
            states[node, gene] = states[spare, gene]
        hang(metric, states, tree, node, tree[node, PARENT])
        child = tree[node, CHILD]
        while child >= 0:
            following = tree[child, NEXT]
            hang(metric, states, tree, child, node)
            child = following


@compiled
def _best_cut(
    metric: Metric, states: np.ndarray, tree: np.ndarray, node: int, target: int, observed: int
) -> tuple[int, int]:
    """Of the edges from a node up to the target's marked path, the one whose removal saves most."""
    stamp, turning, best, cut = tree[target, MARK], 0, -FAR, np.int64(-1)
    while tree[node, MARK] != stamp:
        parent, saving = tree[node, PARENT], tree[node, COST] - turning
        if parent >= observed and parent != target and parent != tree[target, PARENT]:
            first = tree[parent, CHILD]
            second = tree[first, NEXT]
            if tree[second, NEXT] < 0 and saving + tree[parent, COST] > best:
                other = first + second - node
                saving += tree[parent, COST] + tree[other, COST]
                saving -= _cost(metric, states, tree, tree[parent, PARENT], other)
        if saving > best:
            best, cut = saving, node
        turning += tree[node, BACK] - tree[node, COST]
        node = parent
    return cut, best


@compiled
def _fork(
    metric: Metric, states: np.ndarray, a: int, b: int, c: int, slot: int, seed: np.ndarray
) -> None:
    """Propose where the ways from a to b and to c part: a median, before or after a doubling."""
    kind = random_below(seed, np.int64(8)) if metric.most_doublings else 0
    for gene in range(states.shape[1]):
        x, y, z = states[a, gene], states[b, gene], states[c, gene]
        if kind == 4:
            x *= 2
        if kind == 5 or kind == 7:
            y = min(max(x if kind == 7 else z, y // 2), (y + 1) // 2)
        if kind == 6 or kind == 7:
            z = min(max(y, z // 2), (z + 1) // 2)
        states[slot, gene] = max(min(x, y), min(max(x, y), z))


@compiled
def anneal(
    metric: Metric,
    states: np.ndarray,
    tree: np.ndarray,
    near: np.ndarray,
    moves: int,
    temperature: float,
    seed: np.ndarray,
) -> None:
    observed, three = len(near), np.int64(3)
    for _ in range(moves):
        node = random_below(seed, observed)
        target = near[node, random_below(seed, 1 + random_below(seed, near.shape[1]))]
        while node and random_below(seed, three) == 0:
            node = tree[node, PARENT]
        while target and random_below(seed, three) == 0:
            target = tree[target, PARENT]
        allowed = int(-temperature * math.log((1 + random_below(seed, np.int64(2**30))) / 2**30))
        if node >= observed and random_below(seed, three) == 0:
            _nudge(metric, states, tree, node, allowed, seed)
            continue
        stamp, above = tree[0, MARK] + 1, target
        while above >= 0:
            tree[above, MARK], above = stamp, tree[above, PARENT]
        cut, saving = _best_cut(metric, states, tree, node, target, observed)
        if cut < 0:
            continue
        cost, parent = _cost(metric, states, tree, target, node), target
        above, slot = tree[target, PARENT], tree[0, NEXT]
        if above >= 0:
            _fork(metric, states, above, target, node, slot, seed)
            forked = _cost(metric, states, tree, slot, node)
            if forked < min(cost, saving + allowed + tree[target, COST] // 2):
                forked += _cost(metric, states, tree, above, slot) - tree[target, COST]
                forked += _cost(metric, states, tree, slot, target)
                if forked < cost:
                    cost, parent = forked, slot
        if cost - saving > allowed or (cut == node and parent == tree[node, PARENT]):
            continue
        if parent == slot:
            tree[0, NEXT] = tree[slot, NEXT]
            hang(metric, states, tree, slot, above)
            hang(metric, states, tree, target, slot)
        while parent != cut:
            former = tree[node, PARENT]
            hang(metric, states, tree, node, parent)
            parent, node = node, former
        _drop_if_idle(metric, states, tree, node, observed)
        _drop_if_idle(metric, states, tree, cut, observed)
