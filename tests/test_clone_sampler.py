"""The sampler of clones against slow, plain versions of its model."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numba
import numpy as np
import pytest
from scipy import stats

from oncofish.beyond.clones.modelling import arrays, slide
from oncofish.beyond.clones.modelling.arrays import FREE, MAX_DOUBLES, MAX_S_PHASE, ROOT, WILD
from oncofish.beyond.clones.modelling.evolution import tree_prior
from oncofish.beyond.clones.modelling.ladder import COPIES, level_of
from oncofish.beyond.clones.modelling.model import model_of
from oncofish.beyond.clones.modelling.modes import MODE_LIST
from oncofish.beyond.clones.sampling.chain import Chain
from oncofish.beyond.clones.sampling.loops_nuclei import size_of
from oncofish.beyond.clones.sampling.loops_state import Candidates
from oncofish.beyond.clones.sampling.loops_vectors import load, repeated, store, summed, widened
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable


@pytest.fixture(autouse=True)
def common_doublings(monkeypatch):
    """These tiny panels would hardly ever double, which would leave those moves untested."""
    monkeypatch.setattr("oncofish.beyond.clones.modelling.evolution._ENOUGH_LOCI", 1)


def model_for(rows, max_clones):
    genes = tuple(f"g{n}" for n in range(len(rows[0])))
    sample = Sample("s", CountTable.tally(genes, rows), genes, genes)
    return model_of([sample], [slide.usual_prior(sample.panel)], max_clones)


def plain_chances(model, slides, state, is_tumour):
    """The shares of the modes, and [locus, count, mode] the chances of a clone's counts."""
    counting = model.counting
    instability, overlap, section, enlargement = slides.slide_rates[0]
    size = size_of(counting.volume, np.array(state)) + enlargement * is_tumour
    shares = (
        slides.phase_shares[0, int(is_tumour), arrays.PHASE_OF] * counting.cut_shares[section, size]
    )
    chances = []
    for locus, (missed, extra, failed, spread) in enumerate(slides.locus_rates[0]):
        varied = counting.variation[instability * is_tumour, overlap, spread * is_tumour]
        read = np.tensordot(varied[state[locus]], counting.reading[missed, extra], 1)
        failure = counting.failure[failed]
        chances.append((1 - failure) * read + failure * counting.failed_counts[locus, :, None])
    return shares, np.array(chances) + WILD


def plain_likelihood(model, slides, state, is_tumour, counts):
    shares, chances = plain_chances(model, slides, state, is_tumour)
    return shares @ chances[np.arange(len(chances)), counts[: len(chances)]].prod(axis=0)


def test_a_count_is_binomial_plus_poisson():
    table = slide.reading_table(14)
    assert np.allclose(table.sum(axis=3), 1, atol=1e-5)
    missed, extra, cut = 9, 4, 2
    chance = (1 - slide.MISSED_VALUES[missed]) * slide.CUT_VALUES[cut]
    for copies, (phase, present) in product(range(5), [(arrays.RESTING, 1), (arrays.G2, 2)]):
        seen = np.arange(present * copies + 1)
        means = slide.EXTRA_VALUES[extra] * (seen + 0.5)
        added = stats.poisson.pmf(np.arange(10)[:, None] - seen, means)
        expected = added @ stats.binom.pmf(seen, present * copies, chance)
        got = table[
            missed,
            extra,
            copies,
            :10,
            [(m.kind.phase, m.cut) for m in MODE_LIST].index((phase, cut)),
        ]
        assert np.allclose(got, expected, atol=1e-6)


def test_vectors_compute_as_numpy_does():
    @numba.njit
    def total(rows, result):
        product = load(rows[0], 32) * repeated(np.float32(3), 32) + load(rows[1], 32)
        store(widened(product), result)
        return summed(widened(product))

    rows, result = np.random.default_rng(0).random((2, 33), dtype=np.float32), np.zeros(33)
    expected = (3 * rows[0] + rows[1])[:32].astype(float)
    assert total(rows, result) == pytest.approx(expected.sum(), rel=1e-14)
    assert result.tolist() == [*expected, 0]


def test_doubling_is_done_on_copies():
    doubled = COPIES[model_for([[135]], 1).prior.evolution.doubled]
    assert [doubled[level_of(copies)] for copies in (3, 8, 12, 20, 64)] == [6, 16, 24, 40, 128]


@pytest.mark.parametrize("loci", [3, 8, 13])
def test_compiled_likelihoods_equal_plain_ones(loci):
    rng = np.random.default_rng(loci)
    rows = rng.binomial(np.repeat([[2] * loci, rng.integers(1, 7, loci)], 20, axis=0), 0.9)
    model = model_for(rows, 4)
    chain = Chain(model, rng)
    chain.run(60)
    chain.restore(chain.snapshot())
    used = np.flatnonzero(chain.forest.parent[:5] != FREE)
    joint = np.array(
        [
            chain.slides.stray_shares[0, -1]
            * chain.forest.shares[0, leaf]
            * plain_likelihood(model, chain.slides, chain.forest.state[leaf], leaf > 0, counts)
            for leaf in used
            for counts in model.nuclei.counts
        ]
    ).reshape(len(used), -1)
    total = joint.sum(axis=0) + model.nuclei.stray_likelihood @ chain.slides.stray_shares[0, :-1]
    assert len(used) > 1
    assert np.allclose(chain.membership(model.nuclei)[used], joint / total, rtol=1e-4, atol=1e-9)


