"""The shape of the forest: the prior of its edges, and the moves that rearrange it."""

import math

import numpy as np

from oncofish.clones.mcmc.loops_state import (
    Scratch,
    accepts,
    copy_row,
    load,
    repeated,
    store,
    summed,
    uniform_index,
    weighted_index,
)
from oncofish.clones.model.arrays import (
    FREE,
    MAX_DOUBLINGS,
    NO_LOCUS,
    REPEAT,
    ROOT,
    TEMPOS,
    TRUNK,
    Evolution,
    Forest,
)
from oncofish.compiling import compiled, inner

# --- The prior of edges, and cutting and attaching a subtree

# A new fork copies the whole state of one of its three neighbours, each with this chance.
_COPIES_NEIGHBOUR = 0.2
# Otherwise each locus takes their median, or with this chance the value of any one of them.
_NOT_MEDIAN = 0.15


@inner
def edge_chance(
    evolution: Evolution,
    forest: Forest,
    above: np.ndarray,
    below: np.ndarray,
    is_trunk: bool,
    tempos: np.ndarray,
) -> float:
    """The chance of the state `below`, given the one above. `tempos` gets each tempo's part."""
    stage, doubles = TRUNK if is_trunk else above[-1], below[-1] - above[-1]
    if doubles < 0 or doubles > 1:
        return 0.0
    by_tempo = load(evolution.tempo_shares[forest.regime[0], stage, doubles], TEMPOS)
    for locus in range(len(evolution.kind)):
        kind, selection = evolution.kind[locus], forest.selection[locus]
        row = evolution.steps[kind, selection, stage, doubles, above[locus], below[locus]]
        steps, leader = load(row, TEMPOS), evolution.leader[locus]
        if is_trunk and leader != NO_LOCUS:
            follows = evolution.same_arm if below[locus] == below[leader] else 0.0
            steps = steps * repeated(1 - evolution.same_arm, TEMPOS) + repeated(follows, TEMPOS)
        by_tempo = by_tempo * steps
    store(by_tempo, tempos)
    return summed(by_tempo)


@inner
def steps_index(kind: int, selection: int, forest: Forest, node: int) -> tuple[int, int, int, int]:
    """The index into `Evolution.steps` of the edge above a node, for one locus."""
    doublings = forest.state[forest.parent[node], -1]
    stage = TRUNK if forest.parent[node] == ROOT else doublings
    return kind, selection, stage, forest.state[node, -1] - doublings


@inner
def step_chance(
    evolution: Evolution, forest: Forest, node: int, locus: int, selection: int, level: int
) -> float:
    """The chance that the edge above a node, at its tempo, takes one locus to this level."""
    steps = evolution.steps[steps_index(evolution.kind[locus], selection, forest, node)]
    chance = steps[forest.state[forest.parent[node], locus], level, forest.tempo[node]]
    leader = evolution.leader[locus]
    if forest.parent[node] != ROOT or leader == NO_LOCUS:
        return chance
    follows = level == forest.state[node, leader]
    return (1 - evolution.same_arm) * chance + evolution.same_arm * follows


@inner
def level_weight(evolution: Evolution, forest: Forest, node: int, locus: int, level: int) -> float:
    """The `step_chance` of a level, times on a trunk that of the follower, which depends on it."""
    chance = step_chance(evolution, forest, node, locus, forest.selection[locus], level)
    follower, state = evolution.follower[locus], forest.state[node]
    if forest.parent[node] == ROOT and follower != NO_LOCUS:
        old_level, state[locus] = state[locus], level
        selection = forest.selection[follower]
        chance *= step_chance(evolution, forest, node, follower, selection, state[follower])
        state[locus] = old_level
    return chance


@compiled
def edges_score(evolution: Evolution, forest: Forest, tempos: np.ndarray) -> float:
    """The log prior of all the forest's edges, with their tempos summed out."""
    score = repeat_score(evolution, forest)
    for node in range(1, len(forest.parent)):
        parent = forest.parent[node]
        if parent != FREE:
            above, below = forest.state[parent], forest.state[node]
            score += math.log(edge_chance(evolution, forest, above, below, parent == ROOT, tempos))
    return score


