"""Gibbs draws of the nodes' copy numbers and doublings, and of the regime of evolution."""

import math

import numpy as np

from oncofish.clones.mcmc.loops_slide import cut_score
from oncofish.clones.mcmc.loops_state import (
    Sampler,
    Scratch,
    accepts,
    copy_row,
    normalise,
    weighted_index,
)
from oncofish.clones.mcmc.loops_tree import (
    count_clones,
    edge_chance,
    edges_score,
    has_twin,
    level_weight,
    repeat_score,
    step_chance,
    steps_index,
)
from oncofish.clones.model.arrays import (
    FAVOURS_GAIN,
    FAVOURS_LOSS,
    FREE,
    MAX_DOUBLINGS,
    ROOT,
    SELECTIONS,
    TEMPOS,
    Evolution,
    Forest,
)
from oncofish.compiling import inner

# --- Doublings and copy numbers, by Felsenstein's pruning

# So many chances can be multiplied without underflow; see `WILD`.
_MAX_FACTORS = 48
# Evidence never falls to where numbers are slow to compute with, and the least of it is skipped.
_FLOOR, _NEGLIGIBLE = 1e-120, 1e-30


@inner
def clear_evidence(nodes: int, scratch: Scratch) -> None:
    """Let every node in `scratch.order` take any value."""
    for index in range(nodes):
        for value in range(scratch.evidence.shape[1]):
            scratch.evidence[scratch.order[index], value] = 1.0


