"""Moves of the tree above a given set of clones: regrafting a subtree, and moving the root."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import MAX_DOUBLINGS, ROOT, Evolution, Forest
from oncofish.beyond.clones.sampling.loops_state import Scratch, accepts, copy_row, weighted_index
from oncofish.beyond.clones.sampling.loops_tree import (
    any_node,
    attach,
    attach_anew,
    attachment_score,
    count_clones,
    count_nodes,
    descends_from,
    detach,
    edge_chance,
    edges_score,
    fork_chance,
    hangs_from_root,
    propose_fork,
    repeat_score,
    sibling_of,
)
from oncofish.compiling import inner

_REGRAFTS_A_CLONE, _REROOTINGS = 2, 6


@inner
def reshape(
    evolution: Evolution,
    forest: Forest,
    redoubling: float,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """The tempos are summed out here, and have to be drawn after it.

    `redoubling` is the share of regrafts that also give their subtree one doubling more or fewer.
    """
    for _ in range(_REGRAFTS_A_CLONE * count_clones(forest)):
        step = 0
        if rng.random() < redoubling:
            step = 1 if rng.random() < 0.5 else -1
        _regraft(evolution, forest, step, scratch.states, scratch.weights, rng)
    for _ in range(_REROOTINGS):
        _reroot(evolution, forest, scratch, rng)


@inner
def _weigh_places(evolution: Evolution, forest: Forest, node: int, weights: np.ndarray) -> None:
    """For a subtree that is cut off: an edge is favoured if few changes would lead off it there.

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
    """To every node of a subtree. False if some node then has too few or too many."""
    is_possible = True
    for node in range(1, len(forest.parent) if step else 0):
        if descends_from(forest.parent, node, top):
            forest.state[node, -1] += step
            is_possible &= 0 <= forest.state[node, -1] <= MAX_DOUBLINGS
    return is_possible


@inner
def _inner_score(evolution: Evolution, forest: Forest, top: int, tempos: np.ndarray) -> float:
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
    log_ratio -= _inner_score(evolution, forest, node, weights) if step else 0.0
    old_sibling = detach(forest, node, states[0])
    if _add_doublings(forest, node, step):
        _weigh_places(evolution, forest, node, weights)
        sibling = weighted_index(rng, weights, len(forest.parent))
        proposals = weights[old_sibling] / weights[sibling]
        attach_anew(forest, node, sibling, states[1], rng)
        log_ratio += attachment_score(evolution, forest, node, weights)
        log_ratio += repeat_score(evolution, forest)
        log_ratio += _inner_score(evolution, forest, node, weights) if step else 0.0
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
