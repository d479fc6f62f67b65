"""The sampler of clones against slow, plain versions of its model."""

import math
from collections import Counter
from dataclasses import replace
from itertools import compress, product

import numba
import numpy as np
import pytest
from scipy import special, stats

from oncofish.clones.history import Assumptions
from oncofish.clones.mcmc import loops_nuclei, loops_tree
from oncofish.clones.mcmc.chains import Chain
from oncofish.clones.mcmc.loops_state import (
    Candidates,
    draw_multinomial,
    load,
    repeated,
    store,
    summed,
    widened,
)
from oncofish.clones.model import arrays, slide
from oncofish.clones.model.arrays import (
    COPIES,
    FREE,
    MAX_DOUBLES,
    MAX_S_PHASE,
    ROOT,
    WILD,
    level_of,
)
from oncofish.clones.model.joint import model_of
from oncofish.clones.model.prior import tree_prior
from oncofish.clones.model.slide import MODE_LIST
from oncofish.compiling import compiled
from tests.slides import sample_of


@pytest.fixture(autouse=True)
def common_doublings(monkeypatch):
    """These tiny panels would hardly ever double, which would leave those moves untested."""
    monkeypatch.setattr("oncofish.clones.model.prior._ENOUGH_LOCI", 1)


# Only compiled code may call these as they are.
size_of = compiled(loops_nuclei.size_of.py_func)
edge_chance = compiled(loops_tree.edge_chance.py_func)


def model_for(rows, max_clones):
    return model_of_samples([sample_of(rows)], max_clones)


def model_of_samples(samples, max_clones, is_filtered=None):
    priors = [slide.usual_prior(sample.panel) for sample in samples]
    return model_of(samples, priors, max_clones, Assumptions(is_filtered=is_filtered))


def plain_chances(model, slides, state, is_tumour, sample=0):
    """The shares of the modes, and [locus, count, mode] the chances of a clone's counts."""
    counting = model.counting
    instability, overlap, section, enlargement, *_ = slides.slide_rates[sample]
    size = size_of(counting.volume, np.array(state)) + enlargement * is_tumour
    phases = slides.phase_shares[sample, int(is_tumour), arrays.PHASE_OF]
    chances = []
    for locus, (missed, extra, failed, spread) in enumerate(slides.locus_rates[sample]):
        varied = counting.variation[instability * is_tumour, overlap, spread * is_tumour]
        read = np.tensordot(varied[state[locus]], counting.reading[missed, extra], 1)
        read, failure = read[:, counting.read_as[locus]], arrays.FAILED_VALUES[failed]
        chances.append((1 - failure) * read + failure * counting.failed_counts[locus, :, None])
    return phases * counting.cut_shares[section, size], np.array(chances) + WILD


def plain_likelihood(model, slides, state, is_tumour, counts, sample=0):
    shares, chances = plain_chances(model, slides, state, is_tumour, sample)
    rounds, total = model.round_loci(sample), 0
    failures = arrays.ROUND_VALUES[slides.slide_rates[sample, arrays.FIRST_ROUND :]]
    for have_failed in product([False, True], repeat=len(rounds)):
        by_locus = chances[np.arange(len(chances)), counts]
        for loci in compress(rounds, have_failed):
            by_locus[loci] = counts[loci, None] == 0
        ways = zip(failures, have_failed)
        chance = math.prod(share if has_failed else 1 - share for share, has_failed in ways)
        total += chance * shares @ by_locus.prod(axis=0)
    return total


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


@pytest.mark.parametrize("number", [3, 40, 5000])
def test_nuclei_are_dealt_out_as_a_multinomial(number):
    dealt, rng = compiled(draw_multinomial.py_func), np.random.default_rng(0)
    weights, parts = np.array([0, 3, 0.05, 0, 1, 0]), np.zeros((4000, 6), dtype=np.int64)
    for row in parts:
        dealt(rng, number, weights, 6, row)
    shares = weights / weights.sum()
    assert (parts.sum(axis=1) == number).all()
    assert parts.mean(axis=0) == pytest.approx(number * shares, abs=0.03 * number**0.5)
    assert parts.var(axis=0) == pytest.approx(number * shares * (1 - shares), rel=0.25)


