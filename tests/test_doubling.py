"""A whole-genome doubling has to be earned. All counts are simulated."""

import json

import numpy as np
import pytest

import oncofish
from oncofish.findings.finding import Certainty, Condition, Kind
from oncofish.formats.counts import counts_text
from tests.findings import only, subjects
from tests.slides import counted, sample_of, spots

NEAR_THREE, NEAR_FOUR = (3, 3, 4, 3, 2, 4, 3, 3), (4, 4, 4, 3, 4, 4, 6, 4)


def history_of(sample, **settings):
    return oncofish.find_clones(sample, np.random.default_rng(0), 50, **settings).history


def tumour_with(state):
    return counted({(2,) * len(state): 40, state: 110})


def test_near_three_copies_the_changes_are_named_as_they_were_counted():
    history = history_of(tumour_with(NEAR_THREE))
    assert 0.5 < history.doubling.support < 0.8
    assert only(history, Kind.DOUBLING).certainty == Certainty.UNTOLD
    assert history.doubled_share == 0 and not any(clone.doublings for clone in history.clones)
    listed = [*history.earliest, *history.trunk, *history.carried]
    assert {change.change for change, support in listed if support > 0.1} == {"gain"}
    assert all(subject.endswith("gain") for subject in subjects(history))
    assert not any(pair.is_well_supported for pair in history.order)


def test_trisomies_on_a_panel_of_centromeres_are_no_doubling():
    probes = "CEP5 CEP9 CEP11 CEP15 CKS1B RB1 TP53".split()
    history = history_of(sample_of(spots({(2,) * 7: 40, (3, 3, 3, 3, 4, 2, 2): 110}), probes))
    assert history.doubling.support < 0.5
    assert subjects(history) >= {f"Trisomy {number}" for number in (5, 9, 11, 15)}


def test_four_copies_earn_it_and_so_does_a_living_forebear():
    assert history_of(tumour_with(NEAR_FOUR)).doubled_share > 0.7
    half = (2, 1, 1, 2, 2, 1, 2, 1)
    clones = {(2,) * 8: 40, half: 60, (3, 2, 2, 4, 4, 2, 3, 2): 60}
    assert history_of(counted(clones)).is_doubled


def test_what_the_user_says_outranks_the_prior():
    solid = only(history_of(tumour_with(NEAR_THREE), tumour="solid"), Kind.DOUBLING)
    assert (solid.verdict, solid.conditions) == ("doubled", (Condition.SOLID,))
    assert history_of(tumour_with(NEAR_THREE), tumour="blood").doubling.support < 0.1
    undoubled = history_of(tumour_with(NEAR_FOUR), tumour="undoubled")
    assert undoubled.doubling.support == 0 and undoubled.living[0].state == NEAR_FOUR
    with pytest.raises(oncofish.InputError, match='"liquid" is none of any, solid'):
        history_of(tumour_with(NEAR_FOUR), tumour="liquid")


@pytest.mark.parametrize(
    ("state", "ploidy"), [((4,) * 8, 2), (NEAR_FOUR, 2), ((3, 2, 2, 2, 3, 2, 4, 2), 4)]
)
def test_the_labs_ploidy_outranks_the_prior(state, ploidy):
    rows = spots({(2,) * 8: 40, state: 110})
    rows, genes = np.column_stack([rows, [2] * 40 + [ploidy] * 110]), list("abcdefgh")
    history = history_of(sample_of(rows, [*genes, "PLOIDY"], genes, ploidy="PLOIDY"))
    assert history.doubling.support == pytest.approx(float(ploidy == 4), abs=0.2)
    assert [clone.state for clone in history.living] == [state]


def test_the_flags_reach_the_model_and_are_stored(cli, tmp_path):
    table, out = tmp_path / "t.tsv", tmp_path / "clones.json"
    table.write_text(counts_text(tumour_with(NEAR_FOUR).counts))
    assert cli("clones", table, "--tumour", "undoubled", "--no-filtered", "-o", out)[0] == 0
    stored = json.loads(out.read_text())
    assert stored["assumptions"] == {"tumour": "undoubled", "is_filtered": False}
    assert stored["doubling"]["support"] == 0 and not stored["doubling"]["well_supported"]
