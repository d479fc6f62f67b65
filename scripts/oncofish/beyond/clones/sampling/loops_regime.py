"""How the tumour evolves: its regime, and the change that selection favours at each locus."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    FAVOURS_GAIN,
    FAVOURS_LOSS,
    ROOT,
    SELECTIONS,
    Evolution,
    Forest,
)
from oncofish.beyond.clones.sampling.loops_state import (
    Scratch,
    accepts,
    copy_row,
    normalise,
    weighted_index,
)
from oncofish.beyond.clones.sampling.loops_tree import count_clones, edge_chance, steps_index
from oncofish.compiling import compiled

# Roughly what one change does to the odds of a selection for it, and against it. This only guides
# a proposal.
_FOR, _AGAINST = 1.7, 0.12


@compiled
def draw_selections(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A Gibbs draw for each locus, given the states and the tempos."""
    state, weights = forest.state, scratch.weights
    for locus in range(len(evolution.kind)):
        for selection in range(SELECTIONS):
            weights[selection] = evolution.selection_shares[forest.selection[-1], selection]
            for index in range(1, nodes):
                node = scratch.order[index]
                steps = evolution.steps[steps_index(evolution.kind[locus], selection, forest, node)]
                upper = state[forest.parent[node], locus]
                weights[selection] *= steps[upper, state[node, locus], forest.tempo[node]]
        forest.selection[locus] = weighted_index(rng, weights, np.int64(SELECTIONS))


@compiled
def _guess_selection(
    shares: np.ndarray, forest: Forest, nodes: int, locus: int, scratch: Scratch
) -> None:
    """Set `scratch.weights` to a guess of a locus's selection, from its gains and losses."""
    weights, state = scratch.weights, forest.state
    copy_row(shares, weights)
    for index in range(1, nodes):
        node = scratch.order[index]
        parent = forest.parent[node]
        step = state[node, locus] - state[parent, locus] * (1 + state[node, -1] - state[parent, -1])
        if step != 0:
            weights[FAVOURS_GAIN] *= _FOR if step > 0 else _AGAINST
            weights[FAVOURS_LOSS] *= _FOR if step < 0 else _AGAINST
    normalise(weights, len(shares))


@compiled
def _regime_score(evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch) -> float:
    """The forest's log prior with the tempos summed out, less that of guessing its selections."""
    state, selection = forest.state, forest.selection
    shares = evolution.selection_shares[selection[-1]]
    score = evolution.size_prior[selection[-1], count_clones(forest)]
    for index in range(1, nodes):
        node = scratch.order[index]
        above, is_trunk = state[forest.parent[node]], forest.parent[node] == ROOT
        score += math.log(
            edge_chance(evolution, selection, above, state[node], is_trunk, scratch.weights)
        )
    for locus in range(len(evolution.kind)):
        _guess_selection(shares, forest, nodes, locus, scratch)
        score += math.log(shares[selection[locus]] / scratch.weights[selection[locus]])
    return score


@compiled
def switch_regime(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Propose the other regime, with new selections. The tempos have to be drawn after this."""
    selection, old = forest.selection, scratch.states[0]
    old_score = _regime_score(evolution, forest, nodes, scratch)
    copy_row(selection, old)
    selection[-1] = 1 - selection[-1]
    for locus in range(len(evolution.kind)):
        _guess_selection(evolution.selection_shares[selection[-1]], forest, nodes, locus, scratch)
        selection[locus] = weighted_index(rng, scratch.weights, np.int64(SELECTIONS))
    if not accepts(rng, _regime_score(evolution, forest, nodes, scratch) - old_score):
        copy_row(old, selection)
