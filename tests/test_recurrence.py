"""The order that recurs across patients, from made-up supports."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import stats

from oncofish.clones.history import (
    Clone,
    Doubling,
    Evidence,
    Phylogeny,
    Precedence,
    Sampling,
    Step,
    Timing,
)
from oncofish.cohort.groups import sign_flip_test
from oncofish.cohort.recurrence import recurrence
from oncofish.counts.changes import Change
from oncofish.findings.cohort import recurring_order
from oncofish.plots.cohort import recurrence_figure

A, B, C, D = (Change(gene, "gain") for gene in ("MYC", "B", "C", "D"))


def clones_of(chain, genes, doubles):
    """Each has one more gain than its parent. If the genome `doubles`, it does so in the last."""
    clones = [Clone.normal((2,) * len(genes), 10, 0.1, (0, 1))]
    for change in chain:
        parent, steps = clones[-1], (Step(change),)
        state = tuple(n + (gene == change.gene) for gene, n in zip(genes, parent.state))
        if doubles and change == chain[-1]:
            steps, state = (*steps, Step(None)), tuple(2 * n for n in state)
        copies = {"state": state, "fewest": state, "most": state, "doublings": len(steps) - 1}
        clones.append(replace(parent, name=str(change), parent=parent.name, steps=steps, **copies))
    return tuple(clones)


def patient(*chain, support=1.0, genes=("MYC", "B", "C", "D"), doubled=0.0):
    order = [Precedence(a, b, support, 0) for n, a in enumerate(chain) for b in chain[n + 1 :]]
    first, carried = ((chain[0], support),), tuple((change, 1.0) for change in chain)
    doubling = Doubling(doubled, 1.0, (Timing(chain[0], 0.8, 0.2),))
    sampling = Sampling(4, 1, 1, 0.0, True)
    clones = clones_of(chain, genes, doubled > 0)
    return Phylogeny(genes, clones, tuple(order), first, first, carried, doubling, sampling, 1)


def counted(*patients):
    return recurrence([own if isinstance(own, list) else [own] for own in patients], {})


def test_flipping_signs_is_the_sign_test_for_equal_votes_and_counts_every_choice_for_others():
    for more, fewer in [(6, 0), (10, 3), (5, 5), (30, 19)]:
        votes = np.array([3] * more + [-3] * fewer)
        assert sign_flip_test(votes) == pytest.approx(stats.binomtest(more, more + fewer).pvalue)
    votes = np.array([20, 19, 17, -11, 14, 12, -16, 20])
    sums = [abs(votes @ signs) for signs in product([1, -1], repeat=len(votes))]
    assert sign_flip_test(votes) == pytest.approx(np.mean(np.array(sums) >= abs(votes.sum())))


def test_a_doubtful_patient_weighs_less_against_an_order_than_a_sure_one():
    def p_against(support):
        return counted(*[patient(A, B)] * 9, patient(B, A, support=support)).pairs[0].p

    assert p_against(0.3) == 2 / 2**9 and p_against(0.6) == 4 / 2**10 and p_against(1) == 22 / 2**10


def test_a_patient_votes_once_and_by_its_support():
    found = counted([patient(A, B)] * 5, patient(A, B, support=0.75), patient(B, A, support=0.625))
    [pair] = found.pairs
    assert (pair.first, pair.patients) == (A, 3)
    assert (pair.forward, pair.backward, pair.untold) == (1.75, 0.625, 0.625)


def test_a_patient_counts_only_for_the_genes_on_its_panel_under_any_spelling():
    alias = Change("c-Myc", "gain")
    found = counted(patient(A, B, doubled=0.5), patient(alias, C, genes=("c-Myc", "C")))
    assert {(pair.first, pair.second): pair.patients for pair in found.pairs}[A, B] == 1
    first = found.changes[0]
    assert (first.change, first.patients, first.on_trunk, first.before_doubling) == (A, 2, 2, 0.4)


def test_a_patient_counts_only_for_what_its_tree_shows():
    # The draws favour a gain of C after the others, but no clone of the tree has it.
    found = counted(replace(patient(A, B, C), clones=patient(A, B).clones))
    assert [count.change for count in found.changes] == [A, B]
    assert [(pair.first, pair.second, pair.voters) for pair in found.pairs] == [(A, B, 1)]
    [pair] = counted(replace(patient(A, B), clones=patient(B, A).clones)).pairs
    assert pair.untold == 1
    undoubled = replace(patient(A, B, doubled=0.4), clones=patient(A, B).clones)
    assert counted(undoubled).changes[0].before_doubling == 0


@pytest.mark.parametrize(("rests_on_doubt", "voters"), [(False, 1), (True, 0)])
def test_an_order_that_rests_on_a_doubt_is_no_vote(rests_on_doubt, voters):
    sure = patient(A, B)
    evidence = Evidence(50, 1, (), 50, 1, False, True, rests_on_doubt=rests_on_doubt)
    [pair] = counted(replace(sure, order=(replace(sure.order[0], evidence=evidence),))).pairs
    assert (pair.voters, pair.forward) == (voters, voters)


def test_a_planted_order_recurs_and_leads_the_figure():
    found = counted(*[patient(A, B, C, support=0.8), patient(A, C, B, support=0.8)] * 6)
    assert {(pair.first, pair.second) for pair in found.pairs if pair.recurs} == {(A, B), (A, C)}
    assert set(recurring_order(found).changes) == {A, B, C}
    assert recurrence_figure(found).axes[0].get_yticklabels()[0].get_text() == "MYC gain"


def test_many_faint_leanings_are_no_finding():
    found = counted(*[patient(A, B, support=0.4)] * 50)
    assert not found.tested and not recurring_order(found).changes


def test_an_order_with_too_few_votes_is_not_tested():
    found = counted(*[patient(A, B)] * 5, *[patient(C, D)] * 6, *[patient(D, C)] * 3)
    assert (found.pairs[0].first, found.pairs[0].p_adjusted) == (A, None)
    assert (recurring_order(found).changes, recurring_order(found).value) == ((), 1)


@pytest.mark.parametrize("size", [13, 50])
def test_with_no_order_the_test_holds_its_level(size):
    rng, changes = np.random.default_rng(size), [A, B, C, D]

    def random_patient():
        return patient(*(changes[i] for i in rng.permutation(4)), support=rng.uniform(0.7, 1))

    cohorts = [counted(*(random_patient() for _ in range(size))) for _ in range(60)]
    assert all(cohort.tested for cohort in cohorts)
    assert np.mean([any(pair.recurs for pair in cohort.pairs) for cohort in cohorts]) <= 0.05
