"""The likelihood of the counted nuclei under each clone, and Gibbs draws of where they belong."""

import math

import numpy as np

from oncofish.beyond.clones.modelling.arrays import (
    ENLARGEMENT,
    FREE,
    G2,
    MAX_DOUBLES,
    MAX_S_PHASE,
    MAX_SIZE,
    MODES,
    NORMAL_SIZE,
    PHASE_OF,
    PHASES,
    ROOT,
    S_PHASE,
    SECTION,
    STRAYS,
    TOUCHING,
    Counting,
    Forest,
    Nuclei,
    Slides,
)
from oncofish.beyond.clones.sampling.loops_state import (
    Mixture,
    Scratch,
    copy_row,
    normalise,
    weighted_index,
)
from oncofish.beyond.clones.sampling.loops_vectors import (
    Vector,
    load,
    repeated,
    store,
    summed,
    widened,
)
from oncofish.compiling import compiled, inlined, inner

# The chances of so many loci can be multiplied as float32 without underflow; see `WILD`.
_BLOCK = 8
# Keeps a likelihood, or a share, from underflowing to zero.
TINY = 1e-280


@inner
def size_of(volume: np.ndarray, state: np.ndarray) -> int:
    """The size of a resting nucleus with these copies. The knife cuts more from a larger one."""
    total = 1e-9
    for locus in range(len(volume)):
        total += volume[locus, state[locus]]
    return min(max(NORMAL_SIZE + round(3 * math.log2(total)), 0), MAX_SIZE)


@inner
def describe(
    counting: Counting, slides: Slides, state: np.ndarray, is_tumour: bool, scratch: Scratch
) -> None:
    """Set the `mode_shares` and the `rows` of `chances` of a clone in the scratch space."""
    for locus in range(len(counting.volume)):
        scratch.rows[locus] = state[locus] if is_tumour else slides.chances.shape[2] - 1
    size = size_of(counting.volume, state)
    for sample in range(len(slides.slide_rates)):
        rates = slides.slide_rates[sample]
        enlarged = size + rates[ENLARGEMENT] if is_tumour else size
        cuts = counting.cut_shares[rates[SECTION], enlarged]
        phases = slides.phase_shares[sample, 1 if is_tumour else 0]
        for mode in range(MODES):
            scratch.mode_shares[sample, mode] = phases[PHASE_OF[mode]] * cuts[mode]


@inlined
def _by_mode(
    chances: np.ndarray, rows: np.ndarray, counts: np.ndarray, shares: np.ndarray
) -> Vector:
    """[mode]: its share, times the chance of a pattern's counts at every locus."""
    product = load(shares, MODES)
    for first in range(0, len(counts), _BLOCK):
        block = repeated(np.float32(1), MODES)
        for locus in range(first, min(first + _BLOCK, len(counts))):
            block = block * load(chances[locus, rows[locus], counts[locus]], MODES)
        product = product * widened(block)
    return product


@inner
def fill_likelihoods(
    nuclei: Nuclei, chances: np.ndarray, scratch: Scratch, likelihoods: np.ndarray
) -> None:
    """The likelihood of each pattern under the clone that was last described."""
    for pattern in range(len(nuclei.cells)):
        sample, counts = nuclei.sample[pattern], nuclei.counts[pattern]
        by_mode = _by_mode(chances[sample], scratch.rows, counts, scratch.mode_shares[sample])
        likelihoods[pattern] = summed(by_mode)


@compiled
def refresh(
    nuclei: Nuclei,
    counting: Counting,
    forest: Forest,
    slides: Slides,
    mixture: Mixture,
    scratch: Scratch,
) -> None:
    """Compute every clone's likelihoods anew, and their total."""
    for clone in range(forest.shares.shape[1]):
        if forest.parent[clone] != FREE:
            describe(counting, slides, forest.state[clone], clone != ROOT, scratch)
            fill_likelihoods(nuclei, slides.chances, scratch, mixture.by_clone[clone])
    add_up(nuclei, forest, slides, forest.shares, mixture)


@inner
def add_up(
    nuclei: Nuclei, forest: Forest, slides: Slides, shares: np.ndarray, mixture: Mixture
) -> None:
    """Set each pattern's total likelihood, for these shares of the clones."""
    total, sample, strays = mixture.total, nuclei.sample, slides.stray_shares
    for pattern in range(len(nuclei.cells)):
        total[pattern] = 0.0
    for clone in range(shares.shape[1]):
        if forest.parent[clone] != FREE:
            likelihoods = mixture.by_clone[clone]
            for pattern in range(len(nuclei.cells)):
                total[pattern] += shares[sample[pattern], clone] * likelihoods[pattern]
    for pattern in range(len(nuclei.cells)):
        own = strays[sample[pattern]]
        total[pattern] = TINY + own[STRAYS] * total[pattern]
        for stray in range(STRAYS):
            total[pattern] += own[stray] * nuclei.stray_likelihood[pattern, stray]


