"""The witnesses of an order, and the check of the fit. All counts are simulated."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import oncofish
from oncofish.clones.fit_check import Aspect, Spots, check_fit
from oncofish.clones.history import Assumptions, Evidence
from oncofish.clones.inference import infer_history
from oncofish.counts.table import CountTable
from oncofish.findings.finding import Condition, Kind
from oncofish.formats.clones import history_from, tree_of
from tests.findings import only, stated
from tests.slides import AB, NORMAL, A, counted, sample_of, spots


def history_of(sample, **assumed):
    return infer_history(sample, np.random.default_rng(0), 40, assumptions=Assumptions(**assumed))


def order_of(history, before, after):
    [pair] = [p for p in history.order if (str(p.before), str(p.after)) == (before, after)]
    return pair


def test_witnesses_are_the_nuclei_that_show_the_first_change_alone():
    clones = {NORMAL: 400, A: 300, AB: 400}
    rows = spots(clones)
    history = history_of(sample_of(rows))
    pair, is_witness = order_of(history, "g3 loss", "g1 gain"), (rows[:, 3] < 2) & (rows[:, 1] <= 2)
    evidence, patterns = pair.evidence, Counter(map(tuple, rows[is_witness].tolist()))
    assert evidence.witnesses == is_witness.sum() and evidence.is_enough
    assert evidence.with_both == ((rows[:, 3] < 2) & (rows[:, 1] > 2)).sum()
    miscounted = is_witness[:400].sum() + is_witness[700:].sum()
    assert evidence.witnesses_by_miscounts == pytest.approx(miscounted, rel=0.25)
    assert [own.cells for own in evidence.patterns] == sorted(patterns.values())[:-11:-1]
    assert all(patterns[own.state] == own.cells for own in evidence.patterns)
    assert not (evidence.rests_on_doubling or evidence.rests_on_one_origin or evidence.is_timed)
    tree = tree_of(history)
    stored = history_from(tree.about | {"nodes": tree.nodes, "edges": tree.edges})
    assert order_of(stored, "g3 loss", "g1 gain").evidence == evidence
    assert tree.about["order"][0]["well_supported"] == (pair.support >= 0.8)


def test_a_few_nuclei_make_no_well_supported_order():
    first, second = (2, 5, 2, 2, 2, 2), (2, 5, 2, 2, 6, 2)
    history = history_of(counted({NORMAL: 50, first: 6, second: 100}, missed=0.01, split=0.002))
    pair = order_of(history, "g1 gain", "g4 gain")
    assert pair.support > 0.8 and pair.evidence.witnesses < 10 and not pair.is_well_supported


def test_an_order_that_a_doubling_times_says_so():
    history = history_of(counted({(2,) * 12: 50, (*[4] * 9, 2, 2, 3): 150}))
    evidence = order_of(history, "g9 loss", "g11 loss").evidence
    assert evidence.is_timed and evidence.rests_on_doubling and not evidence.rests_on_doubt
    assert evidence.is_enough and not evidence.is_witnessed


def test_an_order_between_two_samples_rests_on_their_being_one_tumour():
    samples = [
        replace(counted({NORMAL: 50, clone: 120}, seed), name=f"s{seed}")
        for seed, clone in enumerate([(2, 2, 2, 1, 1, 2), (2, 6, 2, 1, 1, 2)])
    ]
    patient = oncofish.patient_history(samples, np.random.default_rng(0), 40)
    pair = order_of(patient, "g3 loss", "g1 gain")
    assert patient.one_origin.verdict == "cannot be told" and pair.support > 0.8
    assert pair.evidence.rests_on_one_origin and not pair.is_well_supported
    assert pair.evidence.patterns[0].sample == "s0" and pair.evidence.shown_in == ()
    for history in (patient, patient.samples[1].history):
        findings = stated(history, Kind.ORDER, Kind.EARLIEST)
        assert findings and all(f.conditions == (Condition.ONE_TUMOUR,) for f in findings)
        assert all("if the samples are one tumour" in finding.sentence for finding in findings)


def test_an_order_that_one_sample_shows_holds_there_whatever_the_other_is():
    first, second = (2, 2, 2, 1, 1, 2), (2, 6, 2, 1, 1, 2)
    samples = [
        replace(counted({NORMAL: 50} | clones, seed), name=f"s{seed}")
        for seed, clones in enumerate([{first: 150}, {first: 60, second: 90}])
    ]
    patient = oncofish.patient_history(samples, np.random.default_rng(0), 40)
    earliest = only(patient, Kind.EARLIEST)
    assert patient.one_origin.verdict == "cannot be told" and earliest.evidence.shown_in == ("s1",)
    assert earliest.is_well_supported and "at least in s1" in earliest.sentence


def test_a_dead_probe_gives_no_witnesses():
    first, second = spots({NORMAL: 50, A: 80, AB: 80}), spots({NORMAL: 50, A: 80, AB: 80}, 1)
    second[:, 3] = 0
    samples = [replace(sample_of(rows), name=name) for name, rows in zip("ab", (first, second))]
    patient = oncofish.patient_history(samples, np.random.default_rng(0), 30)
    witnesses = ((first[:, 3] < 2) & (first[:, 1] <= 2)).sum()
    evidence = order_of(patient, "g3 loss", "g1 gain").evidence
    assert (evidence.witnesses, evidence.samples) == (witnesses, 2)


def test_the_check_speaks_on_under_one_in_twenty_slides_that_fit():
    rng, drawn = np.random.default_rng(0), spots({NORMAL: 6000, A: 7000, AB: 7000})
    population = spots({NORMAL: 30_000, A: 35_000, AB: 35_000}, 1)
    tables = [rng.choice(population, rng.integers(30, 1000)) for _ in range(120)]
    spoke = [bool(check_fit(CountTable.tally("abcdef", t), drawn).misfits) for t in tables]
    assert np.mean(spoke) < 0.05


def test_the_check_finds_a_link_that_no_single_probe_shows():
    rng = np.random.default_rng(0)
    drawn = rng.choice([2, 3], (20_000, 12), p=[0.7, 0.3])
    rows = drawn[:300].copy()
    rows[:, 1] = rows[:, 0]
    worst = check_fit(CountTable.tally("abcdefghijkl", rows), drawn).misfits[0]
    assert worst.aspect == Aspect.PAIR
    assert worst.conditions == (Spots("a", 3, None), Spots("b", 3, None))
    assert worst.counted == (rows[:, 0] == 3).sum() and worst.expected == pytest.approx(27, abs=2)


def test_the_check_finds_a_pattern_that_the_table_lacks():
    rows, drawn = spots({NORMAL: 300, AB: 100}), spots({NORMAL: 15_000, AB: 5000}, 1)
    filtered = CountTable.tally("abcdef", rows[(rows != 2).any(axis=1)])
    worst = check_fit(filtered, drawn).misfits[0]
    assert worst.conditions == tuple(Spots(probe, 2, 2) for probe in "abcdef")
    assert worst.aspect == Aspect.PATTERN and worst.counted == 0


def test_a_fit_that_falls_short_gets_a_warning_that_says_how(monkeypatch):
    sample = counted({NORMAL: 100, A: 150, AB: 150, (2, 3, 4, 1, 1, 2): 150})
    assert history_of(sample).fit_check.misfits == ()
    monkeypatch.setattr("oncofish.clones.model.joint._CLONES", 1)
    history = history_of(sample)
    assert only(history, Kind.MISFIT).value == history.fit_check.misfits[0].counted


@pytest.mark.parametrize(("by_miscounts", "is_enough"), [(1.0, True), (9.6, False)])
def test_a_later_change_that_miscounts_could_give_is_no_evidence(by_miscounts, is_enough):
    evidence = Evidence(261, 6.0, (), 13, by_miscounts, is_timed=False, rests_on_doubling=False)
    assert evidence.is_enough == is_enough


def test_an_order_is_contested_by_nuclei_that_show_the_opposite():
    first, both, second = (2, 2, 2, 1, 2, 2), (2, 4, 2, 1, 2, 2), (2, 4, 2, 2, 2, 2)
    alone = history_of(counted({NORMAL: 50, first: 60, both: 100}, missed=0.01))
    assert not order_of(alone, "g3 loss", "g1 gain").evidence.is_contested
    rivals = history_of(counted({NORMAL: 50, first: 60, both: 100, second: 20}, missed=0.01))
    evidence = order_of(rivals, "g3 loss", "g1 gain").evidence
    assert evidence.is_witnessed and evidence.is_contested and not evidence.is_enough
