"""Simulated slides that are too noisy for exact copies, and probes that are."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from oncofish.clones.amplification_model import (
    BRIGHTNESS,
    ClassModel,
    count_probabilities,
    hamiltonian_draws,
)
from oncofish.clones.inference import infer_history
from oncofish.findings.finding import Kind
from oncofish.formats.clones import history_from, tree_of
from tests.findings import only, stated, subjects, texts, warned
from tests.slides import AB, NORMAL, sample_of, spots
from tests.software import GENES, amplifications, clean_spots, noisy_spots


def analysed(rows, genes=GENES):
    return infer_history(sample_of(rows, genes), np.random.default_rng(0), 20)


@pytest.mark.parametrize(
    ("odds_ratio", "words"),
    [(1, "may be independent"), (5, "share nuclei"), (0.2, "avoid each other")],
)
@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 2]])
def test_shares_and_links_are_found_through_dim_nuclei(odds_ratio, words, columns):
    rng = np.random.default_rng(2)
    is_amplified = amplifications(1200, odds_ratio, rng)
    rows = noisy_spots(is_amplified, rng)
    history = analysed(rows[:, columns], [GENES[n] for n in columns])
    assert not history.resolved and not history.order and not subjects(history)
    shares = {own.gene: own.share for own in history.amplifications}
    true = dict(zip(GENES[::2], is_amplified.mean(axis=0)[::2]))
    assert shares == pytest.approx(true, abs=0.05)
    assert all(own.counted < true[own.gene] - 0.04 for own in history.amplifications)
    [link] = history.links
    assert link.interval[0] < odds_ratio < link.interval[1]
    assert only(history, Kind.LINK).verdict == words
    assert link.counted > 1.5 or odds_ratio != 1
    tree = tree_of(history)
    stored = history_from(tree.about | {"nodes": tree.nodes, "edges": tree.edges})
    assert texts(stored) == texts(history)
    as_released = replace(stored, amplifications=(), links=())
    assert "EGFR amplification in" in texts(as_released)[0]


def test_on_a_continuum_the_share_is_near_the_one_that_is_counted():
    rng = np.random.default_rng(0)
    rows = rng.poisson(rng.exponential([6, 0.3, 4], (1500, 3)))
    history = analysed(rows)
    assert {f.verdict for f in stated(history, Kind.AMPLIFICATION)} == {"continuum"}
    assert warned(history)[0] == Kind.CONTINUUM
    assert [own.share for own in history.amplifications] == pytest.approx(
        (rows >= 6).mean(axis=0)[::2], abs=0.06
    )
    assert history.links[0].direction == 0


@pytest.mark.parametrize("kept", [0.12, 0.3])
def test_one_failed_probe_is_left_out_and_the_others_give_clones(kept):
    rng, rows = np.random.default_rng(0), spots({NORMAL: 80, AB: 140})
    rows[:, 5] = rng.binomial(rows[:, 5], kept)
    history = analysed(rows, None)
    assert history.unusable == ("g5",) and [clone.state for clone in history.living] == [AB]
    assert history.living[0].support > 0.9 and subjects(history) == {"g1 gain", "g3 loss"}
    assert history.copies_text(history.living[0], "g5") == "?"
    assert only(history, Kind.FAILED_PROBE).probes == ("g5",)


def test_normal_nuclei_vouch_for_a_probe_whose_gene_is_lost_once_and_then_twice():
    clones = {NORMAL: 20, (*AB[:5], 1): 85, (*AB[:5], 0): 115}
    history = analysed(spots(clones), None)
    assert not history.unusable and {clone.state for clone in history.clones} == set(clones)


def test_a_dark_patch_is_no_clone_with_losses():
    rng = np.random.default_rng(0)
    copies = np.repeat([(2, 2, 2), (3, 2, 1)], 200, axis=0)
    history = analysed(clean_spots(copies, rng, np.where(rng.random(400) < 0.35, 0.1, 1)))
    assert [clone.state for clone in history.living] == [(3, 2, 1)]
    assert history.living[0].share == pytest.approx(0.5, abs=0.07)
    assert Kind.DIM in warned(history)


def test_the_tables_are_those_of_scipy_and_the_gradient_is_that_of_the_posterior():
    seen, further, scatter, excess, spread, failed = values = 0.4, 0.5, 0.3, 5, 0.2, 0.05
    tables = count_probabilities(np.log(values)[:, None], np.array([2]))[0, :, :8]
    for level, light in enumerate(BRIGHTNESS):
        shows = (1 + (seen * light) ** -6) ** (-1 / 6)
        extra = stats.nbinom.pmf(range(8), 1 / scatter, 1 / (1 + scatter * further * light))
        plain = np.convolve(stats.binom.pmf(range(3), 2, shows), extra)[:8]
        high = stats.nbinom.pmf(range(8), 1 / spread, 1 / (1 + spread * (6 + excess) * light))
        expected = (np.array([plain, high]) + failed * np.eye(8)[0]) / (1 + failed)
        assert tables[..., level] == pytest.approx(expected, abs=1e-5)
    rng = np.random.default_rng(0)
    model = ClassModel(sample_of(noisy_spots(amplifications(200, 1, rng), rng)).counts)
    point = model.start + rng.normal(0, 0.3, len(model.start))
    plain = approx_fprime(point, lambda own: model.log_posterior(own)[0], 1e-6)
    assert model.log_posterior(point)[1] == pytest.approx(plain, rel=1e-3, abs=0.01)


def test_the_sampler_draws_a_known_skewed_density():
    shapes = np.array([0.7, 3, 40])

    def log_gamma(point):
        return float(shapes @ point - np.exp(point).sum()), shapes - np.exp(point)

    draws = np.exp(hamiltonian_draws(log_gamma, np.zeros(3), 4, 500, np.random.default_rng(0)))
    assert draws.mean(axis=(0, 1)) == pytest.approx(shapes, rel=0.08)
    assert draws.var(axis=(0, 1)) == pytest.approx(shapes, rel=0.2)