@inner
def assign(
    nuclei: Nuclei,
    counting: Counting,
    forest: Forest,
    slides: Slides,
    mixture: Mixture,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Draw each nucleus's clone and mode."""
    clones, weights = forest.shares.shape[1], scratch.weights
    for sample in range(len(mixture.tally)):
        for stray in range(STRAYS):
            mixture.strays[sample, stray] = 0
        for clone in range(clones):
            for mode in range(MODES):
                mixture.tally[sample, clone, mode] = 0
    listed = 0
    for pattern in range(len(nuclei.cells)):
        sample = nuclei.sample[pattern]
        for clone in range(clones):
            share = slides.stray_shares[sample, STRAYS] * forest.shares[sample, clone]
            weights[clone] = share * mixture.by_clone[clone, pattern]
        for stray in range(STRAYS):
            share = slides.stray_shares[sample, stray]
            weights[clones + stray] = share * nuclei.stray_likelihood[pattern, stray]
        for _ in range(nuclei.cells[pattern]):
            clone = weighted_index(rng, weights, clones + STRAYS)
            if clone >= clones:
                mixture.strays[sample, clone - clones] += 1
            else:
                mixture.nuclei[listed, 0] = pattern
                mixture.nuclei[listed, 1] = clone
                listed += 1
    mixture.listed[0] = listed
    for clone in range(clones):
        if forest.parent[clone] != FREE:
            describe(counting, slides, forest.state[clone], clone != ROOT, scratch)
            _assign_modes(nuclei, slides.chances, mixture, clone, scratch, rng)


@inner
def _assign_modes(
    nuclei: Nuclei,
    chances: np.ndarray,
    mixture: Mixture,
    clone: int,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    previous = -1
    for nucleus in range(mixture.listed[0]):
        if mixture.nuclei[nucleus, 1] != clone:
            continue
        pattern = mixture.nuclei[nucleus, 0]
        sample = nuclei.sample[pattern]
        if pattern != previous:
            counts, shares = nuclei.counts[pattern], scratch.mode_shares[sample]
            store(_by_mode(chances[sample], scratch.rows, counts, shares), scratch.modes)
            previous = pattern
        mode = weighted_index(rng, scratch.modes, len(scratch.modes))
        mixture.nuclei[nucleus, 2] = mode
        mixture.tally[sample, clone, mode] += 1


@inner
def concentration(forest: Forest) -> float:
    """Of the Dirichlet prior of shares. With more samples, a clone is absent from more of them."""
    return 1 / len(forest.shares)


@inner
def draw_shares(
    counting: Counting,
    forest: Forest,
    slides: Slides,
    mixture: Mixture,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    """Draw the shares of clones, phases and strays from their Dirichlet posteriors."""
    clones = forest.shares.shape[1]
    for sample in range(len(forest.shares)):
        phases, strays = scratch.phases, slides.stray_shares[sample]
        for is_tumour in range(2):
            for phase in range(PHASES):
                phases[is_tumour, phase] = counting.phase_prior[sample, is_tumour, phase]
        for stray in range(STRAYS):
            strays[stray] = counting.stray_prior[stray] + mixture.strays[sample, stray]
        strays[STRAYS] = counting.stray_prior[STRAYS]
        for clone in range(clones):
            if forest.parent[clone] == FREE:
                continue
            forest.shares[sample, clone] = concentration(forest)
            for mode in range(MODES):
                cells = mixture.tally[sample, clone, mode]
                forest.shares[sample, clone] += cells
                phases[0 if clone == ROOT else 1, PHASE_OF[mode]] += cells
                strays[STRAYS] += cells
        _draw_dirichlet(forest.shares[sample], rng)
        _draw_dirichlet(strays, rng)
        for is_tumour in range(2):
            drawn = phases[is_tumour]
            _draw_dirichlet(drawn, rng)
            if drawn[S_PHASE] < MAX_S_PHASE and drawn[G2] + drawn[TOUCHING] < MAX_DOUBLES:
                copy_row(drawn, slides.phase_shares[sample, is_tumour])


@inner
def _draw_dirichlet(weights: np.ndarray, rng: np.random.Generator) -> None:
    """Replace Dirichlet weights by a draw from them. A weight of zero stays zero."""
    for index in range(len(weights)):
        if weights[index] > 0:
            weights[index] = rng.standard_gamma(weights[index]) + 1e-100
    normalise(weights, len(weights))
