"""The likelihood of the counted nuclei under each clone, and Gibbs draws of where they belong."""

import math

import numpy as np

from oncofish.clones.mcmc.loops_state import (
    Mixture,
    Sampler,
    Scratch,
    Vector,
    copy_row,
    draw_multinomial,
    load,
    normalise,
    repeated,
    store,
    summed,
    weighted_index,
    widened,
)
from oncofish.clones.model import arrays
from oncofish.clones.model.arrays import (
    FREE,
    KEPT_VALUES,
    MODES,
    PHASE_OF,
    PHASES,
    ROOT,
    STRAYS,
    Counting,
    Forest,
    Nuclei,
    Slides,
)
from oncofish.compiling import compiled, inlined, inner

# The chances of so many loci can be multiplied as float32 without underflow; see `WILD`.
_BLOCK = 8
# Keeps a likelihood, or a share, from underflowing to zero.
TINY = 1e-280
# The floor for wild counts could carry a chance past 1.
_MAX_NORMAL = 0.999


@inner
def size_of(volume: np.ndarray, state: np.ndarray) -> int:
    """The size of a resting nucleus with these copies. The knife cuts more from a larger one."""
    total = 1e-9
    for locus in range(len(volume)):
        total += volume[locus, state[locus]]
    return min(max(arrays.NORMAL_SIZE + round(3 * math.log2(total)), 0), arrays.MAX_SIZE)


@inner
def _prepare_clone(
    counting: Counting, forest: Forest, slides: Slides, mixture: Mixture, clone: int
) -> None:
    """Set a clone's `rows` and `mode_shares`, and the `round_shares`."""
    state, is_tumour = forest.state[clone], clone != ROOT
    for locus in range(len(counting.volume)):
        mixture.rows[clone, locus] = state[locus] if is_tumour else slides.chances.shape[2] - 1
    size = size_of(counting.volume, state)
    for sample in range(len(slides.slide_rates)):
        rates, rounds = slides.slide_rates[sample], mixture.round_shares[sample]
        enlarged = size + rates[arrays.ENLARGEMENT] if is_tumour else size
        cuts = counting.cut_shares[rates[arrays.SECTION], enlarged]
        phases = slides.phase_shares[sample, 1 if is_tumour else 0]
        for mode in range(MODES):
            mixture.mode_shares[clone, sample, mode] = phases[PHASE_OF[mode]] * cuts[mode]
        for failed in range(len(rounds)):
            rounds[failed] = 1.0
            for bit in range(arrays.ROUNDS):
                share = arrays.ROUND_VALUES[rates[arrays.FIRST_ROUND + bit]]
                rounds[failed] *= share if failed >> bit & 1 else 1 - share


@inlined
def _by_mode(nuclei: Nuclei, slides: Slides, mixture: Mixture, clone: int, reading: int) -> Vector:
    """[mode]: the chance that a nucleus of the clone is in that mode, and is read so."""
    sample, counts, rows = nuclei.sample[reading], nuclei.counts[reading], mixture.rows[clone]
    chances = slides.chances[sample]
    product = load(mixture.mode_shares[clone, sample], MODES)
    for first in range(0, len(counts), _BLOCK):
        block = repeated(np.float32(1), MODES)
        for locus in range(first, min(first + _BLOCK, len(counts))):
            block = block * load(chances[locus, rows[locus], counts[locus]], MODES)
        product = product * widened(block)
    return product * repeated(mixture.round_shares[sample, nuclei.failed[reading]], MODES)


@inner
def fill_likelihoods(
    nuclei: Nuclei, counting: Counting, forest: Forest, slides: Slides, mixture: Mixture, clone: int
) -> None:
    """Set `mixture.by_clone` to the likelihood of each pattern under one clone."""
    _prepare_clone(counting, forest, slides, mixture, clone)
    for pattern in range(len(nuclei.cells)):
        likelihood = summed(_by_mode(nuclei, slides, mixture, clone, pattern))
        for reading in range(nuclei.further[pattern], nuclei.further[pattern + 1]):
            likelihood += summed(_by_mode(nuclei, slides, mixture, clone, reading))
        mixture.by_clone[clone, pattern] = likelihood


@compiled
def refresh(
    nuclei: Nuclei, counting: Counting, forest: Forest, slides: Slides, mixture: Mixture
) -> None:
    """Compute every clone's likelihoods anew, and their total."""
    for clone in range(forest.shares.shape[1]):
        if forest.parent[clone] != FREE:
            fill_likelihoods(nuclei, counting, forest, slides, mixture, clone)
    add_up(nuclei, forest, slides, forest.shares, mixture)


