"""Reversible jumps that add or remove a clone, with the nuclei's clones and modes summed out."""

import math

import numpy as np

from oncofish.clones.mcmc.loops_nuclei import concentration, fill_likelihoods, filter_score
from oncofish.clones.mcmc.loops_state import (
    Candidates,
    Mixture,
    Sampler,
    accepts,
    copy_row,
    normalise,
    uniform_index,
    weighted_index,
)
from oncofish.clones.mcmc.loops_tree import (
    any_node,
    attach,
    attach_anew,
    attachment_score,
    count_clones,
    count_nodes,
    detach,
    has_twin,
    repeat_score,
)
from oncofish.clones.model.arrays import (
    FREE,
    MAX_DOUBLINGS,
    STRAYS,
    Evolution,
    Forest,
    Nuclei,
    Slides,
)
from oncofish.compiling import inlined, inner

# How a new clone's state is proposed from that of its sibling, and the chance of each way.
_ONE_STEP, _PART_WAY, _DOUBLED, _HALVED, _CANDIDATE, _LIKE_A_NUCLEUS = range(6)
_WAY_CHANCES = (0.28, 0.08, 0.02, 0.02, 0.42, 0.18)
# A clone proposed from a nucleus takes that nucleus's count at one of these shares of the loci.
_COPIED_SHARES = 0.5, 0.95
_OTHER_DOUBLINGS = 0.2
# Two factors within this bound, or its inverse, can be multiplied without overflow.
_MAX_FACTOR = 1e100


@inner
def _scaled(evolution: Evolution, state: np.ndarray, locus: int, way: int) -> int:
    """One column of a state after doubling or halving it."""
    if locus == len(state) - 1:
        return state[locus] + (1 if way == _DOUBLED else -1)
    return evolution.doubled[state[locus]] if way == _DOUBLED else evolution.halved[state[locus]]


@inner
def _differences(a: np.ndarray, b: np.ndarray) -> int:
    count = 0
    for column in range(len(a)):
        count += a[column] != b[column]
    return count


@inlined
def _first_difference(a: np.ndarray, b: np.ndarray) -> int:
    """The first column in which two states differ, or their length if they are the same."""
    for column in range(len(a)):
        if a[column] != b[column]:
            return column
    return len(a)


@inner
def _weigh_candidates(candidates: Candidates, sibling: np.ndarray, weights: np.ndarray) -> None:
    """Set the chance of proposing each candidate, favouring those that resemble the sibling."""
    for index in range(len(candidates.weights)):
        differences = max(_differences(candidates.states[index], sibling), 1)
        weights[index] = candidates.weights[index] / (differences * differences)
    normalise(weights, len(candidates.weights))


@inner
def _propose_state(
    sampler: Sampler,
    above: np.ndarray,
    sibling: np.ndarray,
    state: np.ndarray,
    weights: np.ndarray,
    rng: np.random.Generator,
) -> bool:
    """Draw a state for a clone on the edge from `above` to `sibling`. False if out of range."""
    nuclei, candidates = sampler.nuclei, sampler.candidates
    loci, way, left = len(nuclei.levels), 0, rng.random()
    while way < _LIKE_A_NUCLEUS and left >= _WAY_CHANCES[way]:
        left -= _WAY_CHANCES[way]
        way += 1
    copy_row(sibling, state)
    if way == _ONE_STEP:
        state[uniform_index(rng, loci)] += 1 if rng.random() < 0.5 else -1
    elif way == _PART_WAY:
        share = rng.random()
        for locus in range(loci + 1):
            if rng.random() < share:
                state[locus] = above[locus]
    elif way == _CANDIDATE:
        _weigh_candidates(candidates, sibling, weights)
        copy_row(candidates.states[weighted_index(rng, weights, len(candidates.weights))], state)
    elif way == _LIKE_A_NUCLEUS:
        pattern, taken = (
            uniform_index(rng, len(nuclei.cells)),
            _COPIED_SHARES[int(rng.random() < 0.5)],
        )
        for locus in range(loci):
            if nuclei.measured[nuclei.sample[pattern], locus] and rng.random() < taken:
                state[locus] = nuclei.counts[pattern, locus]
        if rng.random() < _OTHER_DOUBLINGS:
            state[loci] += 1 if rng.random() < 0.5 else -1
    else:
        for locus in range(loci + 1):
            state[locus] = _scaled(sampler.evolution, sibling, locus, way)
    for locus in range(loci):
        if not 0 <= state[locus] < nuclei.levels[locus]:
            return False
    return 0 <= state[loci] <= MAX_DOUBLINGS


