"""Pseudo-likelihood, third-order terms, the search over models, and cross-validation."""

from itertools import combinations

import numpy as np
import pytest

from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.method import loglinear as exact
from oncofish.method.fit import fit, log_likelihood, validate
from oncofish.method.loglinear import Model, Packed, linked_pairs, spans_of
from oncofish.method.penalised_likelihood import PseudoLikelihood
from oncofish.method.smooth import smooth
from tests import plain


def distance(a, b):
    return np.abs(plain.listed(a)[1] - plain.listed(b)[1]).sum() / 2


def chain_of_three(rng, triple=0.0):
    truth = plain.random_model(rng, [3] * 5, order=1, scale=0.3)
    slope = np.array([-1.0, 0.0, 1.0])
    truth.terms[0, 1] = truth.terms[1, 2] = 0.8 * np.outer(slope, slope)
    truth.terms[1, 3, 4] = triple * np.einsum("i,j,k", slope, slope, slope)
    return truth


def test_pseudo_likelihood_equals_its_definition():
    rng = np.random.default_rng(0)
    model = plain.random_model(rng, [3, 2, 4], order=3)
    cells = plain.draw(model, 30, rng)

    def by_definition(model):
        states, chances, _ = plain.listed(model)
        total = 0
        for state, count in zip(cells.states, cells.cells):
            chance = chances[(states == state).all(axis=1)].sum()
            for gene in range(3):
                same_others = np.delete(states == state, gene, axis=1).all(axis=1)
                total += count * np.log(chance / chances[same_others].sum())
        return total

    assert log_likelihood(model, cells, exact=False) == pytest.approx(by_definition(model))
    pseudo = PseudoLikelihood(model.sizes, cells.states - model.lowest, cells.cells * 1.0)
    loss, gradient = pseudo.loss_and_gradient(Packed.of(spans_of(model.sizes), model.terms))
    for genes, table in model.terms.items():
        way = rng.normal(size=table.shape)
        moved = Model(
            model.probes, model.levels, model.normal, model.terms | {genes: table + 1e-7 * way}
        )
        slope = (-by_definition(moved) - loss) / 1e-7
        assert np.vdot(gradient.table(genes), way) == pytest.approx(slope, abs=1e-3)


def test_pseudo_likelihood_takes_over_and_approaches_the_exact_fit(monkeypatch):
    rng = np.random.default_rng(1)
    truth = plain.random_model(rng, [3, 4, 3, 3])
    tables = [smooth(plain.draw(truth, cells, rng)) for cells in (100, 3000, 100_000)]
    exactly = [fit(smoothed) for smoothed in tables]
    monkeypatch.setattr(exact, "MAX_STATES", 10)
    roughly = [fit(smoothed) for smoothed in tables]
    gaps = list(map(distance, exactly, roughly))
    assert gaps[0] > gaps[1] > gaps[2] and gaps[2] < 0.002
    assert all(m.fit["likelihood"] == "pseudo" and m.fit["converged"] for m in roughly)
    assert validate(tables[0], roughly[0])["measure"] == "log-pseudo-likelihood"


@pytest.mark.parametrize("listed_states", [100_000, 10])
@pytest.mark.parametrize("seed", range(3))
def test_a_planted_triple_is_found_and_none_where_there_is_none(seed, listed_states, monkeypatch):
    monkeypatch.setattr(exact, "MAX_LISTED_STATES", listed_states)
    rng = np.random.default_rng(seed)
    for strength, expected in ((1.0, [(1, 3, 4)]), (0.0, [])):
        smoothed = smooth(plain.draw(chain_of_three(rng, strength), 1500, rng))
        model = fit(smoothed, interactions="third-order")
        assert [genes for genes in model.terms if len(genes) == 3] == expected
        assert model.fit["converged"]


@pytest.mark.parametrize("penalty", [2, 20])
def test_a_triple_never_stands_without_its_pairs(penalty):
    rng = np.random.default_rng(5)
    smoothed = smooth(plain.draw(chain_of_three(rng, 1.5), 3000, rng))
    model = fit(smoothed, penalty, "third-order", "aic")
    assert (1, 3, 4) in model.terms
    for genes in model.terms:
        assert all(np.ptp(model.terms[pair]) > 0 for pair in combinations(genes, 2))


def test_the_search_finds_the_planted_graph():
    rng = np.random.default_rng(2)
    smoothed = smooth(plain.draw(chain_of_three(rng), 2000, rng))
    model = fit(smoothed, method="search")
    assert linked_pairs(model).direct == [(0, 1), (1, 2)]
    assert distance(model, fit(smoothed)) < 0.08
    scores = validate(smoothed, model)
    assert scores["model"] > scores["independent"] + 0.1


def test_cross_validation_penalises_noise_more_than_signal():
    rng = np.random.default_rng(3)
    noise, signal = (
        smooth(plain.draw(plain.random_model(rng, [4] * 4, order, 1.0), 300, rng))
        for order in (1, 2)
    )
    chosen = [fit(smoothed, "cross-validation").fit["penalty"] for smoothed in (noise, signal)]
    assert chosen[0] >= 4 > chosen[1]


def test_limits_are_named():
    wide = smooth(CountTable.tally([f"g{n}" for n in range(13)], [[2] * 13, [3] * 13]))
    with pytest.raises(InputError, match="at most 12 genes"):
        fit(wide, interactions="third-order")
    with pytest.raises(InputError, match="too large for the fitter"):
        PseudoLikelihood([16] * 100, np.zeros((20_000, 100), dtype=np.int8), np.ones(20_000))