def test_doubling_is_done_on_copies():
    doubled = COPIES[model_for([[135]], 1).prior.evolution.doubled]
    assert [doubled[level_of(copies)] for copies in (3, 8, 12, 20, 64)] == [6, 16, 24, 40, 128]


@pytest.mark.parametrize("loci", [3, 8, 13])
def test_compiled_likelihoods_equal_plain_ones(loci):
    rng = np.random.default_rng(loci)
    rows = rng.binomial(np.repeat([[2] * loci, rng.integers(1, 7, loci)], 20, axis=0), 0.9)
    rows[::5, :2], rows[::7, 3:5] = 0, 0
    model = model_for(rows, 4)
    chain = Chain(model, rng)
    chain.slides.slide_rates[0, arrays.FIRST_ROUND : arrays.FIRST_ROUND + len(model.rounds[0])] = 6
    chain.run(60)
    chain.restore(chain.snapshot())
    assert len(model.rounds[0]) == 1 + (loci > 3)
    used = np.flatnonzero(chain.forest.parent[:5] != FREE)
    joint = np.array(
        [
            chain.slides.stray_shares[0, -1]
            * chain.forest.shares[0, leaf]
            * plain_likelihood(model, chain.slides, chain.forest.state[leaf], leaf > 0, counts)
            for leaf in used
            for counts in model.nuclei.counts[: len(model.nuclei.cells)]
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


def plain_edges(evolution, states, regime, selections, is_trunk):
    """[above, below]: the chance of an edge between any two states."""
    copies, doublings = states[:, :-1], states[:, -1]
    doubles = doublings[None, :] - doublings[:, None]
    stage = np.full_like(doublings, arrays.TRUNK) if is_trunk else doublings
    edge = stage[:, None], doubles.clip(0, 1)
    by_tempo = evolution.tempo_shares[regime][edge]
    for locus, selection in enumerate(selections):
        table = evolution.steps[evolution.kind[locus], selection]
        steps, leader = table[*edge, copies[:, [locus]], copies[:, locus]], evolution.leader[locus]
        if is_trunk and leader != arrays.NO_LOCUS:
            follows = (copies[:, locus] == copies[:, leader])[:, None]
            steps = (1 - evolution.same_arm) * steps + evolution.same_arm * follows
        by_tempo = by_tempo * steps
    return by_tempo.sum(axis=2) * (doubles == doubles.clip(0, 1))


@pytest.mark.parametrize("is_trunk", [False, True])
def test_the_vector_code_of_an_edge_equals_the_plain_one(is_trunk):
    model = model_of_samples([sample_of([[5, 3, 1]], ["MYC", "CCND1", "ATM"])], 2)
    evolution, forest = model.prior.evolution, Chain(model, np.random.default_rng(0)).forest
    forest.selection[:], forest.regime[0] = (1, 0, 2), 1
    states = np.array([*product(range(1, 5), range(2, 5), range(1, 4), range(2))])
    expected = plain_edges(evolution, states, 1, forest.selection, is_trunk)
    tempos = np.zeros(arrays.TEMPOS)
    got = [[edge_chance(evolution, forest, a, b, is_trunk, tempos) for b in states] for a in states]
    assert np.allclose(got, expected, rtol=1e-9, atol=0) and evolution.leader[2] == 1


def enumerated_prior(model, states):
    """The prior of no clone, of each state alone, and of each ordered pair, on two loci."""
    evolution, copies = model.prior.evolution, states[:, :-1]
    root = states.tolist().index([*model.panel.normal, 0])
    is_rearranged = (copies[:, evolution.rearrangements] > 0).any(axis=1)
    twice = np.where(np.outer(is_rearranged, is_rearranged), math.exp(arrays.REPEAT), 1)
    none, one, two = 0, 0, 0
    for regime, *selections in product(range(2), range(3), range(3)):
        branch = plain_edges(evolution, states, regime, selections, False)
        trunk = plain_edges(evolution, states, regime, selections, True)[root]
        weights = np.exp(evolution.size_prior[regime])
        weights *= evolution.selection_shares[regime, range(len(selections)), selections].prod()
        inherited, fresh = (
            (branch.T * trunk * own) @ branch for own in (is_rearranged, ~is_rearranged)
        )
        none += weights[0]
        one += weights[1] * trunk
        two += weights[2] * (inherited + twice * (fresh + np.outer(trunk, trunk)))
    return none, one, two * (copies[:, None] != copies).any(axis=2)


def integrated_over_shares(likelihoods, weight):
    """[clone, ..., nucleus] to the mean over Dirichlet shares of the product over nuclei."""
    clones, nuclei = len(likelihoods), likelihoods[0].shape[-1]
    total = 0
    for assignment in product(range(clones), repeat=nuclei):
        ways = math.prod(special.poch(weight, assignment.count(clone)) for clone in range(clones))
        chance = ways / special.poch(clones * weight, nuclei)
        total = total + chance * math.prod(likelihoods[k][..., n] for n, k in enumerate(assignment))
    return total


def enumerated_posterior(model, slides):
    """The chance of each number of clones, up to two, and of a clone with each state."""
    nuclei, weight = model.nuclei, 1 / len(model.samples)
    states = np.array([*product(*map(range, nuclei.levels), range(3))])
    none, one, two = enumerated_prior(model, states)

    def likelihoods(sample, state, is_tumour):
        rows = np.repeat(np.arange(len(nuclei.cells)), nuclei.cells * (nuclei.sample == sample))
        *strays, rest = slides.stray_shares[sample]
        own = [
            plain_likelihood(model, slides, state, is_tumour, nuclei.counts[r], sample)
            for r in rows
        ]
        return rest * np.array(own) + nuclei.stray_likelihood[rows] @ strays

    for sample in range(len(model.samples)):
        normal = likelihoods(sample, model.panel.normal, False)
        clone = np.array([likelihoods(sample, state, True) for state in states])
        none *= integrated_over_shares([normal], weight)
        one *= integrated_over_shares([normal, clone], weight)
        two *= integrated_over_shares([normal, clone[:, None], clone[None, :]], weight)
    total = none + one.sum() + two.sum()
    exact = dict(zip(map(tuple, states), (one + two.sum(axis=0) + two.sum(axis=1)) / total))
    return exact | {0: none / total, 1: one.sum() / total, 2: two.sum() / total}


GAINED, REARRANGED = (
    [[2, 2], [3, 2], [3, 2], [3, 1], [4, 3]],
    [[2, 0], [2, 1], [3, 1], [3, 2], [3, 0]],
)
TINY = {
    "two genes": [sample_of([*GAINED, [4, 4]])],
    "two samples": [sample_of(GAINED[:3]), replace(sample_of(GAINED[2:]), name="t")],
    "one arm": [sample_of([[2, 2], [3, 3], [3, 3], [3, 2], [4, 4]], ["CCND1", "ATM"])],
    "a centromere": [sample_of(GAINED, ["HER2", "CEP17"])],
    "a ploidy column": [
        sample_of(
            [[2, 2], [3, 2], [3, 4], [4, 4], [3, 3]], ["MYC", "PLOIDY"], ["MYC"], ploidy="PLOIDY"
        )
    ],
    "a fusion": [sample_of(REARRANGED, ["MYC", "BCR::ABL1"], normal=(2, 0))],
    "a break-apart": [sample_of(REARRANGED, ["MET", "ALK break-apart"], normal=(2, 0))],
    "X and Y": [
        sample_of([[1, 1], [1, 0], [2, 0], [2, 0], [2, 1]], ["CEPX", "CEPY"], normal=(1, 1))
    ],
}


@pytest.mark.parametrize("case", TINY)
def test_the_sampler_matches_exact_enumeration(case):
    model = with_known_slide(model_of_samples(TINY[case], 2))
    chain = Chain(model, np.random.default_rng(0))
    exact = enumerated_posterior(model, chain.slides)
    chain.candidates = Candidates(np.array([[3, 2, 0], [4, 2, 1], [3, 1, 0]]), np.arange(1.0, 4))
    seen, draws = Counter(), 12_000
    for _ in range(draws):
        chain.run(4)
        leaves = chain.forest.state[1:3][chain.forest.parent[1:3] != FREE]
        seen.update([len(leaves), *map(tuple, leaves)])
    assert sum(0.05 < chance < 0.9 for chance in exact.values()) >= 4
    assert max(abs(seen[key] / draws - chance) for key, chance in exact.items()) < 0.02


def test_the_sampler_of_a_filtered_table_matches_a_numerical_integral():
    rows = [[1, 2], [1, 2], [1, 2], [2, 1], [2, 3], [3, 1]]
    model = with_known_slide(model_of_samples([sample_of(rows)], 1, is_filtered=True))
    chain, nuclei = Chain(model, np.random.default_rng(0)), model.nuclei
    states = np.array([*product(*map(range, nuclei.levels), range(3))])
    none, one, _ = enumerated_prior(model_of_samples([sample_of(rows)], 2), states)
    sizes = [own.prior.evolution.size_prior for own in (model, model_for(rows, 2))]
    *strays, rest = chain.slides.stray_shares[0]

    def chances(state, is_tumour):
        own = [plain_likelihood(model, chain.slides, state, is_tumour, c) for c in nuclei.counts]
        return rest * np.array(own) + nuclei.stray_likelihood @ strays

    def truncated(by_pattern):
        """Of [..., pattern], whose last is the wholly normal one."""
        stays = 1 - (1 - arrays.KEPT_VALUES) * by_pattern[..., -1:]
        return (by_pattern**nuclei.cells).prod(axis=-1) * (stays**-6 @ np.exp(nuclei.kept[0]))

    normal, share = chances((2, 2), False), (np.arange(2000)[:, None] + 0.5) / 2000
    by_share = np.array(
        [truncated((1 - share) * normal + share * chances(s, True)) for s in states]
    )
    # With room for one clone, the regimes have other odds; their mean is close enough here.
    one = one[:, None] * by_share / len(share) * np.exp(sizes[0][:, 1] - sizes[1][:, 1]).mean()
    total = none * truncated(normal) + one.sum()
    shares = []
    for _ in range(12_000):
        chain.run(4)
        shares.append(chain.forest.shares[0, 1] * (chain.forest.parent[1] != FREE))
    assert 0.2 < one.sum() / total < 0.8
    assert np.mean(np.array(shares) > 0) == pytest.approx(one.sum() / total, abs=0.025)
    assert np.mean(shares) == pytest.approx((one @ share).sum() / total, abs=0.015)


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
    selections = [pick(rng, shares) for shares in evolution.selection_shares[regime]]
    leaves, waiting = [], [(tree, (2, 2, 0), 1) for tree in forests[index]]
    while waiting:
        tree, (*above, doublings), is_trunk = waiting.pop()
        stage = arrays.TRUNK if is_trunk else doublings
        shares = evolution.tempo_shares[regime, stage]
        doubles, tempo = divmod(pick(rng, shares.ravel()), arrays.TEMPOS)
        below = []
        for level, selection in zip(above, selections):
            steps = evolution.steps[0, selection, stage, doubles, level, :, tempo]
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
    counts = model.nuclei.counts.copy()
    counts[:3] = rows
    return model.nuclei._replace(counts=counts)


@pytest.mark.slow
def test_the_sampler_recovers_its_own_prior():
    """Geweke's test: to draw data and sweep, in turn, has to leave the prior as it is."""
    model, rng = model_for([[2, 2], [2, 3], [3, 3]], 3), np.random.default_rng(0)
    every_level = np.tile(np.arange(model.levels), (2, 1))
    model = replace(
        model,
        locus_levels=np.full(2, model.levels),
        stray_chances=0 * model.stray_chances,
        prior=tree_prior(model.loci, every_level, 3, model.assumptions),
    )
    evolution = model.prior.evolution
    sized = [(size, forest) for size in range(4) for forest in all_forests(size)]
    weights = [
        np.exp(evolution.size_prior[regime, size])
        * evolution.tempo_shares[regime, arrays.TRUNK].sum() ** len(f)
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
        seen.append(features(forest.regime[0], (forest.parent[1:] == ROOT).sum(), leaves))
        rates.append([*slides.locus_rates[0, 0], *slides.slide_rates[0, : arrays.FIRST_ROUND]])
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