def with_known_slide(model):
    """The same model, with every rate of the slide fixed at its likeliest value."""
    counting = model.counting

    def pinned(logs):
        return np.where(np.arange(logs.shape[-1]) == logs.argmax(axis=-1)[..., None], 0.0, -np.inf)

    known = counting._replace(
        locus_prior=pinned(counting.locus_prior),
        slide_prior=pinned(counting.slide_prior),
        phase_prior=1e7 * counting.phase_prior,
        stray_prior=1e7 * counting.stray_prior,
    )
    return replace(model, counting=known)


def enumerated_prior(model, states):
    """The prior of no clone, of each state alone, and of each ordered pair; and with a doubling."""
    evolution = model.prior.evolution
    none, one, two = 0, 0, 0
    copies, doublings = states[:, :-1], states[:, -1]
    doubles = doublings[None, :] - doublings[:, None]
    for regime, *selections in product(range(2), range(3), range(3)):
        by_tempo = np.ones((len(states), len(states), arrays.TEMPOS))
        edge = doublings[:, None], doubles.clip(0, 1)
        for locus, selection in enumerate(selections):
            by_tempo *= evolution.steps[0, selection][*edge, copies[:, [locus]], copies[:, locus]]
        branch, trunks = (
            (by_tempo * shares[edge]).sum(axis=2) * (doubles == doubles.clip(0, 1))
            for shares in evolution.tempo_shares[regime]
        )
        trunk = trunks[states.tolist().index([2, 2, 0])]
        weights = np.exp(evolution.size_prior[regime])
        weights *= evolution.selection_shares[regime, selections].prod()
        none += weights[0]
        one += weights[1] * trunk
        two += weights[2] * (np.outer(trunk, trunk) + (branch.T * trunk) @ branch)
    return none, one, two * (copies[:, None] != copies).any(axis=2)


def integrated_over_shares(likelihoods):
    """[clone, ..., nucleus] to the mean over uniform shares of the product over nuclei."""
    clones, nuclei = len(likelihoods), likelihoods[0].shape[-1]
    total = 0
    for assignment in product(range(clones), repeat=nuclei):
        ways = math.prod(math.factorial(assignment.count(clone)) for clone in range(clones))
        weight = ways * math.factorial(clones - 1) / math.factorial(nuclei + clones - 1)
        total = total + weight * math.prod(likelihoods[k][..., n] for n, k in enumerate(assignment))
    return total


def test_the_sampler_matches_exact_enumeration():
    model = with_known_slide(model_for([[2, 2], [3, 2], [3, 2], [3, 1], [4, 3], [4, 4]], 2))
    chain = Chain(model, np.random.default_rng(0))
    states = np.array([*product(*map(range, model.nuclei.levels), range(3))])
    rows = np.repeat(np.arange(len(model.nuclei.cells)), model.nuclei.cells)
    *strays, rest = chain.slides.stray_shares[0]

    def likelihoods(state, is_tumour):
        counts = model.nuclei.counts[rows]
        own = [plain_likelihood(model, chain.slides, state, is_tumour, row) for row in counts]
        return rest * np.array(own) + model.nuclei.stray_likelihood[rows] @ strays

    normal, clone = likelihoods([2, 2], False), np.array([likelihoods(s, True) for s in states])
    none, one, two = enumerated_prior(model, states)
    none *= integrated_over_shares([normal])
    one *= integrated_over_shares([normal, clone])
    two *= integrated_over_shares([normal, clone[:, None], clone[None, :]])
    total = none + one.sum() + two.sum()
    exact = dict(zip(map(tuple, states), (one + two.sum(axis=0) + two.sum(axis=1)) / total))
    exact |= {0: none / total, 1: one.sum() / total, 2: two.sum() / total}

    chain.candidates = Candidates(np.array([[3, 2, 0], [4, 4, 1], [3, 1, 0]]), np.arange(1.0, 4))
    seen, draws = Counter(), 15_000
    for _ in range(draws):
        chain.run(2)
        leaves = chain.forest.state[1:3][chain.forest.parent[1:3] != FREE]
        seen.update([len(leaves), *map(tuple, leaves)])
    assert sum(0.05 < chance < 0.9 for chance in exact.values()) >= 6
    assert max(abs(seen[key] / draws - chance) for key, chance in exact.items()) < 0.02


def pick(rng, weights):
    return int(np.searchsorted(np.cumsum(weights), rng.random() * np.sum(weights)))


