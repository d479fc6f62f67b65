from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from oncofish.cohort.consensus import clusters, consensus_trees
from oncofish.cohort.groups import classify, compare, design_of, rank_sums, signed_ranks
from oncofish.cohort.members import (
    START,
    Member,
    expected_patterns,
    feature_table,
    shannon,
    simpson,
)
from oncofish.counts.changes import Change
from oncofish.findings.cohort import classification_finding, clusters_finding

A, B, C = (Change(gene, "gain") for gene in "ABC")
A_THEN_B, B_THEN_A = {A: START, B: A}, {B: START, A: B}


def sample(patient, group, parents=A_THEN_B, shares=None, name=None):
    metadata = {"patient": str(patient), "group": group}
    shares, name = shares or {A: 0.5, B: 0.5}, name or f"{patient}{group}"
    return Member(
        name, metadata, 100, shares, shares, False, {"simpson": 1}, {"clones": 2}, parents
    )


def compared(design):
    return compare(design, np.random.default_rng(0))


def test_heterogeneity_barely_depends_on_the_number_of_cells():
    rng, chances = np.random.default_rng(0), 0.93 ** np.arange(80) * 0.07 / (1 - 0.93**80)
    truth = (1 - (1 - chances) ** 100).sum(), stats.entropy(chances, base=2), 1 - chances @ chances
    for cells in (70, 250, 3000):
        draws = [d[d > 0] for d in rng.multinomial(cells, chances, 200)]
        means = [
            np.mean([measure(d) for d in draws])
            for measure in (expected_patterns, shannon, simpson)
        ]
        assert means == pytest.approx(truth, rel=0.03)
    assert [measure(np.array([1])) for measure in (expected_patterns, shannon, simpson)] == [
        1,
        0,
        0,
    ]


def test_a_consensus_counts_only_the_samples_that_could_show_an_edge():
    members = [sample(1, "x"), sample(2, "x"), sample(3, "y", B_THEN_A)]
    members.append(sample(4, "y", {A: START}, {A: 0.5, C: 0.0}))
    everyone, x, y = consensus_trees(members)
    edges = {(e.source, e.target): e.support for e in everyone.edges}
    assert edges == {("root", "A gain"): 3 / 4, ("A gain", "B gain"): 2 / 3}
    assert (x.title, x.samples, y.samples) == ("x", 2, 2)
    header, rows = feature_table(members)
    assert [row[header.index("B gain")] for row in rows] == [0.5, 0.5, 0.5, ""]


def test_planted_clusters_are_stable_and_random_ones_are_not():
    rng = np.random.default_rng(0)
    found = clusters([sample(n, "x", [A_THEN_B, B_THEN_A][n % 2]) for n in range(8)], rng)
    assert found.stable
    assert [c.patients for c in found.clusters] == [tuple("0246"), tuple("1357")]
    changes, members = [Change(gene, "gain") for gene in "ABCDEFGH"], []
    for patient in range(20):
        order = [START, *(changes[index] for index in rng.permutation(8))]
        parents = {c: order[rng.integers(index)] for index, c in enumerate(order) if index}
        members.append(sample(patient, "x", parents, dict.fromkeys(changes, 0.5)))
    assert clusters_finding(clusters(members, rng)).verdict == "weak"


@pytest.mark.parametrize("patients", [10, 25])
def test_a_paired_shift_is_found_and_more_samples_of_a_patient_add_nothing(patients):
    rng, members = np.random.default_rng(1), []
    base, shift, noise = (
        rng.random(patients) * 0.8,
        rng.normal(0.06, 0.03, patients),
        rng.random((2, patients)),
    )
    for n in range(patients):
        members.append(sample(n, "early", shares={A: base[n], B: noise[0, n]}))
        members.append(sample(n, "late", shares={A: base[n] + shift[n], B: noise[1, n]}))
    found = compared(design_of(members, []))
    top = found.tests[0]
    assert found.paired and top.feature == "A gain"
    assert top.p == pytest.approx(stats.wilcoxon(shift).pvalue)
    assert top.interval == pytest.approx(stats.ttest_1samp(shift, 0).confidence_interval())
    assert [test.p_adjusted <= 0.05 for test in found.tests] == [True, False, False, False]
    assert compared(design_of(members * 3, [])).tests[0].p == top.p


def test_unpaired_groups_leave_out_a_patient_who_is_in_both():
    members = [sample(n, "xy"[n // 5], shares={A: n / 10}) for n in range(10)]
    found = compared(design_of([*members, sample("z", "x"), sample("z", "y")], ["y", "x"]))
    assert (found.paired, found.left_out, found.tests[0].effect_size) == (
        False,
        ("z",),
        -1,
    )
    assert found.tests[0].p == pytest.approx(2 / 252)


def test_ties_and_a_small_group_get_the_exact_p():
    test = rank_sums(np.zeros(40), np.array([0, 0, 0.4]), np.random.default_rng(0))
    assert test.p == pytest.approx(2 * 3 / 43)


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=9))
def test_signed_ranks_equal_a_count_of_all_signs(differences):
    moved = np.array([d for d in differences if d])
    ranks = stats.rankdata(np.abs(moved))
    sums = (
        [abs(ranks @ signs) for signs in product((-1, 1), repeat=len(moved))] if len(moved) else [0]
    )
    expected = np.mean(np.array(sums) >= abs(ranks @ np.sign(moved)))
    assert signed_ranks(np.array(differences, dtype=float)).p == pytest.approx(expected)


def test_groups_on_different_panels_are_compared_on_plain_shares():
    # The same nuclei: the larger panel shows a doubling, after which the gain of A is none.
    large = [replace(sample(n, "x"), shares={A: 0, B: 0}) for n in range(6)]
    small = [sample(n + 6, "y", {A: START}, {A: 0.5}) for n in range(6)]
    design = design_of(large + small, [])
    [test] = compared(design).tests
    assert (test.feature, test.means, test.p) == ("A gain", (0.5, 0.5), 1)
    assert "panels differ" in classify(design, None).reason


def test_what_cannot_be_compared_has_a_reason():
    five = [sample(n, "x") for n in range(5)]
    assert "needs two groups" in design_of(five, []).reason
    assert "3 patients in each group" in design_of([*five, sample(9, "y")], []).reason
    assert "cohort.compare" in design_of([*five, sample(8, "y"), sample(9, "z")], []).reason
    assert 'group "w"' in design_of(five, ["x", "w"]).reason
    assert "at least 4 patients" in clusters(five[:1], None).reason
    assert "do not differ" in clusters(five, None).reason


def test_trees_can_classify_where_frequencies_cannot():
    members = [
        sample(n, g, tree) for n in range(10) for g, tree in (("x", A_THEN_B), ("y", B_THEN_A))
    ]
    found = classify(design_of(members, []), np.random.default_rng(0))
    assert found.trees.accuracy == 1 and found.trees.beats_chance
    assert not found.frequencies.beats_chance


def test_random_labels_beat_chance_one_time_in_twenty():
    rng, wins = np.random.default_rng(0), 0
    for _ in range(40):
        members = [
            sample(n, "xy"[n % 2], shares=dict(zip((A, B, C), rng.random(3)))) for n in range(10)
        ]
        found = classify(design_of(members, []), rng)
        wins += found.frequencies.beats_chance
    assert wins <= 5 and classification_finding(found).verdict == "no better than chance"