@inner
def draw_doublings(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Draw where the genome doubles, given all copy numbers, and then each edge's tempo."""
    state, evidence, edges = forest.state, scratch.evidence, scratch.edges
    above, below, weights = scratch.states[0], scratch.states[1], scratch.weights
    for index in range(nodes - 1, 0, -1):
        node = scratch.order[index]
        parent = forest.parent[node]
        copy_row(state[parent], above)
        copy_row(state[node], below)
        for upper in range(MAX_DOUBLINGS + 1):
            total = 0.0
            for lower in range(MAX_DOUBLINGS + 1):
                above[-1], below[-1] = upper, lower
                chance = edge_chance(evolution, forest, above, below, parent == ROOT, weights)
                edges[node, upper, lower] = chance * evidence[node, lower]
                total += edges[node, upper, lower]
            evidence[parent, upper] *= total
        normalise(evidence[parent], len(edges[node]))
    for index in range(1, nodes):
        node = scratch.order[index]
        parent = forest.parent[node]
        state[node, -1] = weighted_index(rng, edges[node, state[parent, -1]], len(edges[node]))
        edge_chance(evolution, forest, state[parent], state[node], parent == ROOT, weights)
        forest.tempo[node] = weighted_index(rng, weights, np.int64(TEMPOS))


@inner
def prune(
    evolution: Evolution, forest: Forest, nodes: int, locus: int, levels: int, scratch: Scratch
) -> None:
    """Pass the leaves' `scratch.evidence` at one locus up to the trunks, given the tempos."""
    evidence, weights, kind = scratch.evidence, scratch.weights, evolution.kind[locus]
    for index in range(nodes - 1, 0, -1):
        node = scratch.order[index]
        parent, tempo = forest.parent[node], forest.tempo[node]
        if parent == ROOT:
            continue
        steps = evolution.steps[steps_index(kind, forest.selection[locus], forest, node)]
        for upper in range(levels):
            weights[upper] = _FLOOR
        for lower in range(levels):
            if evidence[node, lower] > _NEGLIGIBLE:
                for upper in range(levels):
                    weights[upper] += steps[upper, lower, tempo] * evidence[node, lower]
        for upper in range(levels):
            evidence[parent, upper] *= weights[upper]
        normalise(evidence[parent], levels)


@inner
def draw_levels(
    evolution: Evolution,
    forest: Forest,
    nodes: int,
    locus: int,
    levels: int,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Draw the locus's level in every node, from the root down. `prune` must have run first."""
    evidence, weights, kind = scratch.evidence, scratch.weights, evolution.kind[locus]
    for index in range(1, nodes):
        node = scratch.order[index]
        steps = evolution.steps[steps_index(kind, forest.selection[locus], forest, node)]
        upper = forest.state[forest.parent[node], locus]
        for level in range(levels):
            if forest.parent[node] == ROOT:
                weights[level] = level_weight(evolution, forest, node, locus, level)
            else:
                weights[level] = steps[upper, level, forest.tempo[node]]
            weights[level] *= evidence[node, level]
        forest.state[node, locus] = weighted_index(rng, weights, levels)


@inner
def _gather_evidence(sampler: Sampler, nodes: int, locus: int) -> None:
    """Set each leaf's evidence at one locus to the likelihood of its nuclei, up to a factor."""
    nuclei, scratch = sampler.nuclei, sampler.scratch
    evidence, logs, levels = scratch.evidence, scratch.log_evidence, nuclei.levels[locus]
    chances = sampler.slides.chances
    clear_evidence(nodes, scratch)
    # Logarithms are slow, so single nuclei are multiplied together first.
    singles = scratch.counters
    for clone in range(len(singles)):
        singles[clone] = 0
        for level in range(levels):
            logs[clone, level] = 0.0
    for index in range(sampler.mixture.listed[0]):
        reading, clone, mode, cells = sampler.mixture.groups[index]
        if clone == ROOT:
            continue
        count, by_level = nuclei.counts[reading, locus], chances[nuclei.sample[reading], locus]
        if cells > 1:
            for level in range(levels):
                logs[clone, level] += cells * np.log(by_level[level, count, mode])
            continue
        for level in range(levels):
            evidence[clone, level] *= by_level[level, count, mode]
        singles[clone] += 1
        if singles[clone] % _MAX_FACTORS == 0:
            _move_to_logs(evidence[clone], logs[clone], levels)
    for index in range(1, nodes):
        clone = scratch.order[index]
        if clone < len(singles):
            highest = _move_to_logs(evidence[clone], logs[clone], levels)
            for level in range(levels):
                evidence[clone, level] = max(np.exp(logs[clone, level] - highest), _FLOOR)
            normalise(evidence[clone], levels)


@inner
def _move_to_logs(factors: np.ndarray, logs: np.ndarray, levels: int) -> float:
    """Add the factors' logarithms to `logs`, reset the factors to 1, and return the highest log."""
    highest = -np.inf
    for level in range(levels):
        logs[level] += np.log(factors[level])
        factors[level], highest = 1.0, max(highest, logs[level])
    return highest


@inner
def _accept_levels(
    sampler: Sampler, locus: int, old: np.ndarray, log_ratio: float, rng: np.random.Generator
) -> None:
    """Accept a locus's new levels, or put the `old` ones back.

    Two things join the loci, and so were left out of the draw. No two clones may be alike; and
    copies set the size of a nucleus, and with it how the nucleus is cut.
    """
    forest = sampler.forest
    state = forest.state
    for clone in range(1, forest.shares.shape[1]):
        new = state[clone, locus]
        if forest.parent[clone] == FREE or new == old[clone]:
            continue
        if has_twin(sampler.evolution, forest, clone):
            log_ratio = -np.inf
        for sample in range(len(forest.shares)):
            rates, tally = sampler.slides.slide_rates[sample], sampler.mixture.tally[sample, clone]
            state[clone, locus] = old[clone]
            log_ratio -= cut_score(sampler.counting, rates, tally, state[clone], clone != ROOT)
            state[clone, locus] = new
            log_ratio += cut_score(sampler.counting, rates, tally, state[clone], clone != ROOT)
    if not accepts(rng, log_ratio):
        for node in range(len(state)):
            state[node, locus] = old[node]


@inner
def draw_copies(sampler: Sampler, nodes: int, rng: np.random.Generator) -> None:
    """Draw every locus in turn, given each nucleus's clone and mode."""
    evolution, forest, scratch = sampler.evolution, sampler.forest, sampler.scratch
    old = scratch.old_levels
    for locus in range(len(sampler.nuclei.levels)):
        levels = sampler.nuclei.levels[locus]
        for node in range(len(old)):
            old[node] = forest.state[node, locus]
        _gather_evidence(sampler, nodes, locus)
        prune(evolution, forest, nodes, locus, levels, scratch)
        log_ratio = -repeat_score(evolution, forest)
        draw_levels(evolution, forest, nodes, locus, levels, scratch, rng)
        log_ratio += repeat_score(evolution, forest)
        _accept_levels(sampler, locus, old, log_ratio, rng)


# --- The regime of evolution, and selection at each locus

# Roughly what one change does to the odds of a selection for it, and against it. This only guides
# a proposal.
_ODDS_FOR, _ODDS_AGAINST = 1.7, 0.12


@inner
def draw_selections(
    evolution: Evolution, forest: Forest, nodes: int, scratch: Scratch, rng: np.random.Generator
) -> None:
    """Gibbs-draw the change that selection favours at each locus, given the states and tempos."""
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
            weights[FAVOURS_GAIN] *= _ODDS_FOR if step > 0 else _ODDS_AGAINST
            weights[FAVOURS_LOSS] *= _ODDS_FOR if step < 0 else _ODDS_AGAINST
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
