import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.formats.documents import write_json
from oncofish.formats.model import load_model, model_document
from oncofish.method.fit import fit
from oncofish.method.loglinear import (
    ExactLikelihood,
    LadderBasis,
    Model,
    ladder_features,
    linked_pairs,
    log_z_and_marginals,
)
from oncofish.method.penalised_likelihood import Objective
from oncofish.method.smooth import smooth
from tests import plain

seeds = st.integers(0, 9999)
boxes = st.lists(st.integers(1, 4), min_size=1, max_size=5)


def test_the_box_holds_diploid_and_add_one_adds_one_cell_to_every_state():
    smoothed = smooth(CountTable.tally("AB", [[3, 0], [4, 1]], [3, 1]), "add-one")
    assert smoothed.box == ((2, 4), (0, 2))
    assert np.allclose(smoothed.marginal((0, 1)) * 13, [[1, 1, 1], [4, 1, 1], [1, 2, 1]])
    assert np.allclose(smoothed.marginal((0,)) * 13, [3, 6, 4])


def test_a_box_that_misses_cells_or_is_too_large_is_refused():
    with pytest.raises(InputError, match="A has 1 to 5 copies, outside its box 1:4"):
        smooth(CountTable.tally("A", [1, 5]), box={"A": (1, 4)})
    with pytest.raises(InputError, match="the box is too large"):
        smooth(CountTable.tally("ABC", [[0, 0, 0], [999, 999, 999]]))


@given(seeds, boxes, st.integers(2, 3))
def test_z_and_marginals_equal_enumeration(seed, sizes, order):
    model = plain.random_model(np.random.default_rng(seed), sizes, order)
    log_z, marginals = log_z_and_marginals(model)
    _, joint, expected = plain.listed(model)
    assert log_z == pytest.approx(expected)
    for genes, found in marginals.items():
        others = tuple(g for g in range(len(sizes)) if g not in genes)
        assert np.allclose(found, joint.reshape(sizes).sum(axis=others))


@pytest.mark.parametrize("order", [2, 3])
def test_the_gradient_is_that_of_the_enumerated_objective(order):
    rng = np.random.default_rng(order)
    truth = plain.random_model(rng, [3, 2, 4], order)
    terms, shares = list(truth.terms), plain.listed(truth)[1]
    observed = {genes: plain.marginal(truth, genes) for genes in terms}
    features = [ladder_features(levels, 2) for levels in truth.levels]
    basis = LadderBasis(features, [observed[g,] for g in range(3)], terms)
    objective = Objective(ExactLikelihood(truth.sizes, observed), basis, 0.1)

    def enumerated(weights):
        model = Model(truth.probes, truth.levels, truth.normal, basis.tables(weights))
        blocks = dict(zip(terms, np.split(weights, basis.starts[1:])))
        groups = [[blocks[t] for t in terms if set(g) <= set(t)] for g in terms if len(g) > 1]
        penalty = sum(np.linalg.norm(np.concatenate(group)) for group in groups)
        return -shares @ np.log(plain.listed(model)[1]) + 0.1 * penalty

    weights = rng.normal(size=len(basis.curvature))
    value, gradient = objective.value_and_gradient(weights, 1e-9)
    nudges = 1e-6 * np.eye(len(weights))
    slopes = [(enumerated(weights + d) - enumerated(weights - d)) / 2e-6 for d in nudges]
    assert value == pytest.approx(enumerated(weights))
    assert np.allclose(gradient, slopes, atol=1e-6)


def test_the_fit_recovers_a_planted_model_and_its_zeros():
    rng = np.random.default_rng(0)
    truth = plain.random_model(rng, [3, 4, 3, 3])
    for pair in [(0, 2), (0, 3), (1, 3), (2, 3)]:
        del truth.terms[pair]
    smoothed = smooth(plain.draw(truth, 200_000, rng))
    model = fit(smoothed)
    assert model.fit["converged"]
    assert np.abs(plain.listed(model)[1] - plain.listed(truth)[1]).sum() / 2 < 0.01
    assert linked_pairs(fit(smoothed, penalty=500)) == ([(0, 1), (1, 2)], [(0, 2)])


def test_the_fit_meets_the_optimality_conditions_of_the_group_penalty():
    rng = np.random.default_rng(1)
    smoothed = smooth(plain.draw(plain.random_model(rng, [4, 3, 4, 3], scale=0.4), 150, rng))
    model = fit(smoothed, penalty=9)
    ladders = [ladder_features(levels, 2) for levels in model.levels]
    pairs = [(a, b) for b in range(4) for a in range(b)]
    assert 0 < sum(pair in model.terms for pair in pairs) < len(pairs)
    for a, b in pairs:
        misfit = (smoothed.marginal((a, b)) - plain.marginal(model, (a, b))) * smoothed.weight
        pull = np.linalg.norm(ladders[a].T @ misfit @ ladders[b])
        assert pull == pytest.approx(9, abs=0.02) if (a, b) in model.terms else pull < 9


def test_amplified_genes_keep_every_copy_number():
    rng = np.random.default_rng(2)
    amplified = rng.random(400) < 0.4
    smoothed = smooth(CountTable.tally("AB", rng.poisson(np.where(amplified, 30, 2), (2, 400)).T))
    model = fit(smoothed)
    assert np.allclose(plain.marginal(model, (0,)), smoothed.marginal((0,)), atol=1e-4)
    assert plain.listed(model.by_class())[2] == pytest.approx(plain.listed(model)[2])


@pytest.mark.parametrize("rows", [[[2, 2]], [[3, 1]], [[2, 1], [2, 3]], [[5], [2]]])
def test_degenerate_samples_fit_and_survive_storage(rows, tmp_path):
    smoothed = smooth(CountTable.tally("AB"[: len(rows[0])], rows))
    write_json(tmp_path / "model.json", model_document(fit(smoothed)))
    model = load_model(tmp_path / "model.json")
    assert np.allclose(plain.marginal(model, (0,)), smoothed.marginal((0,)), atol=1e-4)


def test_without_interactions_genes_are_independent():
    smoothed = smooth(CountTable.tally("AB", [[2, 2], [3, 1]], [30, 10]))
    alone = np.outer(smoothed.marginal((0,)), smoothed.marginal((1,)))
    assert np.allclose(plain.marginal(fit(smoothed, interactions="none"), (0, 1)), alone)
