"""The compiled loops of the search: distances between states, Prim's tree, and annealing."""

import math
from typing import NamedTuple

import numpy as np

from oncofish.compiling import compiled

# --- The minimum cost from one state to another
#
# With k doublings, a gene goes from a to 2ᵏa plus a sum of gains and losses, each worth a power of
# two according to the doublings that follow it. After a doubling, two like events are never better
# than one before it. So the cheapest way is a number written in signed binary digits, and genes are
# independent once k and their chromosome's own events are fixed.

FAR = 2**50
# Far below the price of an event: it only settles ties, against raising a gene from 0 copies.
REVIVAL = 256


class Metric(NamedTuple):
    """The prices of events. Rows of `prices` and `digits` are the genes, then the gene groups."""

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
    """The minimum cost from a to b, capped at `bound`, and its number of doublings."""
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
    """The minimum cost from a to b, with a small penalty for each gene that comes back from 0."""
    revivals = 0
    for gene in range(len(a)):
        revivals += (a[gene] == 0) & (b[gene] > 0)
    return cheapest(metric, a, b, bound)[0] + REVIVAL * revivals


@compiled
def _insert_neighbour(
    near: np.ndarray, costs: np.ndarray, state: int, other: int, cost: int
) -> None:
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
            _insert_neighbour(near, costs, state, newest, cost)
            if cost < costs[state, from_tree]:
                costs[state, from_tree] = cost
                parents[state] = newest
            is_outside = costs[state, from_tree] >= 0
            is_nearer = nearest == newest or costs[state, from_tree] < costs[nearest, from_tree]
            if is_outside and is_nearer:
                nearest = state
        newest = nearest


# --- Simulated annealing on a tree of states
#
# The first rows of `states` are observed, row 0 is the root, and the rest are slots for inferred
# states. A move cuts a subtree off, roots it anew, and hangs it from a node nearby or from a new
# state on that node's edge. Or it nudges an inferred state by one event.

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
    """A random integer below `limit`: the top bits of Knuth's 64-bit congruential generator."""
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
def _edge_cost(metric: Metric, states: np.ndarray, tree: np.ndarray, a: int, b: int) -> int:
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
        tree[node, COST] = _edge_cost(metric, states, tree, parent, node)
        tree[node, BACK] = _edge_cost(metric, states, tree, node, parent)
    else:
        tree[node, NEXT], tree[0, NEXT], tree[node, COST] = tree[0, NEXT], node, 0


@compiled
def _drop_if_unbranched(
    metric: Metric, states: np.ndarray, tree: np.ndarray, node: int, observed: int
) -> None:
    """Remove inferred states that do not branch, from this node up. They shorten nothing."""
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
    change = _edge_cost(metric, states, tree, tree[node, PARENT], spare) - tree[node, COST]
    child = tree[node, CHILD]
    while child >= 0:
        change += _edge_cost(metric, states, tree, spare, child) - tree[child, COST]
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
    """Find the edge whose removal saves most, from a node up to the target's marked path.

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
                saving -= _edge_cost(metric, states, tree, tree[parent, PARENT], other)
        if saving > best:
            best, cut = saving, node
        reversal_cost += tree[node, BACK] - tree[node, COST]
        node = parent
    return cut, best


@compiled
def _propose_fork(
    metric: Metric, states: np.ndarray, a: int, b: int, c: int, slot: int, rng_state: np.ndarray
) -> None:
    """Propose where the paths from a to b and to c part: a median, before or after a doubling."""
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
    cost, parent = _edge_cost(metric, states, tree, target, node), target
    above, slot = tree[target, PARENT], tree[0, NEXT]
    if above >= 0:
        _propose_fork(metric, states, above, target, node, slot, rng_state)
        forked = _edge_cost(metric, states, tree, slot, node)
        # To save time, a fork is taken to save at most half the cost of the target's edge.
        is_promising = forked < min(cost, saving + allowed + tree[target, COST] // 2)
        if is_promising:
            forked += _edge_cost(metric, states, tree, above, slot) - tree[target, COST]
            forked += _edge_cost(metric, states, tree, slot, target)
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
    _drop_if_unbranched(metric, states, tree, node, observed)
    _drop_if_unbranched(metric, states, tree, cut, observed)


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
    """Try this many annealing moves at one temperature.

    `near` is [observed state, rank]; nearer ranks are tried more often.
    """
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
