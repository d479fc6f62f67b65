"""Whether chains agree, and what is said when they do not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from oncofish.clones.inference import infer_history
from oncofish.clones.mcmc.chains import Chain, are_agreed, diagnose, warmed_up
from oncofish.clones.model.joint import model_of
from oncofish.clones.model.slide import usual_prior
from oncofish.clones.summarise.consensus import consensus_of
from oncofish.clones.summarise.draws import Posterior, read_draw
from oncofish.cohort.recurrence import recurrence
from oncofish.findings.finding import Kind
from oncofish.formats.clones import load_history, tree_of
from oncofish.formats.trees import save_tree
from tests.findings import only, stated, warned
from tests.slides import AB, NORMAL, A, counted


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_effective_size_of_an_autoregressive_chain_is_known(correlation):
    noise = np.random.default_rng(0).normal(size=(4, 2000, 30))
    found = diagnose(lfilter([1], [1, -correlation], noise, axis=1))
    expected = 8000 * (1 - correlation) / (1 + correlation)
    assert found.effective.mean() == pytest.approx(expected, rel=0.1) and found.r_hat.max() < 1.05


def test_chains_that_all_drift_alike_do_not_agree():
    flags = np.tile(np.arange(100) > 40, (4, 1))[..., None]
    assert not are_agreed(flags)[0]
    assert are_agreed(np.random.default_rng(0).permuted(flags, axis=1))[0]


def test_a_chain_that_is_stuck_is_found_out():
    high = (8, 5, 5, 7, 6, 6, 6, 4, 4, 5, 6, 6, 5, 3, 5, 5, 5, 7, 6, 4)
    sample, rng = counted({(2,) * 20: 15, high: 85}), np.random.default_rng(0)
    model = model_of([sample], [usual_prior(sample.panel)])
    chains = [start.chain for start in warmed_up(model, 4, rng)]
    snapshots = [chain.advance(9) for chain in chains for _ in range(30)]
    snapshots += [Chain(model, rng).advance(1)] * 30
    draws = [read_draw(snapshot, model, rng) for snapshot in snapshots]
    assert all(high not in [clone.copies for clone in draw.clones] for draw in draws[120:])

    def clones(kept):
        posterior = Posterior(model, kept.stop // 30, 270, draws[kept], snapshots[kept])
        return posterior.sampling, consensus_of(posterior, [[0]], 30, rng).phylogeny.living

    sampling, [clone] = clones(slice(120))
    assert sampling.r_hat < 2 and clone.agreed and clone.state == high
    sampling, [clone] = clones(slice(150))
    assert sampling.r_hat > 5 and not sampling.agreed and not clone.agreed


def test_what_the_chains_disagree_on_is_not_called_well_supported(tmp_path):
    last = (*AB[:-1], 3)
    clones = {NORMAL: 60, A: 100, AB: 100, last: 100, tuple(2 * copies for copies in last): 80}
    agreed = infer_history(counted(clones), np.random.default_rng(0), 40)
    disputed = replace(
        agreed,
        order=tuple(replace(pair, agreed=False) for pair in agreed.order),
        doubling=replace(agreed.doubling, agreed=False),
        disputed_earliest=(agreed.earliest[0][0],),
        sampling=replace(agreed.sampling, agreed=False),
    )
    save_tree(tree_of(disputed), tmp_path / "clones.json")
    disputed = load_history(tmp_path / "clones.json")
    for kind in (Kind.ORDER, Kind.DOUBLING, Kind.EARLIEST):
        assert any(finding.is_well_supported for finding in stated(agreed, kind))
        assert not any(finding.is_well_supported for finding in stated(disputed, kind))
    assert (warned(agreed), warned(disputed)) == ([], [Kind.CHAINS_DISAGREE])
    voters = [recurrence([[history]], {}).pairs[0].voters for history in (agreed, disputed)]
    assert voters == [1, 0]


def test_more_clones_than_there_is_room_for_get_a_warning(monkeypatch):
    monkeypatch.setattr("oncofish.clones.model.joint._CLONES", 2)
    clones = {NORMAL: 40, A: 60, AB: 60, (2, 3, 4, 1, 2, 1): 60}
    history = infer_history(counted(clones), np.random.default_rng(0), 12)
    assert only(history, Kind.TOO_MANY_CLONES).value == 2
