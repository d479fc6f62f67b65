"""Simulated annealing on a tree of states.

The first rows of `states` are observed, row 0 is the root, and the rest are slots for inferred
states. A move cuts a subtree off, roots it anew, and hangs it from a node nearby or from a new
state on that node's edge. Or it nudges an inferred state by one event.
"""

import math

import numpy as np

from oncofish.beyond.lineage.loops_distance import FAR, Metric, distance
from oncofish.compiling import compiled

# The columns of `tree` [slot, field]. COST is that of the edge from the parent, and BACK that of
# the same edge reversed. CHILD is the first child and NEXT the next sibling. MARK flags one path to
# the root at a time. BIAS is a small price for each child. A free slot has no PARENT, and the free
# slots are listed through NEXT from the root.
PARENT, COST, BACK, CHILD, NEXT, MARK, BIAS, FIELDS = range(8)
# How a proposed fork allows for a doubling on the edges around it. Lower numbers allow for none.
_DOUBLES_ABOVE, _DOUBLES_TO_FIRST, _DOUBLES_TO_SECOND, _DOUBLES_TO_BOTH, _FORK_KINDS = range(4, 9)
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@compiled
def random_below(rng_state: np.ndarray, limit: int) -> int:
    """Knuth's 64-bit linear congruential generator, of which the top bits are used."""
    # The sum overflows, which compiled code defines only for unsigned numbers.
    state = np.uint64(rng_state[0]) * _MULTIPLIER + _INCREMENT
    rng_state[0] = np.int64(state)
    return (np.int64(state >> np.uint64(33)) * limit) >> 31


@compiled
def _one_in_three(rng_state: np.ndarray) -> bool:
    return random_below(rng_state, np.int64(3)) == 0


@compiled
def _allowed_rise(temperature: float, rng_state: np.ndarray) -> int:
    """By how much a move may raise the cost, under the Metropolis rule."""
    uniform = (1 + random_below(rng_state, np.int64(2**30))) / 2**30
    return int(-temperature * math.log(uniform))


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
    metric: Metric,
    states: np.ndarray,
    tree: np.ndarray,
    node: int,
    allowed: int,
    rng_state: np.ndarray,
) -> None:
    """Try one copy more or fewer of a gene or a chromosome in an inferred state."""
    spare, genes = len(states) - 1, states.shape[1]
    row = random_below(rng_state, len(metric.prices))
    step = 2 * random_below(rng_state, np.int64(2)) - 1
    for gene in range(genes):
        states[spare, gene] = max(states[node, gene] + step * (gene == row), 0)
    if row >= genes:
        for index in range(metric.group_starts[row - genes], metric.group_starts[row - genes + 1]):
            gene = metric.members[index]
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
    """Of the edges from a node up to the target's marked path, the one whose removal saves most.

    Returns the node below that edge, or −1 if there is no such edge, and the saving.
    """
    stamp = tree[target, MARK]
    best, cut = -FAR, np.int64(-1)
    reversal_cost = 0  # of the edges below the cut
    while tree[node, MARK] != stamp:
        parent, saving = tree[node, PARENT], tree[node, COST] - reversal_cost
        if parent >= observed and parent != target and parent != tree[target, PARENT]:
            first = tree[parent, CHILD]
            second = tree[first, NEXT]
            # An inferred parent that is left with one child goes too.
            if tree[second, NEXT] < 0 and saving + tree[parent, COST] > best:
                other = second if node == first else first
                saving += tree[parent, COST] + tree[other, COST]
                saving -= _cost(metric, states, tree, tree[parent, PARENT], other)
        if saving > best:
            best, cut = saving, node
        reversal_cost += tree[node, BACK] - tree[node, COST]
        node = parent
    return cut, best