@inner
def add_up(
    nuclei: Nuclei, forest: Forest, slides: Slides, shares: np.ndarray, mixture: Mixture
) -> None:
    """Set each pattern's total likelihood, for these shares of the clones."""
    for sample in range(len(shares)):
        first, end = patterns_of(nuclei, sample)
        total, strays = mixture.total[first:end], slides.stray_shares[sample]
        for pattern in range(len(total)):
            total[pattern] = TINY
            for stray in range(STRAYS):
                total[pattern] += strays[stray] * nuclei.stray_likelihood[first + pattern, stray]
        for clone in range(shares.shape[1]):
            if forest.parent[clone] != FREE:
                share, likelihoods = strays[STRAYS] * shares[sample, clone], mixture.by_clone[clone]
                for pattern, likelihood in enumerate(likelihoods[first:end]):
                    total[pattern] += share * likelihood


@inlined
def patterns_of(nuclei: Nuclei, sample: int) -> tuple[int, int]:
    """Where a sample's patterns begin and end. The wholly normal pattern is the last."""
    return nuclei.normal[sample - 1] + 1 if sample else 0, nuclei.normal[sample] + 1


@inlined
def _kept_score(nuclei: Nuclei, sample: int, kept: int, normal: float) -> float:
    removed = (1 - KEPT_VALUES[kept]) * min(normal, _MAX_NORMAL)
    return nuclei.kept[sample, kept] - nuclei.totals[sample] * math.log1p(-removed)


@inner
def filter_score(nuclei: Nuclei, sample: int, normal: float) -> float:
    """What a table's log-likelihood gains because wholly normal nuclei may have been taken out.

    `normal` is the chance that a nucleus of the slide is counted as wholly normal.
    """
    score = -np.inf
    for kept in range(len(KEPT_VALUES)):
        if nuclei.kept[sample, kept] > -np.inf:
            score = np.logaddexp(score, _kept_score(nuclei, sample, kept, normal))
    return score


@compiled
def log_likelihood(nuclei: Nuclei, mixture: Mixture) -> float:
    score = 0.0
    for pattern in range(len(nuclei.cells)):
        score += nuclei.cells[pattern] * math.log(mixture.total[pattern])
    for sample in range(len(nuclei.normal)):
        score += filter_score(nuclei, sample, mixture.total[nuclei.normal[sample]])
    return score


@inner
def _draw_removed(
    nuclei: Nuclei, mixture: Mixture, sample: int, weights: np.ndarray, rng: np.random.Generator
) -> int:
    """Draw whether a table was filtered, and how many nuclei that removed."""
    normal = min(mixture.total[nuclei.normal[sample]], _MAX_NORMAL)
    whole = filter_score(nuclei, sample, normal)
    for kept in range(len(KEPT_VALUES)):
        weights[kept] = math.exp(_kept_score(nuclei, sample, kept, normal) - whole)
    mixture.kept[sample] = weighted_index(rng, weights, len(KEPT_VALUES))
    removed = (1 - KEPT_VALUES[mixture.kept[sample]]) * normal
    cells = 0
    # Before each nucleus that was kept, a geometric number were removed.
    for _ in range(nuclei.totals[sample] if removed > 0 else 0):
        cells += int(math.log(1 - rng.random()) / math.log(removed))
    return cells


