"""Metropolis steps on the slides' rates, given each nucleus's clone and mode."""

import math

import numpy as np

from oncofish.clones.mcmc.loops_nuclei import size_of
from oncofish.clones.mcmc.loops_state import (
    Sampler,
    Scratch,
    accepts,
    load,
    repeated,
    store,
    uniform_index,
)
from oncofish.clones.model.arrays import (
    ENLARGEMENT,
    EXTRA,
    FAILED,
    FAILED_VALUES,
    FIRST_ROUND,
    FREE,
    INSTABILITY,
    MISSED,
    MODES,
    OVERLAP,
    ROOT,
    ROUND_VALUES,
    ROUNDS,
    SECTION,
    SPREAD,
    WILD,
    Counting,
    Slides,
)
from oncofish.compiling import compiled, inner

_SECTION_STEPS = 6
# How often a move is on the instability, not the overlap; and how often also on the enlargement.
_TRIES_INSTABILITY, _TRIES_ENLARGEMENT = 0.6, 0.4
# Missed and extra spots can be traded for clones, so they get more steps than the other rates.
_RATE_STEPS = (MISSED, EXTRA, MISSED, FAILED, MISSED, EXTRA, SPREAD)


@inner
def _variation_index(
    slides: Slides, sample: int, locus: int, row: int, normal: int
) -> tuple[int, int, int, int]:
    """The index into `Counting.variation` for a nucleus that is read from this row of `chances`."""
    rates = slides.slide_rates[sample]
    if row == slides.chances.shape[2] - 1:
        return 0, rates[OVERLAP], 0, normal
    return rates[INSTABILITY], rates[OVERLAP], slides.locus_rates[sample, locus, SPREAD], row


@compiled
def tabulate(
    counting: Counting, slides: Slides, sample: int, locus: int, levels: int, normal: int
) -> None:
    """Fill in the `chances` of one locus from its rates."""
    rates, chances = slides.locus_rates[sample, locus], slides.chances[sample, locus]
    reading, failure = counting.reading[rates[MISSED], rates[EXTRA]], FAILED_VALUES[rates[FAILED]]
    is_read_plainly = True
    for mode in range(MODES):
        is_read_plainly &= counting.read_as[locus, mode] == mode
    for index in range(levels + 1):
        row = index if index < levels else len(chances) - 1
        for count in range(levels):
            unexplained = np.float32(WILD + failure * counting.failed_counts[locus, count])
            store(repeated(unexplained, MODES), chances[row, count])
        variation = counting.variation[_variation_index(slides, sample, locus, row, normal)]
        for level in range(len(variation)):
            if variation[level] > 0:
                weight = repeated(np.float32((1 - failure) * variation[level]), MODES)
                for count in range(levels):
                    added = weight * load(reading[level, count], MODES)
                    store(load(chances[row, count], MODES) + added, chances[row, count])
        for count in range(0 if is_read_plainly else levels):
            for mode in range(MODES):
                chances[row, count, mode] = chances[row, count, counting.read_as[locus, mode]]


@inner
def _list_entries(sampler: Sampler, sample: int, locus: int) -> None:
    """Tally a locus's nuclei by row of `chances`, count and mode, in `scratch.entries`."""
    nuclei, scratch = sampler.nuclei, sampler.scratch
    entries, index, size = scratch.entries[locus], scratch.entry_index, 0
    for group in range(sampler.mixture.listed[0]):
        reading, clone, mode, cells = sampler.mixture.groups[group]
        count = nuclei.counts[reading, locus]
        if nuclei.sample[reading] != sample or count == nuclei.levels[locus]:
            continue
        row = len(index) - 1 if clone == ROOT else sampler.forest.state[clone, locus]
        if index[row, count, mode] < 0:
            index[row, count, mode] = size
            entries[size, 0], entries[size, 1], entries[size, 2] = row, count, mode
            entries[size, 3] = 0
            size += 1
        entries[index[row, count, mode], 3] += cells
    for entry in range(size):
        index[entries[entry, 0], entries[entry, 1], entries[entry, 2]] = -1
    scratch.entry_count[locus] = size


@inner
def _locus_score(
    counting: Counting, slides: Slides, sample: int, locus: int, normal: int, scratch: Scratch
) -> float:
    """The log-likelihood of a locus's listed entries under its present rates."""
    rates, entries = slides.locus_rates[sample, locus], scratch.entries[locus]
    reading, failure = counting.reading[rates[MISSED], rates[EXTRA]], FAILED_VALUES[rates[FAILED]]
    score = 0.0
    for entry in range(scratch.entry_count[locus]):
        count, mode = entries[entry, 1], counting.read_as[locus, entries[entry, 2]]
        variation = counting.variation[
            _variation_index(slides, sample, locus, entries[entry, 0], normal)
        ]
        chance = 0.0
        for level in range(len(variation)):
            if variation[level] > 0:
                chance += variation[level] * reading[level, count, mode]
        chance = (1 - failure) * chance + WILD + failure * counting.failed_counts[locus, count]
        score += entries[entry, 3] * math.log(chance)
    return score


