"""How the tumour evolves: its regime, and the change that selection favours at each locus."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    FAVOURS_GAIN,
    FAVOURS_LOSS,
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
from oncofish.beyond.clones.sampling.loops_tree import count_clones, edges_score, step_chance
from oncofish.compiling import inner

# Roughly what one change does to the odds of a selection for it, and against it. This only guides
# a proposal.
_FOR, _AGAINST = 1.7, 0.12


@inner
def draw_selections(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """A Gibbs draw for each locus, given the states and the tempos."""
    state, weights = forest.state, scratch.weights
    for locus in range(len(evolution.kind)):
        for selection in range(SELECTIONS):
            weights[selection] = evolution.selection_shares[forest.regime[0], locus, selection]
            for index in range(1, nodes):
                node = scratch.order[index]
                level = state[node, locus]
                weights[selection] *= step_chance(evolution, forest, node, locus, selection, level)
        forest.selection[locus] = weighted_index(rng, weights, np.int64(SELECTIONS))


@inner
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


@inner
def _regime_score(evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch) -> float:
    """The forest's log prior with the tempos summed out, less that of guessing its selections."""
    selection, regime = forest.selection, forest.regime[0]
    shares = evolution.selection_shares[regime]
    score = evolution.size_prior[regime, count_clones(forest)]
    score += edges_score(evolution, forest, scratch.weights)
    for locus in range(len(evolution.kind)):
        _guess_selection(shares[locus], forest, nodes, locus, scratch)
        score += math.log(shares[locus, selection[locus]] / scratch.weights[selection[locus]])
    return score


@inner
def switch_regime(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Propose the other regime, with new selections. The tempos have to be drawn after this."""
    selection, regime, old = forest.selection, forest.regime, scratch.states[0]
    old_score = _regime_score(evolution, forest, nodes, scratch)
    copy_row(selection, old)
    regime[0] = 1 - regime[0]
    for locus in range(len(selection)):
        shares = evolution.selection_shares[regime[0], locus]
        _guess_selection(shares, forest, nodes, locus, scratch)
        selection[locus] = weighted_index(rng, scratch.weights, np.int64(SELECTIONS))
    if not accepts(rng, _regime_score(evolution, forest, nodes, scratch) - old_score):
        regime[0] = 1 - regime[0]
        for locus in range(len(selection)):
            selection[locus] = old[locus]