@inner
def assign(sampler: Sampler, rng: np.random.Generator) -> None:
    """Draw each nucleus's clone, reading and mode, and the nuclei that a filter has removed."""
    nuclei, forest, slides = sampler.nuclei, sampler.forest, sampler.slides
    mixture, scratch = sampler.mixture, sampler.scratch
    clones, weights = forest.shares.shape[1], scratch.weights
    mixture.listed[0] = 0
    for sample in range(len(mixture.tally)):
        for clone in range(clones + STRAYS):
            mixture.seen[sample, clone] = 0
        for stray in range(STRAYS):
            mixture.strays[sample, stray] = 0
        for clone in range(clones):
            for mode in range(MODES):
                mixture.tally[sample, clone, mode] = 0
    for clone in range(clones):
        if forest.parent[clone] != FREE:
            _prepare_clone(sampler.counting, forest, slides, mixture, clone)
    for index in range(len(nuclei.cells) + len(nuclei.normal)):
        is_removed = index >= len(nuclei.cells)
        pattern = nuclei.normal[index - len(nuclei.cells)] if is_removed else index
        sample, cells = nuclei.sample[pattern], nuclei.cells[pattern]
        if is_removed:
            cells = _draw_removed(nuclei, mixture, sample, weights, rng)
        for clone in range(clones):
            share = slides.stray_shares[sample, STRAYS] * forest.shares[sample, clone]
            weights[clone] = share * mixture.by_clone[clone, pattern]
        for stray in range(STRAYS):
            share = slides.stray_shares[sample, stray]
            weights[clones + stray] = share * nuclei.stray_likelihood[pattern, stray]
        draw_multinomial(rng, cells, weights, clones + STRAYS, scratch.by_clone)
        for clone in range(clones + STRAYS):
            if scratch.by_clone[clone] == 0:
                continue
            mixture.seen[sample, clone] += 0 if is_removed else scratch.by_clone[clone]
            if clone < clones:
                _assign_modes(nuclei, slides, mixture, clone, pattern, scratch, rng)
            else:
                mixture.strays[sample, clone - clones] += scratch.by_clone[clone]


@inlined
def _assign_modes(
    nuclei: Nuclei,
    slides: Slides,
    mixture: Mixture,
    clone: int,
    pattern: int,
    scratch: Scratch,
    rng: np.random.Generator,
) -> None:
    further = nuclei.further[pattern] - 1
    readings = nuclei.further[pattern + 1] - further
    for index in range(readings):
        by_mode = _by_mode(nuclei, slides, mixture, clone, further + index if index else pattern)
        store(by_mode, scratch.modes[index * MODES :])
    draw_multinomial(rng, scratch.by_clone[clone], scratch.modes, readings * MODES, scratch.by_mode)
    for choice in range(readings * MODES):
        if scratch.by_mode[choice] > 0:
            index, mode, group = choice // MODES, choice % MODES, mixture.groups[mixture.listed[0]]
            group[0], group[1] = further + index if index else pattern, clone
            group[2], group[3] = mode, scratch.by_mode[choice]
            mixture.tally[nuclei.sample[pattern], clone, mode] += group[3]
            mixture.listed[0] += 1


@inner
def concentration(forest: Forest) -> float:
    """The Dirichlet concentration of the shares. With more samples, a clone is absent from more."""
    return 1 / len(forest.shares)


@inner
def draw_shares(sampler: Sampler, rng: np.random.Generator) -> None:
    """Draw the shares of clones, phases and strays from their Dirichlet posteriors."""
    counting, forest = sampler.counting, sampler.forest
    clones = forest.shares.shape[1]
    for sample in range(len(forest.shares)):
        phases, strays = sampler.scratch.phases, sampler.slides.stray_shares[sample]
        for is_tumour in range(2):
            for phase in range(PHASES):
                phases[is_tumour, phase] = counting.phase_prior[sample, is_tumour, phase]
        for stray in range(STRAYS):
            strays[stray] = (
                counting.stray_prior[sample, stray] + sampler.mixture.strays[sample, stray]
            )
        strays[STRAYS] = counting.stray_prior[sample, STRAYS]
        for clone in range(clones):
            if forest.parent[clone] == FREE:
                continue
            forest.shares[sample, clone] = concentration(forest)
            for mode in range(MODES):
                cells = sampler.mixture.tally[sample, clone, mode]
                forest.shares[sample, clone] += cells
                phases[0 if clone == ROOT else 1, PHASE_OF[mode]] += cells
                strays[STRAYS] += cells
        _draw_dirichlet(forest.shares[sample], rng)
        _draw_dirichlet(strays, rng)
        for is_tumour in range(2):
            drawn = phases[is_tumour]
            _draw_dirichlet(drawn, rng)
            doubles = drawn[arrays.G2] + drawn[arrays.TOUCHING]
            if drawn[arrays.S_PHASE] < arrays.MAX_S_PHASE and doubles < arrays.MAX_DOUBLES:
                copy_row(drawn, sampler.slides.phase_shares[sample, is_tumour])


@inner
def _draw_dirichlet(weights: np.ndarray, rng: np.random.Generator) -> None:
    """Replace Dirichlet weights by a draw from them. A weight of zero stays zero."""
    for index in range(len(weights)):
        if weights[index] > 0:
            weights[index] = rng.standard_gamma(weights[index]) + 1e-100
    normalise(weights, len(weights))
