"""Gibbs draws of the nodes' doublings and copy numbers, by Felsenstein's pruning."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    EXTRA,
    FREE,
    MAX_DOUBLINGS,
    MISSED,
    ROOT,
    TEMPOS,
    Counting,
    Evolution,
    Forest,
    Nuclei,
    Slides,
)
from oncofish.beyond.clones.sampling.loops_slide import cut_score, tabulate
from oncofish.beyond.clones.sampling.loops_state import (
    Mixture,
    Scratch,
    accepts,
    copy_row,
    normalise,
    uniform_index,
    weighted_index,
)
from oncofish.beyond.clones.sampling.loops_tree import (
    edge_chance,
    has_twin,
    repeat_score,
    steps_index,
)
from oncofish.compiling import compiled

# A product of chances is rescaled after so many nuclei, before it can underflow.
_RESCALE_EVERY = 32
# Evidence never falls to where numbers are slow to compute with, and the least of it is skipped.
_FLOOR, _NEGLIGIBLE = 1e-120, 1e-30


@compiled
def clear_evidence(nodes: int, scratch: Scratch) -> None:
    """Let every node in `scratch.order` take any value."""
    for index in range(nodes):
        for value in range(scratch.evidence.shape[1]):
            scratch.evidence[scratch.order[index], value] = 1.0


@compiled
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
                chance = edge_chance(
                    evolution, forest.selection, above, below, parent == ROOT, weights
                )
                edges[node, upper, lower] = chance * evidence[node, lower]
                total += edges[node, upper, lower]
            evidence[parent, upper] *= total
        normalise(evidence[parent], len(edges[node]))
    for index in range(1, nodes):
        node = scratch.order[index]
        parent = forest.parent[node]
        state[node, -1] = weighted_index(rng, edges[node, state[parent, -1]], len(edges[node]))
        edge_chance(
            evolution, forest.selection, state[parent], state[node], parent == ROOT, weights
        )
        forest.tempo[node] = weighted_index(rng, weights, np.int64(TEMPOS))


@compiled
def prune(
    evolution: Evolution, forest: Forest, nodes: int, locus: int, levels: int, scratch: Scratch
) -> float:
    """Pass the leaves' `scratch.evidence` at one locus up to the root, given the tempos.

    Returns the log-likelihood of the locus, with the levels of all nodes summed out.
    """
    evidence, weights, kind = scratch.evidence, scratch.weights, evolution.kind[locus]
    score = 0.0
    for index in range(nodes - 1, 0, -1):
        node = scratch.order[index]
        parent, tempo = forest.parent[node], forest.tempo[node]
        steps = evolution.steps[steps_index(kind, forest.selection[locus], forest, node)]
        for upper in range(levels):
            weights[upper] = _FLOOR
        for lower in range(levels):
            if evidence[node, lower] > _NEGLIGIBLE:
                for upper in range(levels):
                    weights[upper] += steps[upper, lower, tempo] * evidence[node, lower]
        if parent == ROOT:
            score += math.log(weights[forest.state[ROOT, locus]])
            continue
        for upper in range(levels):
            evidence[parent, upper] *= weights[upper]
        score += math.log(normalise(evidence[parent], levels))
    return score


@compiled
def draw_levels(
    evolution: Evolution,
    forest: Forest,
    nodes: int,
    locus: int,
    levels: int,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """After `prune`: draw the locus in every node, from the root down."""
    evidence, weights, kind = scratch.evidence, scratch.weights, evolution.kind[locus]
    for index in range(1, nodes):
        node = scratch.order[index]
        steps = evolution.steps[steps_index(kind, forest.selection[locus], forest, node)]
        upper = forest.state[forest.parent[node], locus]
        for level in range(levels):
            weights[level] = steps[upper, level, forest.tempo[node]] * evidence[node, level]
        forest.state[node, locus] = weighted_index(rng, weights, levels)


@compiled
def _gather_evidence(
    nuclei: Nuclei,
    chances: np.ndarray,
    mixture: Mixture,
    nodes: int,
    locus: int,
    scratch: Scratch,
) -> float:
    """Set each leaf's evidence at one locus to the likelihood of its nuclei, up to a factor.

    Returns the log of these factors, and of the likelihood of the normal nuclei.
    """
    evidence, levels, since_rescaled = scratch.evidence, nuclei.levels[locus], scratch.counters
    clear_evidence(nodes, scratch)
    evidence[ROOT, 0], score = 1.0, 0.0
    for nucleus in range(mixture.listed[0]):
        pattern, clone = mixture.nuclei[nucleus, 0], mixture.nuclei[nucleus, 1]
        count, mode = nuclei.counts[pattern, locus], mixture.nuclei[nucleus, 2]
        by_level = chances[nuclei.sample[pattern], locus]
        if clone == ROOT:
            evidence[ROOT, 0] *= by_level[-1, count, mode]
        else:
            for level in range(levels):
                evidence[clone, level] *= by_level[level, count, mode]
        since_rescaled[clone] += 1
        if since_rescaled[clone] == _RESCALE_EVERY:
            since_rescaled[clone] = 0
            score += _rescale(evidence[clone], 1 if clone == ROOT else levels)
    for clone in range(len(since_rescaled)):
        if since_rescaled[clone] > 0:
            since_rescaled[clone] = 0
            score += _rescale(evidence[clone], 1 if clone == ROOT else levels)
    return score


@compiled
def _rescale(evidence: np.ndarray, levels: int) -> float:
    total = normalise(evidence, levels)
    for level in range(levels):
        evidence[level] = max(evidence[level], _FLOOR)
    return math.log(total)


@compiled
def _keeps_levels(
    defining: np.ndarray,
    counting: Counting,
    forest: Forest,
    slides: Slides,
    mixture: Mixture,
    locus: int,
    old: np.ndarray,
    log_ratio: float,
    rng: np.random.Generator,
) -> bool:
    """Accept a locus's new levels, or put the `old` ones back.

    Two things join the loci, and so were left out of the draw. No two clones may be alike; and
    copies set the size of a nucleus, and with it how the nucleus is cut.
    """
    state = forest.state
    for clone in range(1, forest.shares.shape[1]):
        new = state[clone, locus]
        if forest.parent[clone] == FREE or new == old[clone]:
            continue
        if has_twin(forest, defining, clone):
            log_ratio = -np.inf
        for sample in range(len(forest.shares)):
            rates, tally = slides.slide_rates[sample], mixture.tally[sample, clone]
            state[clone, locus] = old[clone]
            log_ratio -= cut_score(counting, rates, tally, state[clone], clone != ROOT)
            state[clone, locus] = new
            log_ratio += cut_score(counting, rates, tally, state[clone], clone != ROOT)
    if accepts(rng, log_ratio):
        return True
    for node in range(len(state)):
        state[node, locus] = old[node]
    return False


@compiled
def draw_copies(
    nuclei: Nuclei,
    counting: Counting,
    evolution: Evolution,
    forest: Forest,
    slides: Slides,
    mixture: Mixture,
    nodes: int,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Draw every locus in turn, given each nucleus's clone and mode.

    One locus, in one sample, also proposes quite other rates of missed and extra spots. A weak
    probe on two copies and a good probe on one look alike, and no small step leads between them.
    """
    chosen = uniform_index(rng, len(nuclei.levels))
    sample = uniform_index(rng, len(forest.shares))
    old = scratch.old_levels
    for step in range(len(nuclei.levels) + 1):
        jumps = step == len(nuclei.levels)
        locus = chosen if jumps else step
        if jumps and not nuclei.measured[sample, locus]:
            return
        levels, normal = nuclei.levels[locus], forest.state[ROOT, locus]
        rates, prior = slides.locus_rates[sample, locus], counting.locus_prior[sample, locus]
        missed, extra, log_ratio = rates[MISSED], rates[EXTRA], 0.0
        for node in range(len(old)):
            old[node] = forest.state[node, locus]
        score = _gather_evidence(nuclei, slides.chances, mixture, nodes, locus, scratch)
        score += prune(evolution, forest, nodes, locus, levels, scratch)
        if jumps:
            rates[MISSED] = uniform_index(rng, counting.reading.shape[0])
            rates[EXTRA] = uniform_index(rng, counting.reading.shape[1])
            tabulate(counting, slides, sample, locus, levels, normal)
            log_ratio += _gather_evidence(nuclei, slides.chances, mixture, nodes, locus, scratch)
            log_ratio += prune(evolution, forest, nodes, locus, levels, scratch) - score
            log_ratio += prior[MISSED, rates[MISSED]] - prior[MISSED, missed]
            log_ratio += prior[EXTRA, rates[EXTRA]] - prior[EXTRA, extra]
        log_ratio -= repeat_score(evolution, forest)
        draw_levels(evolution, forest, nodes, locus, levels, scratch, rng)
        log_ratio += repeat_score(evolution, forest)
        is_kept = _keeps_levels(
            nuclei.defining, counting, forest, slides, mixture, locus, old, log_ratio, rng
        )
        if jumps and not is_kept:
            rates[MISSED], rates[EXTRA] = missed, extra
            tabulate(counting, slides, sample, locus, levels, normal)
