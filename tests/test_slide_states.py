"""Faults of a slide or of a table, which must not become history. All counts are simulated."""

import numpy as np
import pytest

import oncofish
from oncofish.clones.history import Assumptions
from oncofish.clones.inference import infer_history
from oncofish.findings.finding import Kind
from tests.findings import looks_normal, only, stated, subjects, warned
from tests.slides import AB, NORMAL, A, sample_of, spots


def analysed(rows, probes=None, **assumed):
    sample, rng = sample_of(rows, probes), np.random.default_rng(0)
    return infer_history(sample, rng, 30, assumptions=Assumptions(**assumed))


def states_of(history):
    return {clone.state for clone in history.living}


def filtered(rows):
    return rows[(rows != 2).any(axis=1)]


BRANCH = (3, 3, 2, 1, 1, 2)


@pytest.mark.parametrize("columns_left_out", [0, 2])
def test_the_miscounted_neighbours_of_removed_nuclei_are_no_clones(columns_left_out):
    spare = (2,) * columns_left_out
    clones = {NORMAL + spare: 480, AB + spare: 60, BRANCH + spare: 60}
    rows = filtered(spots(clones))[:, :6]
    history = analysed(rows)
    assert states_of(history) == {AB, BRANCH} and history.slide.filtered > 0.9
    assert [own.share for own in history.living] == pytest.approx([60 / len(rows)] * 2, abs=0.03)
    assert all(own.interval[1] - own.interval[0] < 0.12 for own in history.living)
    assert only(history, Kind.FILTERED).is_well_supported
    assert "of the kept nuclei" in only(history, Kind.CLONES).sentence


def test_the_user_can_say_whether_a_table_was_filtered():
    rows = filtered(spots({(2, 2): 900, (3, 1): 80}))
    history = analysed(rows, is_filtered=True)
    assert states_of(history) == {(3, 1)} and only(history, Kind.FILTERED).support is None
    assert analysed(filtered(spots({NORMAL: 480, AB: 60})), is_filtered=False).slide.filtered == 0


@pytest.mark.parametrize("clones", [{A: 200}, {NORMAL: 10, A: 190}, {NORMAL: 200}, {BRANCH: 200}])
def test_a_table_with_few_normal_nuclei_is_not_thereby_filtered(clones):
    history = analysed(spots(clones))
    assert states_of(history) == set(clones) - {NORMAL} and not stated(history, Kind.FILTERED)


@pytest.mark.parametrize("fault", ["dead", "weak", "fails in most"])
def test_a_failed_reference_is_no_loss(fault):
    rng, rows = np.random.default_rng(0), spots({(2, 2): 70, (12, 2): 130})
    rows[:, 1] = {
        "dead": 0 * rows[:, 1],
        "weak": rng.binomial(rows[:, 1], 0.2),
        "fails in most": rows[:, 1] * (rng.random(200) < 0.3),
    }[fault]
    history = analysed(rows, ["HER2", "CEP17"])
    [clone] = history.living
    assert history.unusable == ("CEP17",) and clone.share == pytest.approx(0.65, abs=0.03)
    assert [str(change) for change in clone.changes] == ["HER2 gain"] and not history.order
    assert Kind.FAILED_PROBE in warned(history) and not stated(history, Kind.RATIO)
    assert subjects(history) == {"HER2 amplification"}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dead", [["TP53"], ["RB1", "CDH1", "CDKN2A", "SMAD4"]])
def test_a_dead_probe_or_round_is_no_homozygous_deletion(dead, seed):
    probes, tumour = "MYC PTEN CCND1 TP53 RB1 CDH1 CDKN2A SMAD4".split(), (3, 1, *[2] * 6)
    rows = spots({(2,) * 8: 70, tumour: 130}, seed) * ~np.isin(probes, dead)
    history = analysed(rows, probes)
    assert list(history.unusable) == dead and states_of(history) == {tumour}
    assert history.sampling.agreed