@inner
def repeat_score(evolution: Evolution, forest: Forest) -> float:
    """What the log prior loses because rearrangements arise on more edges than one."""
    repeats = 0
    for index in range(len(evolution.rearrangements)):
        levels, origins = forest.state[:, evolution.rearrangements[index]], 0
        for node in range(1, len(forest.parent)):
            above = forest.parent[node]
            origins += above != FREE and levels[above] == 0 and levels[node] > 0
        repeats += max(origins - 1, 0)
    return REPEAT * repeats


@inner
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@inner
def propose_fork(
    a: np.ndarray, b: np.ndarray, c: np.ndarray, fork: np.ndarray, rng: np.random.Generator
) -> None:
    """Draw the state of a fork between three states."""
    copied = int(rng.random() / _COPIES_NEIGHBOUR)
    for locus in range(len(fork)):
        source = copied
        if copied > 2 and not a[locus] == b[locus] == c[locus]:
            source = int(3 * rng.random() / _NOT_MEDIAN)
        if source > 2:
            fork[locus] = _median(a[locus], b[locus], c[locus])
        else:
            fork[locus] = (a[locus], b[locus], c[locus])[source]


@inner
def fork_chance(a: np.ndarray, b: np.ndarray, c: np.ndarray, fork: np.ndarray) -> float:
    """The chance that `propose_fork` draws this state."""
    is_a = is_b = is_c = True
    by_locus = 1 - 3 * _COPIES_NEIGHBOUR
    for locus in range(len(fork)):
        level = fork[locus]
        is_a, is_b, is_c = (
            is_a and level == a[locus],
            is_b and level == b[locus],
            is_c and level == c[locus],
        )
        matches = int(level == a[locus]) + int(level == b[locus]) + int(level == c[locus])
        is_median = level == _median(a[locus], b[locus], c[locus])
        by_locus *= _NOT_MEDIAN * matches / 3 + (1 - _NOT_MEDIAN if is_median else 0.0)
    return by_locus + _COPIES_NEIGHBOUR * (int(is_a) + int(is_b) + int(is_c))


@inner
def sibling_of(parent: np.ndarray, node: int) -> int:
    """The other child of the node's fork, or the root if the node hangs from a trunk."""
    if parent[node] != ROOT:
        for other in range(1, len(parent)):
            if other != node and parent[other] == parent[node]:
                return other
    return ROOT


@inner
def attachment_score(evolution: Evolution, forest: Forest, node: int, tempos: np.ndarray) -> float:
    """What `node` adds to the log prior where it hangs, less the log chance of proposing that."""
    state, fork = forest.state, forest.parent[node]
    score = math.log(edge_chance(evolution, forest, state[fork], state[node], fork == ROOT, tempos))
    if fork == ROOT:
        return score
    above, sibling = forest.parent[fork], sibling_of(forest.parent, node)
    score += math.log(
        edge_chance(evolution, forest, state[fork], state[sibling], fork == ROOT, tempos)
    )
    score += math.log(
        edge_chance(evolution, forest, state[above], state[fork], above == ROOT, tempos)
    )
    # Without the fork, the two edges are one. If that is impossible, the fork has to stay.
    score -= math.log(
        edge_chance(evolution, forest, state[above], state[sibling], above == ROOT, tempos)
    )
    return score - math.log(fork_chance(state[above], state[sibling], state[node], state[fork]))


@inner
def detach(forest: Forest, node: int, fork_state: np.ndarray) -> int:
    """Cut a subtree off. Returns the node beside which it hung, and saves its fork's state."""
    fork, sibling = forest.parent[node], sibling_of(forest.parent, node)
    copy_row(forest.state[fork], fork_state)
    if fork != ROOT:
        forest.parent[sibling] = forest.parent[fork]
        forest.parent[fork] = FREE
    forest.parent[node] = FREE
    return sibling


