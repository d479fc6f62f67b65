"""Moves of the tree above a given set of clones: regrafting a subtree, and moving the root."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import ROOT, Evolution, Forest
from oncofish.beyond.clones.sampling.loops_state import Scratch, accepts, copy_row, weighted_index
from oncofish.beyond.clones.sampling.loops_tree import (
    any_node,
    attach,
    attach_anew,
    attachment_score,
    count_clones,
    count_nodes,
    detach,
    edges_score,
    fork_chance,
    hangs_from_root,
    propose_fork,
    repeat_score,
    sibling_of,
)
from oncofish.compiling import compiled

_REGRAFTS_A_CLONE, _REROOTINGS = 5, 6


@compiled
def reshape(
    evolution: Evolution, forest: Forest, scratch: Scratch, rng: np.random.Generator
) -> None:
    """The tempos are summed out here, and have to be drawn after it."""
    for _ in range(_REGRAFTS_A_CLONE * count_clones(forest)):
        _regraft(evolution, forest, scratch.states, scratch.weights, rng)
    for _ in range(_REROOTINGS):
        _reroot(evolution, forest, scratch, rng)


@compiled
def _weigh_places(forest: Forest, node: int, weights: np.ndarray) -> None:
    """For a subtree that is cut off: an edge is favoured if few changes would lead off it there."""
    state = forest.state
    for place in range(len(forest.parent)):
        weights[place] = 0.0
        if hangs_from_root(forest.parent, place):
            above, apart = forest.parent[place], 0
            for locus in range(state.shape[1]):
                level = state[node, locus]
                apart += (level != state[place, locus]) + (level != state[above, locus])
            weights[place] = 1 / (2 + apart) ** 4


@compiled
def _regraft(
    evolution: Evolution,
    forest: Forest,
    states: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """One Metropolis-Hastings move of a subtree. `states` and `weights` are working space."""
    node, choices = any_node(forest.parent, rng), count_nodes(forest.parent)
    if node == ROOT:
        return
    log_ratio = -attachment_score(evolution, forest, node, weights) - repeat_score(
        evolution, forest
    )
    old_sibling = detach(forest, node, states[0])
    _weigh_places(forest, node, weights)
    sibling = weighted_index(rng, weights, len(forest.parent))
    proposals = weights[old_sibling] / weights[sibling]
    attach_anew(forest, node, sibling, states[1], rng)
    log_ratio += attachment_score(evolution, forest, node, weights) + repeat_score(
        evolution, forest
    )
    # A new trunk needs no fork, so the move back may have another number of nodes to choose from.
    if not accepts(rng, log_ratio + math.log(proposals * choices / count_nodes(forest.parent))):
        detach(forest, node, states[1])
        attach(forest, node, old_sibling, states[0])


@compiled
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