def test_a_reference_that_fails_in_many_nuclei_gives_no_ratio():
    rows = spots({(2, 2): 60, (14, 3): 140}, failed=[0, 0.35])
    history = analysed(rows, ["HER2", "CEP17"])
    assert history.living[0].state[1] == 3 and not stated(history, Kind.RATIO)
    assert subjects(history) == {"HER2 amplification", "Trisomy 17"}


def test_a_centromere_that_an_amplification_outshines_is_not_lost():
    rows = spots({(2, 2): 80, (14, 0): 120})
    history = analysed(rows, ["HER2", "CEP17"])
    assert "CEP17 loss" not in [str(change) for change, own in history.carried if own > 0.5]


def test_a_weak_probe_in_normal_tissue_is_no_pair_of_deletions():
    history = analysed(spots({NORMAL: 300}, missed=[0.7, *[0.03] * 5]))
    assert not history.living and history.unusable == ("g0",) and not looks_normal(history)


def test_probes_that_are_all_poor_are_no_section():
    history = analysed(spots({NORMAL: 500, AB: 500}, missed=0.15))
    assert states_of(history) == {AB} and history.slide.sections < 0.1
    assert history.slide.missed == pytest.approx(0.15, abs=0.02)


def test_junk_cells_are_no_tumour():
    rng = np.random.default_rng(0)
    junk = np.array([[1], [3], [4], [5], [6]]) + rng.integers(-1, 2, (5, 12))
    history = analysed(np.vstack([spots({(2,) * 12: 95}), junk]))
    assert not history.living and history.abnormal < 0.2 and history.doubling.support < 0.2


@pytest.mark.parametrize("weights", [(1, 1, 1, 1, 1), (2, 8, 5, 3, 1)])
def test_copies_that_spread_part_no_clones(weights):
    rng, rows = np.random.default_rng(0), spots({(2, 2): 60, (2, 6): 170, (1, 6): 170})
    rows[60:, 1] = rng.choice(range(4, 9), 340, p=np.divide(weights, sum(weights)))
    history = analysed(rows, ["ETV6", "RUNX1"])
    assert sorted(clone.state[0] for clone in history.living) == [1, 2]
    for clone in history.living:
        assert np.isin(rows[60:, 1], range(clone.fewest[1], clone.most[1] + 1)).mean() > 0.75


def test_two_exact_copy_numbers_are_two_clones():
    history = analysed(spots({(2, 2): 60, (2, 4): 150, (2, 6): 150}))
    assert [(own.fewest[1], own.most[1]) for own in history.living] == [(4, 4), (6, 6)]


def test_few_nuclei_give_numbers_and_no_share():
    history = analysed([[3, 1, 2]] * 7)
    assert "7 have 3, 1, 2" in only(history, Kind.TOO_FEW).sentence
    assert not stated(history, Kind.CLONES, Kind.CLONE, Kind.CHANGE)
    few = analysed([[2, 2, 2]] * 18 + [[4, 1, 2]] * 12)
    assert "12 of 30 nuclei" in only(few, Kind.CLONES).sentence


def test_cells_whose_whole_genome_is_noise_are_left_out_and_counted(tmp_path):
    rng, starts = np.random.default_rng(0), np.arange(0, 130_000_000, 1_000_000)
    bins = [(f"chr{number}", start, start + 1_000_000) for number in (8, 10) for start in starts]
    copies = np.full((len(bins), 40), 2)
    copies[:, :3] = rng.integers(1, 6, (len(bins), 3))
    copies[:, 3:9] = rng.integers(1, 6, (len(bins), 1))  # a clone, however rough
    header = "\t".join(["chr", "start", "end", *(f"cell_{n}" for n in range(40))])
    lines = ["\t".join(map(str, [*place, *row])) for place, row in zip(bins, copies)]
    (tmp_path / "t.tsv").write_text("\n".join([header, *lines]))
    [sample] = oncofish.read_samples(tmp_path / "t.tsv", ["MYC", "PTEN"], genome="hg38")
    assert sample.quality == {"read": 40, "used": 37, "left out: no usable genome": 3}
    assert any("cell_0, cell_1, cell_2 has failed" in remark for remark in sample.remarks)