@inner
def _state_chance(
    sampler: Sampler, above: np.ndarray, sibling: np.ndarray, state: np.ndarray, weights: np.ndarray
) -> float:
    """The chance that `_propose_state` draws this state."""
    candidates = sampler.candidates
    loci = len(sampler.nuclei.levels)
    distance = kept = undone = 0
    is_between = is_doubled = is_halved = True
    for locus in range(loci + 1):
        distance += abs(state[locus] - sibling[locus])
        if above[locus] != sibling[locus]:
            kept += state[locus] == sibling[locus]
            undone += state[locus] == above[locus]
        is_between &= state[locus] == sibling[locus] or state[locus] == above[locus]
        is_doubled &= state[locus] == _scaled(sampler.evolution, sibling, locus, np.int64(_DOUBLED))
        is_halved &= state[locus] == _scaled(sampler.evolution, sibling, locus, np.int64(_HALVED))
    doublings = abs(state[loci] - sibling[loci])
    chance = _WAY_CHANCES[_DOUBLED] * is_doubled + _WAY_CHANCES[_HALVED] * is_halved
    if distance == 1 and doublings == 0:
        chance += _WAY_CHANCES[_ONE_STEP] / (2 * loci)
    if is_between:
        log_beta = math.lgamma(kept + 1) + math.lgamma(undone + 1) - math.lgamma(kept + undone + 2)
        chance += _WAY_CHANCES[_PART_WAY] * math.exp(log_beta)
    for index in range(len(candidates.weights)):
        if _first_difference(candidates.states[index], state) == len(state):
            _weigh_candidates(candidates, sibling, weights)
            chance += _WAY_CHANCES[_CANDIDATE] * weights[index]
    if doublings <= 1:
        way = _WAY_CHANCES[_LIKE_A_NUCLEUS] * (
            _OTHER_DOUBLINGS / 2 if doublings else 1 - _OTHER_DOUBLINGS
        )
        chance += way * _nucleus_chance(sampler.nuclei, sibling, state)
    return chance


@inner
def _nucleus_chance(nuclei: Nuclei, sibling: np.ndarray, state: np.ndarray) -> float:
    """The chance that a state is drawn from the counts of any one pattern."""
    total, changed = 0.0, _first_difference(state, sibling)
    for pattern in range(len(nuclei.cells)):
        # What did not come from the sibling came from the nucleus, which rules out most at once.
        if changed < len(nuclei.levels) and nuclei.counts[pattern, changed] != state[changed]:
            continue
        for share in _COPIED_SHARES:
            chance = 1.0
            for locus in range(len(nuclei.levels)):
                taken = share if nuclei.measured[nuclei.sample[pattern], locus] else 0.0
                is_count = state[locus] == nuclei.counts[pattern, locus]
                chance *= taken * is_count + (1 - taken) * (state[locus] == sibling[locus])
                if chance == 0:
                    break
            total += chance
    return total / len(nuclei.cells) / len(_COPIED_SHARES)


@inner
def _neighbour(forest: Forest, clone: int, weights: np.ndarray, rng: np.random.Generator) -> int:
    """Draw another clone, or the root, to trade nuclei with. Similar states are favoured."""
    clones = forest.shares.shape[1]
    for other in range(clones):
        weights[other] = 0.0
        if other != clone and forest.parent[other] != FREE:
            differences = _differences(forest.state[other], forest.state[clone])
            weights[other] = 0.3**differences + 0.002
    return weighted_index(rng, weights, clones)


