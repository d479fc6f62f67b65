"""Leaps: moves of copy numbers and of the slide's rates, with the nuclei's clones summed out.

A weak probe on three copies and a good probe on two explain the same nuclei. Draws that hold each
nucleus's clone fixed cannot cross from one to the other.

A leap also changes which shares fit. Each share is therefore multiplied by the ratio of two fits,
after the leap and before it. Both fits start from even shares, so the leap back undoes that.
"""

import math

import numpy as np

from oncofish.clones.mcmc.loops_nuclei import (
    add_up,
    concentration,
    fill_likelihoods,
    log_likelihood,
    patterns_of,
)
from oncofish.clones.mcmc.loops_slide import nearby, tabulate
from oncofish.clones.mcmc.loops_state import (
    Sampler,
    accepts,
    copy_row,
    load,
    normalise,
    repeated,
    summed,
    uniform_index,
)
from oncofish.clones.mcmc.loops_tree import any_node, descends_from, edges_score, has_twin
from oncofish.clones.model.arrays import (
    ENLARGEMENT,
    EXTRA,
    FAILED,
    FREE,
    INSTABILITY,
    LOCUS_RATES,
    MISSED,
    ROOT,
    SECTION,
    SPREAD,
    Forest,
    Nuclei,
)
from oncofish.compiling import inner

_LEAPS, _FIT_STEPS = 8, 3
# The kinds of leap, each as often as it stands here.
_COPIES, _COPIES_AND_MISSED, _LOCUS_RATE, _SLIDE_RATE = range(4)
_KINDS = (_COPIES, _COPIES, _COPIES_AND_MISSED, _LOCUS_RATE, _LOCUS_RATE, _LOCUS_RATE, _SLIDE_RATE)
_LOCUS_RATES = (MISSED, MISSED, MISSED, EXTRA, EXTRA, FAILED, SPREAD)
_SLIDE_RATES = (SECTION, SECTION, ENLARGEMENT, INSTABILITY)
# One copy more goes with up to so many steps more in the share of spots that are missed.
_MAX_MISSED_STEPS = 10
_BEFORE, _AFTER = range(2)


@inner
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    whole, sums = len(a) - len(a) % 8, repeated(0.0, 8)
    for first in range(0, whole, 8):
        sums = sums + load(a[first:], 8) * load(b[first:], 8)
    total = summed(sums)
    for index in range(whole, len(a)):
        total += a[index] * b[index]
    return total


@inner
def _fit_shares(sampler: Sampler, before_or_after: int) -> None:
    """Fit the clones' shares by a few EM steps, which overwrite the total likelihoods."""
    nuclei, forest, mixture = sampler.nuclei, sampler.forest, sampler.mixture
    fitted, total = sampler.scratch.fitted[before_or_after], mixture.total
    for sample in range(len(fitted)):
        for clone in range(fitted.shape[1]):
            fitted[sample, clone] = 1.0 if forest.parent[clone] != FREE else 0.0
        normalise(fitted[sample], fitted.shape[1])
    for _ in range(_FIT_STEPS):
        add_up(nuclei, forest, sampler.slides, fitted, mixture)
        for pattern in range(len(nuclei.cells)):
            total[pattern] = nuclei.cells[pattern] / total[pattern]
        for sample in range(len(fitted)):
            first, end = patterns_of(nuclei, sample)
            for clone in range(fitted.shape[1]):
                if forest.parent[clone] != FREE:
                    expected = _dot(mixture.by_clone[clone, first:end], total[first:end])
                    fitted[sample, clone] = 1 + fitted[sample, clone] * expected
            normalise(fitted[sample], fitted.shape[1])


@inner
def _shift(nuclei: Nuclei, forest: Forest, locus: int, step: int, rng: np.random.Generator) -> bool:
    """Add `step` to one locus of a subtree, or of all clones. False if it leaves the levels."""
    top, is_possible = any_node(forest.parent, rng), True
    for node in range(1, len(forest.parent)):
        if descends_from(forest.parent, node, top):
            forest.state[node, locus] += step
            is_possible &= 0 <= forest.state[node, locus] < nuclei.levels[locus]
    return is_possible


@inner
def _step_rate(rates: np.ndarray, prior: np.ndarray, rate: int, step: int) -> float:
    """Move a rate by `step` along its grid, and return the change in the log prior."""
    old = rates[rate]
    if not 0 <= old + step < prior.shape[1]:
        return -np.inf
    rates[rate] = old + step
    return prior[rate, old + step] - prior[rate, old]


@inner
def _propose(sampler: Sampler, kind: int, locus: int, rng: np.random.Generator) -> float:
    """Change the state by a symmetric proposal.

    Returns the change in the log prior of the rates, which is −inf for an impossible leap.
    """
    nuclei, counting, forest = sampler.nuclei, sampler.counting, sampler.forest
    slides = sampler.slides
    sample, sign = uniform_index(rng, len(forest.shares)), 1 if rng.random() < 0.5 else -1
    if kind == _SLIDE_RATE:
        rate = _SLIDE_RATES[uniform_index(rng, len(_SLIDE_RATES))]
        rates, prior = slides.slide_rates[sample], counting.slide_prior[sample]
        step = nearby(rng, rates[rate], prior[rate]) - rates[rate]
        return _step_rate(rates, prior, rate, step) if step else -np.inf
    if kind == _LOCUS_RATE:
        rate = _LOCUS_RATES[uniform_index(rng, len(_LOCUS_RATES))]
        rates, prior = slides.locus_rates[sample, locus], counting.locus_prior[sample, locus]
        step = nearby(rng, rates[rate], prior[rate]) - rates[rate]
        is_possible = step != 0 and nuclei.measured[sample, locus]
        return _step_rate(rates, prior, rate, step) if is_possible else -np.inf
    if not _shift(nuclei, forest, locus, sign, rng):
        return -np.inf
    score = 0.0
    for sample in range(len(forest.shares) if kind == _COPIES_AND_MISSED else 0):
        if nuclei.measured[sample, locus]:
            rates, prior = slides.locus_rates[sample, locus], counting.locus_prior[sample, locus]
            step = sign * uniform_index(rng, np.int64(_MAX_MISSED_STEPS + 1))
            score += _step_rate(rates, prior, np.int64(MISSED), step)
    return score