@compiled
def attach(forest: Forest, node: int, sibling: int, fork_state: np.ndarray) -> None:
    """Hang a subtree from a new fork above `sibling`, or from a new trunk if that is the root."""
    if sibling == ROOT:
        forest.parent[node] = ROOT
        return
    fork = forest.shares.shape[1]
    while forest.parent[fork] != FREE or fork == node:
        fork += 1
    copy_row(fork_state, forest.state[fork])
    forest.parent[fork] = forest.parent[sibling]
    forest.parent[sibling] = fork
    forest.parent[node] = fork


@inner
def attach_anew(
    forest: Forest, node: int, sibling: int, fork_state: np.ndarray, rng: np.random.Generator
) -> None:
    """Attach a subtree above `sibling`, and draw the new fork's state from its neighbours."""
    state = forest.state
    propose_fork(state[forest.parent[sibling]], state[sibling], state[node], fork_state, rng)
    attach(forest, node, sibling, fork_state)


@inner
def list_from_root(parent: np.ndarray, order: np.ndarray) -> int:
    """List the nodes that hang from the root, each after its parent. Returns their number."""
    order[0], listed, done = ROOT, 1, 0
    while done < listed:
        for node in range(1, len(parent)):
            if parent[node] == order[done]:
                order[listed] = node
                listed += 1
        done += 1
    return listed


@inner
def descends_from(parent: np.ndarray, node: int, top: int) -> bool:
    """Whether `node` is `top` or one of its descendants."""
    while node != top and node != ROOT and node != FREE:
        node = parent[node]
    return node == top


@inner
def hangs_from_root(parent: np.ndarray, node: int) -> bool:
    return descends_from(parent, node, np.int64(ROOT))


@inner
def any_node(parent: np.ndarray, rng: np.random.Generator) -> int:
    """One of the nodes that hang from the root, or the root itself, all with the same chance."""
    while True:
        node = uniform_index(rng, len(parent))
        if hangs_from_root(parent, node):
            return node


@inner
def count_nodes(parent: np.ndarray) -> int:
    count = 0
    for node in range(len(parent)):
        count += parent[node] != FREE
    return count


@inner
def has_twin(evolution: Evolution, forest: Forest, clone: int) -> bool:
    """Whether another leaf has the same copies, or those of the same amplified population.

    The prior forbids that: they would be one clone.
    """
    for other in range(1, forest.shares.shape[1]):
        if other != clone and forest.parent[other] != FREE:
            for locus in range(len(forest.selection)):
                population = evolution.population[locus]
                if population[forest.state[other, locus]] != population[forest.state[clone, locus]]:
                    break
            else:
                return True
    return False


@inner
def count_clones(forest: Forest) -> int:
    return count_nodes(forest.parent[1 : forest.shares.shape[1]])


# --- Regrafting and rerooting

_REGRAFTS_PER_CLONE, _REROOTINGS = 2, 6