@inner
def _transfer_score(
    nuclei: Nuclei, slides: Slides, mixture: Mixture, source: int, target: int, moved: np.ndarray
) -> float:
    """The change in log-likelihood if the shares `moved` go from one clone to another."""
    score, product = 0.0, 1.0
    for pattern in range(len(nuclei.cells)):
        sample = nuclei.sample[pattern]
        difference = mixture.by_clone[target, pattern] - mixture.by_clone[source, pattern]
        share = slides.stray_shares[sample, STRAYS] * moved[sample]
        ratio = max(1 + share * difference / mixture.total[pattern], 1e-14)
        # Logarithms are slow, so patterns seen once share one.
        is_safe = 1 / _MAX_FACTOR < product < _MAX_FACTOR and ratio < _MAX_FACTOR
        if nuclei.cells[pattern] == 1 and is_safe:
            product *= ratio
        else:
            score += nuclei.cells[pattern] * math.log(ratio)
    for sample in range(len(moved)):
        pattern = nuclei.normal[sample]
        difference = mixture.by_clone[target, pattern] - mixture.by_clone[source, pattern]
        shift = slides.stray_shares[sample, STRAYS] * moved[sample] * difference
        score += filter_score(nuclei, sample, mixture.total[pattern] + shift)
        score -= filter_score(nuclei, sample, mixture.total[pattern])
    return score + math.log(product)


@inner
def _transfer(sampler: Sampler, source: int, target: int, moved: np.ndarray) -> None:
    mixture = sampler.mixture
    for pattern in range(len(sampler.nuclei.cells)):
        sample, total = sampler.nuclei.sample[pattern], mixture.total[pattern]
        difference = mixture.by_clone[target, pattern] - mixture.by_clone[source, pattern]
        share = sampler.slides.stray_shares[sample, STRAYS] * moved[sample]
        mixture.total[pattern] = max(total + share * difference, 1e-14 * total)
    for sample in range(len(moved)):
        sampler.forest.shares[sample, source] -= moved[sample]
        sampler.forest.shares[sample, target] += moved[sample]


@inner
def _split_power(forest: Forest) -> float:
    """A new clone takes the part u ** (1 / power) of its donor's share, for a uniform u."""
    return min(concentration(forest), 0.5)


@inner
def _split_score(forest: Forest, others: int, whole: float, part: float) -> float:
    """Log prior of cutting `part` from a share `whole`, less the log chance of proposing it.

    `others` is the number of clones before the cut.
    """
    alpha, power, fraction = concentration(forest), _split_power(forest), part / whole
    before = (others + 1) * alpha
    score = math.lgamma(before + alpha) - math.lgamma(before) - math.lgamma(alpha)
    score += alpha * math.log(whole) + (alpha - 1) * math.log(max(1 - fraction, 1e-16))
    return score + (alpha - power) * math.log(fraction) - math.log(power)


@inner
def _any_clone(forest: Forest, rng: np.random.Generator) -> int:
    while True:
        clone = 1 + uniform_index(rng, forest.shares.shape[1] - 1)
        if forest.parent[clone] != FREE:
            return clone


@inner
def _size_score(evolution: Evolution, forest: Forest) -> float:
    """The log prior of one more clone, less the log chance of choosing a given sibling for it."""
    others, size_prior = count_clones(forest), evolution.size_prior[forest.regime[0]]
    return size_prior[others + 1] - size_prior[others] + math.log(count_nodes(forest.parent))