@inner
def nearby(rng: np.random.Generator, value: int, prior: np.ndarray) -> int:
    """A symmetric proposal on a grid. One that leaves the grid stays where it is."""
    distance = 1 if rng.random() < 0.5 else 2 + uniform_index(rng, len(prior) // 8 + 1)
    proposed = value + distance if rng.random() < 0.5 else value - distance
    return proposed if 0 <= proposed < len(prior) and prior[proposed] > -np.inf else value


@inner
def draw_rates(sampler: Sampler, rng: np.random.Generator) -> None:
    """Update the rates of each locus, and each slide's failed rounds, instability and overlap."""
    nuclei, counting, slides = sampler.nuclei, sampler.counting, sampler.slides
    normal, loci = sampler.forest.state[ROOT], len(nuclei.levels)
    for sample in range(len(slides.slide_rates)):
        _draw_rounds(sampler, sample, rng)
        total = 0.0
        for locus in range(loci):
            sampler.scratch.entry_count[locus] = 0
            if nuclei.measured[sample, locus]:
                _list_entries(sampler, sample, locus)
                total += _draw_locus(sampler, sample, locus, normal[locus], rng)
        rate = INSTABILITY if rng.random() < _TRIES_INSTABILITY else OVERLAP
        rates, prior = slides.slide_rates[sample], counting.slide_prior[sample, rate]
        old = rates[rate]
        rates[rate] = nearby(rng, old, prior)
        proposed = 0.0
        for locus in range(loci):
            proposed += _locus_score(
                counting, slides, sample, locus, normal[locus], sampler.scratch
            )
        if not accepts(rng, proposed - total + prior[rates[rate]] - prior[old]):
            rates[rate] = old
        for locus in range(loci):
            if nuclei.measured[sample, locus]:
                tabulate(counting, slides, sample, locus, nuclei.levels[locus], normal[locus])


@inner
def _draw_rounds(sampler: Sampler, sample: int, rng: np.random.Generator) -> None:
    nuclei = sampler.nuclei
    rates = sampler.slides.slide_rates[sample]
    for bit in range(ROUNDS):
        failed = worked = 0
        for group in range(sampler.mixture.listed[0]):
            reading, _, _, cells = sampler.mixture.groups[group]
            if nuclei.sample[reading] == sample:
                failed += cells * (nuclei.failed[reading] >> bit & 1)
                worked += cells * (1 - (nuclei.failed[reading] >> bit & 1))
        prior, old = (
            sampler.counting.slide_prior[sample, FIRST_ROUND + bit],
            rates[FIRST_ROUND + bit],
        )
        new = nearby(rng, old, prior[: len(ROUND_VALUES)])
        before, after = ROUND_VALUES[old], ROUND_VALUES[new]
        log_ratio = prior[new] - prior[old] + worked * math.log((1 - after) / (1 - before))
        if accepts(rng, log_ratio + (failed * np.log(after / before) if failed else 0.0)):
            rates[FIRST_ROUND + bit] = new


@inner
def _draw_locus(
    sampler: Sampler, sample: int, locus: int, normal: int, rng: np.random.Generator
) -> float:
    """Take Metropolis steps on one locus's rates, and return its log-likelihood after them."""
    counting, slides = sampler.counting, sampler.slides
    rates = slides.locus_rates[sample, locus]
    score = _locus_score(counting, slides, sample, locus, normal, sampler.scratch)
    for rate in _RATE_STEPS:
        old, prior = rates[rate], counting.locus_prior[sample, locus, rate]
        rates[rate] = nearby(rng, old, prior)
        if rates[rate] == old:
            continue
        proposed = _locus_score(counting, slides, sample, locus, normal, sampler.scratch)
        if accepts(rng, proposed - score + prior[rates[rate]] - prior[old]):
            score = proposed
        else:
            rates[rate] = old
    return score


@inner
def cut_score(
    counting: Counting, rates: np.ndarray, tally: np.ndarray, state: np.ndarray, is_tumour: bool
) -> float:
    """The log chance that a clone's nuclei in one sample, tallied by mode, were cut as they are."""
    size = size_of(counting.volume, state) + (rates[ENLARGEMENT] if is_tumour else 0)
    score = 0.0
    for mode in range(MODES):
        if tally[mode] > 0:
            share = counting.cut_shares[rates[SECTION], size, mode]
            score += tally[mode] * math.log(share)
    return score


@inner
def draw_sections(sampler: Sampler, rng: np.random.Generator) -> None:
    """Update how each slide was cut, and how much larger its tumour nuclei are."""
    counting, forest = sampler.counting, sampler.forest
    for sample in range(len(sampler.slides.slide_rates)):
        rates, score = sampler.slides.slide_rates[sample], -np.inf
        # The first step proposes no change, and so only finds the present score.
        for step in range(_SECTION_STEPS + 1):
            section, enlargement = rates[SECTION], rates[ENLARGEMENT]
            priors = counting.slide_prior[sample]
            if step % 3 == 1:
                rates[SECTION] = uniform_index(rng, len(counting.cut_shares))
            elif step > 0:
                rates[SECTION] = nearby(rng, section, priors[SECTION])
            if step > 0 and rng.random() < _TRIES_ENLARGEMENT:
                rates[ENLARGEMENT] = nearby(rng, enlargement, priors[ENLARGEMENT, :4])
            proposed = priors[SECTION, rates[SECTION]] + priors[ENLARGEMENT, rates[ENLARGEMENT]]
            for clone in range(forest.shares.shape[1]):
                if forest.parent[clone] != FREE:
                    tally = sampler.mixture.tally[sample, clone]
                    proposed += cut_score(
                        counting, rates, tally, forest.state[clone], clone != ROOT
                    )
            if accepts(rng, proposed - score):
                score = proposed
            else:
                rates[SECTION], rates[ENLARGEMENT] = section, enlargement