@inner
def _tabulate_changed(sampler: Sampler, kind: int, locus: int) -> None:
    nuclei = sampler.nuclei
    for sample in range(len(sampler.forest.shares) if kind != _COPIES else 0):
        for column in range(len(nuclei.levels)):
            if nuclei.measured[sample, column] and (column == locus or kind == _SLIDE_RATE):
                tabulate(
                    sampler.counting,
                    sampler.slides,
                    sample,
                    column,
                    nuclei.levels[column],
                    sampler.forest.state[ROOT, column],
                )


@inner
def _rescale_shares(forest: Forest, fitted: np.ndarray) -> float:
    """Move the shares as their fits have moved. Returns the log of prior ratio and Jacobian."""
    score = 0.0
    for sample in range(len(forest.shares)):
        shares, product, clones = forest.shares[sample], 1.0, 0
        for clone in range(len(shares)):
            if forest.parent[clone] != FREE:
                ratio = fitted[_AFTER, sample, clone] / fitted[_BEFORE, sample, clone]
                shares[clone] *= ratio
                product, clones = product * ratio, clones + 1
        score += math.log(product) - clones * math.log(normalise(shares, len(shares)))
    return concentration(forest) * score


@inner
def _copy_table(source: np.ndarray, target: np.ndarray) -> None:
    for row in range(len(source)):
        copy_row(source[row], target[row])


@inner
def leaps(sampler: Sampler, rng: np.random.Generator) -> None:
    nuclei, evolution, forest = sampler.nuclei, sampler.evolution, sampler.forest
    slides, mixture, scratch = sampler.slides, sampler.mixture, sampler.scratch
    state, old = forest.state, scratch.old_levels
    _fit_shares(sampler, np.int64(_BEFORE))
    add_up(nuclei, forest, slides, forest.shares, mixture)
    likelihood = log_likelihood(nuclei, mixture)
    prior = edges_score(evolution, forest, scratch.weights)
    for _ in range(_LEAPS):
        kind = _KINDS[uniform_index(rng, len(_KINDS))]
        locus = uniform_index(rng, len(nuclei.levels))
        for node in range(len(old)):
            old[node] = state[node, locus]
        for sample in range(len(forest.shares)):
            copy_row(slides.slide_rates[sample], scratch.saved_rates[0, sample])
            copy_row(slides.locus_rates[sample, locus], scratch.saved_rates[1, sample])
        log_ratio = _propose(sampler, kind, locus, rng)
        is_tried = log_ratio > -np.inf
        for clone in range(1, forest.shares.shape[1]):
            if is_tried and state[clone, locus] != old[clone]:
                is_tried = not has_twin(evolution, forest, clone)
        if is_tried:
            _tabulate_changed(sampler, kind, locus)
            _copy_table(forest.shares, scratch.saved_shares)
            for clone in range(forest.shares.shape[1]):
                if _is_affected(forest, old, kind, locus, clone):
                    _copy_patterns(nuclei, mixture.by_clone[clone], scratch.saved[clone])
                    fill_likelihoods(nuclei, sampler.counting, forest, slides, mixture, clone)
            _fit_shares(sampler, np.int64(_AFTER))
            log_ratio += _rescale_shares(forest, scratch.fitted)
            add_up(nuclei, forest, slides, forest.shares, mixture)
            new_likelihood = log_likelihood(nuclei, mixture)
            new_prior = edges_score(evolution, forest, scratch.weights)
            if accepts(rng, log_ratio + new_likelihood - likelihood + new_prior - prior):
                likelihood, prior = new_likelihood, new_prior
                _copy_table(scratch.fitted[_AFTER], scratch.fitted[_BEFORE])
                continue
            _copy_table(scratch.saved_shares, forest.shares)
            for clone in range(forest.shares.shape[1]):
                if _is_affected(forest, old, kind, locus, clone):
                    _copy_patterns(nuclei, scratch.saved[clone], mixture.by_clone[clone])
        for node in range(len(old)):
            state[node, locus] = old[node]
        for sample in range(len(forest.shares)):
            copy_row(scratch.saved_rates[0, sample], slides.slide_rates[sample])
            copy_row(
                scratch.saved_rates[1, sample, :LOCUS_RATES], slides.locus_rates[sample, locus]
            )
        if is_tried:
            _tabulate_changed(sampler, kind, locus)
    add_up(nuclei, forest, slides, forest.shares, mixture)


@inner
def _is_affected(forest: Forest, old: np.ndarray, kind: int, locus: int, clone: int) -> bool:
    is_shifted = forest.state[clone, locus] != old[clone]
    return forest.parent[clone] != FREE and (is_shifted or kind != _COPIES)


@inner
def _copy_patterns(nuclei: Nuclei, source: np.ndarray, target: np.ndarray) -> None:
    for pattern in range(len(nuclei.cells)):
        target[pattern] = source[pattern]