@compiled
def _fork(
    metric: Metric, states: np.ndarray, a: int, b: int, c: int, slot: int, rng_state: np.ndarray
) -> None:
    """Propose where the ways from a to b and to c part: a median, before or after a doubling."""
    kind = random_below(rng_state, np.int64(_FORK_KINDS)) if metric.max_doublings else 0
    for gene in range(states.shape[1]):
        above, first, second = states[a, gene], states[b, gene], states[c, gene]
        if kind == _DOUBLES_ABOVE:
            above *= 2
        elif kind == _DOUBLES_TO_FIRST:
            first = _half_towards(first, second)
        elif kind == _DOUBLES_TO_SECOND:
            second = _half_towards(second, first)
        elif kind == _DOUBLES_TO_BOTH:
            first = _half_towards(first, above)
            second = _half_towards(second, first)
        median = max(min(above, first), min(max(above, first), second))
        states[slot, gene] = median


@compiled
def _half_towards(copies: int, other: int) -> int:
    """Half the copies, rounded towards another number."""
    return min(max(other, copies // 2), (copies + 1) // 2)


@compiled
def _mark_path(tree: np.ndarray, node: int) -> None:
    """Give the node and its ancestors a mark that no other node has."""
    stamp = tree[0, MARK] + 1
    while node >= 0:
        tree[node, MARK] = stamp
        node = tree[node, PARENT]


@compiled
def _regraft(
    metric: Metric,
    states: np.ndarray,
    tree: np.ndarray,
    node: int,
    target: int,
    observed: int,
    allowed: int,
    rng_state: np.ndarray,
) -> None:
    """Try to hang a node from the target, or from a new fork on the edge above the target."""
    _mark_path(tree, target)
    cut, saving = _best_cut(metric, states, tree, node, target, observed)
    if cut < 0:
        return
    cost, parent = _cost(metric, states, tree, target, node), target
    above, slot = tree[target, PARENT], tree[0, NEXT]
    if above >= 0:
        _fork(metric, states, above, target, node, slot, rng_state)
        forked = _cost(metric, states, tree, slot, node)
        # To save time, a fork is taken to save at most half the cost of the target's edge.
        is_promising = forked < min(cost, saving + allowed + tree[target, COST] // 2)
        if is_promising:
            forked += _cost(metric, states, tree, above, slot) - tree[target, COST]
            forked += _cost(metric, states, tree, slot, target)
            if forked < cost:
                cost, parent = forked, slot
    changes_nothing = cut == node and parent == tree[node, PARENT]
    if cost - saving > allowed or changes_nothing:
        return
    if parent == slot:
        tree[0, NEXT] = tree[slot, NEXT]
        hang(metric, states, tree, slot, above)
        hang(metric, states, tree, target, slot)
    # The path from the node up to the cut is reversed.
    while parent != cut:
        former = tree[node, PARENT]
        hang(metric, states, tree, node, parent)
        parent, node = node, former
    _drop_if_idle(metric, states, tree, node, observed)
    _drop_if_idle(metric, states, tree, cut, observed)


@compiled
def anneal(
    metric: Metric,
    states: np.ndarray,
    tree: np.ndarray,
    near: np.ndarray,
    moves: int,
    temperature: float,
    rng_state: np.ndarray,
) -> None:
    """Try so many moves. `near` is [observed state, rank]; nearer ranks are tried more often."""
    observed = len(near)
    for _ in range(moves):
        node = random_below(rng_state, observed)
        ranks = 1 + random_below(rng_state, near.shape[1])
        target = near[node, random_below(rng_state, ranks)]
        # Going up now and then is what reaches the inferred states.
        while node and _one_in_three(rng_state):
            node = tree[node, PARENT]
        while target and _one_in_three(rng_state):
            target = tree[target, PARENT]
        allowed = _allowed_rise(temperature, rng_state)
        if node >= observed and _one_in_three(rng_state):
            _nudge(metric, states, tree, node, allowed, rng_state)
        else:
            _regraft(metric, states, tree, node, target, observed, allowed, rng_state)