@inner
def reshape(
    evolution: Evolution,
    forest: Forest,
    redoubling: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Regraft subtrees and reroot. The tempos are summed out, and have to be drawn afterwards.

    `redoubling` is the share of regrafts that also give their subtree one doubling more or fewer.
    """
    for _ in range(_REGRAFTS_PER_CLONE * count_clones(forest)):
        step = 0
        if rng.random() < redoubling:
            step = 1 if rng.random() < 0.5 else -1
        _regraft(evolution, forest, step, scratch.states, scratch.weights, rng)
    for _ in range(_REROOTINGS):
        _reroot(evolution, forest, scratch, rng)


@inner
def _weigh_places(evolution: Evolution, forest: Forest, node: int, weights: np.ndarray) -> None:
    """Weigh each edge as a place for a detached subtree: the fewer changes it needs, the better.

    They are counted with a doubling and without, so the subtree's own doublings do not matter.
    """
    state = forest.state
    for place in range(len(forest.parent)):
        weights[place] = 0.0
        if hangs_from_root(forest.parent, place):
            above, apart, apart_if_doubled = forest.parent[place], 0, 0
            for locus in range(state.shape[1] - 1):
                level, lower, upper = state[node, locus], state[place, locus], state[above, locus]
                apart += (level != lower) + (level != upper)
                apart_if_doubled += level != evolution.doubled[lower]
                apart_if_doubled += level != evolution.doubled[upper]
            weights[place] = 1 / (2 + min(apart, apart_if_doubled)) ** 4


@inner
def _add_doublings(forest: Forest, top: int, step: int) -> bool:
    """Add `step` doublings to every node of a subtree. False if any has too few or too many."""
    is_possible = True
    for node in range(1, len(forest.parent) if step else 0):
        if descends_from(forest.parent, node, top):
            forest.state[node, -1] += step
            is_possible &= 0 <= forest.state[node, -1] <= MAX_DOUBLINGS
    return is_possible


@inner
def _subtree_score(evolution: Evolution, forest: Forest, top: int, tempos: np.ndarray) -> float:
    """The log prior of the edges below the top of a subtree."""
    score, state = 0.0, forest.state
    for node in range(1, len(forest.parent)):
        above = forest.parent[node]
        if node != top and descends_from(forest.parent, node, top):
            chance = edge_chance(
                evolution, forest, state[above], state[node], above == ROOT, tempos
            )
            score += math.log(chance)
    return score


@inner
def _regraft(
    evolution: Evolution,
    forest: Forest,
    step: int,
    states: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """One Metropolis-Hastings move of a subtree, whose doublings change by `step`.

    `states` and `weights` are working space.
    """
    node, choices = any_node(forest.parent, rng), count_nodes(forest.parent)
    if node == ROOT or not 0 <= forest.state[node, -1] + step <= MAX_DOUBLINGS:
        return
    log_ratio = -attachment_score(evolution, forest, node, weights)
    log_ratio -= repeat_score(evolution, forest)
    log_ratio -= _subtree_score(evolution, forest, node, weights) if step else 0.0
    old_sibling = detach(forest, node, states[0])
    if _add_doublings(forest, node, step):
        _weigh_places(evolution, forest, node, weights)
        sibling = weighted_index(rng, weights, len(forest.parent))
        proposals = weights[old_sibling] / weights[sibling]
        attach_anew(forest, node, sibling, states[1], rng)
        log_ratio += attachment_score(evolution, forest, node, weights)
        log_ratio += repeat_score(evolution, forest)
        log_ratio += _subtree_score(evolution, forest, node, weights) if step else 0.0
        # A new trunk needs no fork, so the move back may have another number of nodes to choose.
        if accepts(rng, log_ratio + math.log(proposals * choices / count_nodes(forest.parent))):
            return
        detach(forest, node, states[1])
    _add_doublings(forest, node, -step)
    attach(forest, node, old_sibling, states[0])


@inner
def _reroot(
    evolution: Evolution, forest: Forest, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Move the first fork of a tree onto another of its edges. The edges between turn round.

    All other forks keep their copies, which regrafts could reach only through far worse trees.
    """
    parent, state, node = forest.parent, forest.state, any_node(forest.parent, rng)
    if parent[node] == ROOT or parent[parent[node]] == ROOT:
        return
    neighbour = child = parent[node]
    while parent[parent[child]] != ROOT:
        child = parent[child]
    top, other = parent[child], sibling_of(parent, child)
    log_ratio = math.log(fork_chance(state[ROOT], state[child], state[other], state[top]))
    log_ratio -= edges_score(evolution, forest, scratch.weights)
    copy_row(parent, scratch.order)
    copy_row(state[top], scratch.states[0])
    new_parent, turned = top, neighbour
    while turned != top:
        next_up = parent[turned]
        parent[turned] = new_parent
        new_parent, turned = turned, next_up
    parent[other], parent[node] = child, top
    propose_fork(state[ROOT], state[neighbour], state[node], state[top], rng)
    log_ratio -= math.log(fork_chance(state[ROOT], state[neighbour], state[node], state[top]))
    if not accepts(rng, log_ratio + edges_score(evolution, forest, scratch.weights)):
        copy_row(scratch.order, parent)
        copy_row(scratch.states[0], state[top])
