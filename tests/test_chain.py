import random

import numpy as np
import pytest

from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable, pooled
from oncofish.method.convert import first_changes
from oncofish.method.fit import fit
from oncofish.method.simulate import (
    Kernel,
    cell_marginals,
    check_mixing,
    exact_marginals,
    fit_mixture,
    plan_chain,
    simulate,
)
from oncofish.method.smooth import smooth
from oncofish.seeds import stream
from tests import plain
from tests.real_data import breast


def small_case(order):
    rng = np.random.default_rng(order)
    model = plain.random_model(rng, [3, 2, 4], order, scale=0.5)
    return model, fit_mixture(smooth(plain.draw(model, 500, rng)), rng), rng


@pytest.mark.parametrize("order", [2, 3])
def test_every_move_is_in_detailed_balance(order):
    model, mixture, _ = small_case(order)
    kernel = Kernel(model, mixture)
    states, chances, _ = plain.listed(model)
    a, b = np.divmod(np.arange(len(states) ** 2), len(states))
    here, there, moves = (
        kernel.levels_of(states[a]),
        kernel.levels_of(states[b]),
        states[b] - states[a],
    )
    kernels = []
    for gene in range(3):
        is_step = (np.abs(moves).sum(axis=1) == 1) & (moves[:, gene] != 0)
        ratio = kernel.step_log_ratio(here, gene, (moves[:, gene] > 0) * 1)
        kernels.append(is_step * np.exp(ratio.clip(max=0)) / 2)
    for moved in ([0], [2], [0, 1, 2]):
        possible = ~np.delete(moves, moved, axis=1).any(axis=1)
        proposal = np.exp(mixture.log_chance(moved, (states[b] - model.lowest).T[moved]))
        ratio = kernel.jump_log_ratio(here, there, moved)
        kernels.append(possible * proposal * np.exp(ratio.clip(max=0)))
    for transitions in kernels:
        flow = chances[:, None] * transitions.reshape(len(states), -1)
        assert flow.sum() > 0.01
        assert np.allclose(flow, flow.T)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("jumps", [False, True])
def test_the_chain_reaches_the_joint_distribution(order, jumps):
    model, mixture, rng = small_case(order)
    states, chances, _ = plain.listed(model)
    ends = Kernel(model, mixture if jumps else None).run(np.full((20_000, 3), 2), 500, rng)
    shares = np.array([(ends == state).all(axis=1).mean() for state in states])
    assert np.abs(shares - chances).sum() / 2 < 0.025


def test_a_short_chain_equals_the_plain_loop():
    model, _, rng = small_case(2)
    kernel, slow = Kernel(model), plain.walk(model, 10_000, 4, random.Random(0))
    fast = slow.like(np.concatenate([kernel.run(np.full((5, 3), 2), 4, rng) for _ in range(2000)]))
    for genes, shares in cell_marginals(model, slow).items():
        assert np.allclose(shares, cell_marginals(model, fast)[genes], atol=0.03)


def simulations(sample, seed, **plan):
    smoothed = smooth(sample.gene_counts)
    model = fit(smoothed)
    chosen = plan_chain(model, smoothed, stream(seed, sample.name, "pilot"), **plan)
    streams = [stream(seed, sample.name, "simulation", k + 1) for k in range(10)]
    return model, chosen, [simulate(model, chosen, rng) for rng in streams]


@pytest.mark.parametrize("name", ["B7_IDC", "B10_IDC"])
def test_slow_tumours_mix_and_a_short_chain_is_reported(shared, name):
    model, plan, tables = simulations(breast()[name], 1)
    cells, rng = pooled(tables), np.random.default_rng(0)
    found = cell_marginals(model, cells)
    for genes, shares in exact_marginals(model).items():
        perfect = rng.multinomial(cells.total, shares.ravel() / shares.sum(), 200) / cells.total
        noise = np.abs(perfect - shares.ravel()).sum(axis=1).mean()
        assert len(genes) == 1 or np.abs(found[genes] - shares).sum() < 2 * noise
    assert check_mixing(model, plan, tables)["mixed"]
    assert not check_mixing(*simulations(breast()[name], 1, steps=100, jumps=False))["mixed"]


@pytest.mark.slow
def test_the_papers_first_changes_on_twenty_seeds(shared):
    sample = breast()["B2_DCIS"]
    for seed in range(20):
        ranked = first_changes(sample.halved(pooled(simulations(sample, seed)[2])))
        assert [str(change) for change, _ in ranked[:2]] == ["CDH1 loss", "p53 loss"]


def test_past_the_exact_limit_control_cells_expose_a_stuck_chain(monkeypatch):
    monkeypatch.setattr("oncofish.method.loglinear.MAX_STATES", 10)
    rng = np.random.default_rng(0)
    rows = np.repeat([[2] * 4, [6] * 4], 200, axis=0) + (rng.random((400, 4)) < 0.1)
    counts = CountTable.tally("ABCD", rows)
    sample = Sample("s", counts, counts.probes, counts.probes)
    mixed = check_mixing(*simulations(sample, 1))
    stuck = check_mixing(*simulations(sample, 1, steps=300, jumps=False))
    assert mixed["mixed"] and mixed["r_hat"] < 1.01 and mixed["effective_size"] > 2000
    assert not stuck["mixed"] and stuck["r_hat"] > 1.01 and stuck["effective_size"] < 500