@inner
def birth(sampler: Sampler, rng: np.random.Generator) -> None:
    """Propose a new clone, which takes a part of a neighbour's share."""
    evolution, forest, scratch = sampler.evolution, sampler.forest, sampler.scratch
    others, state, clone = count_clones(forest), forest.state, np.int64(1)
    if others == forest.shares.shape[1] - 1:
        return
    while forest.parent[clone] != FREE:
        clone += 1
    sibling = any_node(forest.parent, rng)
    above = state[forest.parent[sibling]]
    if not _propose_state(sampler, above, state[sibling], state[clone], scratch.weights, rng):
        return
    if has_twin(evolution, forest, clone):
        return
    chance = _state_chance(sampler, above, state[sibling], state[clone], scratch.weights)
    log_ratio = _size_score(evolution, forest) - math.log(chance)
    donor = _neighbour(forest, clone, scratch.weights, rng)
    for sample in range(len(forest.shares)):
        whole = forest.shares[sample, donor]
        scratch.moved[sample] = whole * rng.random() ** (1 / _split_power(forest))
        log_ratio += _split_score(forest, others, whole, scratch.moved[sample])
    log_ratio -= repeat_score(evolution, forest)
    attach_anew(forest, clone, sibling, scratch.states[0], rng)
    log_ratio += repeat_score(evolution, forest)
    log_ratio += attachment_score(evolution, forest, clone, scratch.weights)
    if log_ratio > -np.inf:
        fill_likelihoods(
            sampler.nuclei, sampler.counting, forest, sampler.slides, sampler.mixture, clone
        )
        log_ratio += _transfer_score(
            sampler.nuclei, sampler.slides, sampler.mixture, donor, clone, scratch.moved
        )
    if accepts(rng, log_ratio):
        _transfer(sampler, donor, clone, scratch.moved)
    else:
        detach(forest, clone, scratch.states[0])


@inner
def death(sampler: Sampler, rng: np.random.Generator) -> None:
    """Propose to remove a clone and give its share to a neighbour: a birth in reverse."""
    evolution, forest, scratch = sampler.evolution, sampler.forest, sampler.scratch
    others = count_clones(forest) - 1
    if others < 0:
        return
    clone = _any_clone(forest, rng)
    heir = _neighbour(forest, clone, scratch.weights, rng)
    log_ratio = 0.0
    for sample in range(len(forest.shares)):
        part = forest.shares[sample, clone]
        scratch.moved[sample] = part
        log_ratio -= _split_score(forest, others, forest.shares[sample, heir] + part, part)
    log_ratio -= attachment_score(evolution, forest, clone, scratch.weights)
    log_ratio += _transfer_score(
        sampler.nuclei, sampler.slides, sampler.mixture, clone, heir, scratch.moved
    )
    log_ratio -= repeat_score(evolution, forest)
    sibling = detach(forest, clone, scratch.states[0])
    log_ratio += repeat_score(evolution, forest)
    log_ratio -= _size_score(evolution, forest) + math.log(1 - rng.random())
    # The chance of proposing the clone again is costly, and can only lower the ratio.
    if log_ratio > 0:
        state, above = forest.state, forest.state[forest.parent[sibling]]
        chance = _state_chance(sampler, above, state[sibling], state[clone], scratch.weights)
        log_ratio += math.log(chance)
    if log_ratio > 0:
        _transfer(sampler, clone, heir, scratch.moved)
    else:
        attach(forest, clone, sibling, scratch.states[0])


@inner
def trade(sampler: Sampler, rng: np.random.Generator) -> None:
    """Propose to divide the shares of two neighbours anew, in one sample.

    Where clones overlap, Gibbs draws move their shares only a few nuclei at a time.
    """
    forest, scratch = sampler.forest, sampler.scratch
    if count_clones(forest) == 0:
        return
    clone = _any_clone(forest, rng)
    other = _neighbour(forest, clone, scratch.weights, rng)
    chosen = uniform_index(rng, len(forest.shares))
    share, other_share = forest.shares[chosen, clone], forest.shares[chosen, other]
    odds = share / other_share * math.exp(3 * (rng.random() - 0.5))
    new_share, new_other_share = (
        (share + other_share) * odds / (1 + odds),
        (share + other_share) / (1 + odds),
    )
    if new_other_share < 1e-12 * share or new_share < 1e-12 * other_share:
        return
    for sample in range(len(forest.shares)):
        scratch.moved[sample] = new_share - share if sample == chosen else 0.0
    log_ratio = concentration(forest) * math.log(new_share / share * new_other_share / other_share)
    log_ratio += _transfer_score(
        sampler.nuclei, sampler.slides, sampler.mixture, other, clone, scratch.moved
    )
    if accepts(rng, log_ratio):
        _transfer(sampler, other, clone, scratch.moved)