def all_forests(leaves):
    """Every forest of binary trees over labelled leaves, as lists of nested pairs."""

    def grown(tree, leaf):
        yield (tree, leaf)
        if isinstance(tree, tuple):
            yield from ((left, tree[1]) for left in grown(tree[0], leaf))
            yield from ((tree[0], right) for right in grown(tree[1], leaf))

    forests = [[]]
    for leaf in range(leaves):
        forests = [[*forest, leaf] for forest in forests] + [
            [*forest[:n], tree, *forest[n + 1 :]]
            for forest in forests
            for n in range(len(forest))
            for tree in grown(forest[n], leaf)
        ]
    return forests


def drawn_from_prior(model, forests, weights, rng):
    """The regime, the number of origins and the leaves of one history; None if it is forbidden."""
    evolution = model.prior.evolution
    regime, index = divmod(pick(rng, weights), len(forests))
    selections = [pick(rng, evolution.selection_shares[regime]) for _ in model.loci]
    leaves, waiting = [], [(tree, (2, 2, 0), 1) for tree in forests[index]]
    while waiting:
        tree, (*above, doublings), is_trunk = waiting.pop()
        shares = evolution.tempo_shares[regime, is_trunk, doublings]
        doubles, tempo = divmod(pick(rng, shares.ravel()), arrays.TEMPOS)
        below = []
        for level, selection in zip(above, selections):
            steps = evolution.steps[0, selection, doublings, doubles, level, :, tempo]
            below.append(pick(rng, [*steps, max(1 - steps.sum(), 0)]))
        if max(below) == model.levels:
            return None
        state = (*below, doublings + doubles)
        if isinstance(tree, tuple):
            waiting += [(child, state, 0) for child in tree]
        else:
            leaves.append(state)
    has_twins = len({leaf[:-1] for leaf in leaves}) < len(leaves)
    return None if has_twins else (regime, len(forests[index]), leaves)


def features(regime, origins, leaves):
    return [
        *(len(leaves) == count for count in range(4)),
        regime,
        origins > 1,
        any(leaf[-1] for leaf in leaves),
        any(leaf[0] < 2 for leaf in leaves),
        any(leaf[1] > 4 for leaf in leaves),
    ]


def counted_anew(model, chain, rng):
    """Three nuclei as the chain's present state would give them."""
    rows = []
    for _ in range(3):
        leaf = pick(rng, chain.forest.shares[0])
        shares, chances = plain_chances(model, chain.slides, chain.forest.state[leaf], leaf > 0)
        mode = pick(rng, shares)
        rows.append([pick(rng, by_count[:, mode]) for by_count in chances])
    counts = np.zeros_like(model.nuclei.counts)
    counts[:, :2] = rows
    return model.nuclei._replace(counts=counts)


@pytest.mark.slow
def test_the_sampler_recovers_its_own_prior():
    """Geweke's test: to draw data and sweep, in turn, has to leave the prior as it is."""
    model, rng = model_for([[2, 2], [2, 3], [3, 3]], 3), np.random.default_rng(0)
    nuclei = model.nuclei._replace(
        levels=np.full(2, model.levels), stray_likelihood=0 * model.nuclei.stray_likelihood
    )
    model = replace(model, nuclei=nuclei, prior=tree_prior(model.loci, model.levels, 3))
    evolution = model.prior.evolution
    sized = [(size, forest) for size in range(4) for forest in all_forests(size)]
    weights = [
        np.exp(evolution.size_prior[regime, size])
        * evolution.tempo_shares[regime, 1].sum() ** len(f)
        for regime in range(2)
        for size, f in sized
    ]
    assert sum(weights) == pytest.approx(1)
    forests = [forest for _, forest in sized]
    histories = [drawn_from_prior(model, forests, weights, rng) for _ in range(15_000)]
    expected = np.mean([features(*history) for history in histories if history], axis=0)

    chain, seen, rates, doubles = Chain(model, rng), [], [], []
    forest, slides = chain.forest, chain.slides
    for _ in range(15_000):
        chain.run(2, counted_anew(model, chain, rng))
        leaves = forest.state[1:4][forest.parent[1:4] != FREE].tolist()
        seen.append(features(forest.selection[-1], (forest.parent[1:] == ROOT).sum(), leaves))
        rates.append([*slides.locus_rates[0, 0], *slides.slide_rates[0]])
        doubles.append(slides.phase_shares[0, 1, arrays.G2])
    assert np.mean(seen, axis=0) == pytest.approx(expected, abs=0.025)
    priors = (
        np.exp([*model.counting.locus_prior[0, 0, :, :32]]),
        np.exp(model.counting.slide_prior[0]),
    )
    for drawn, prior in zip(np.transpose(rates), [*priors[0], *priors[1]]):
        below = np.bincount(drawn, minlength=len(prior)).cumsum() / len(drawn)
        assert np.abs(below - prior.cumsum()).max() < 0.07
    phases = rng.dirichlet(model.counting.phase_prior[0, 1], 20_000)
    allowed = (phases[:, 1] < MAX_S_PHASE) & (phases[:, 2] + phases[:, 3] < MAX_DOUBLES)
    assert np.mean(doubles) == pytest.approx(phases[allowed, arrays.G2].mean(), abs=0.003)
