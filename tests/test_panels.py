"""Simulated cases of the panels that clinical labs run, from the file to the words."""

import json

import numpy as np
import pytest

import oncofish
from oncofish.clones.inference import infer_history
from oncofish.clones.model.arrays import COPIES, level_of
from oncofish.clones.model.joint import populations
from oncofish.findings.finding import Kind
from oncofish.formats.clones import load_history
from oncofish.formats.patient import load_patient
from tests.findings import looks_normal, only, orders, stated, subjects, warned
from tests.running import config_file, succeed
from tests.slides import spots


def written(path, probes, rows):
    lines = [probes.replace(" ", ","), *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines))
    return path


@pytest.fixture
def analysed(tmp_path):
    """From a table's header and rows to its history."""

    def analyse(probes, rows, genes=(), control=None):
        [sample] = oncofish.read_samples(written(tmp_path / "t.csv", probes, rows), genes)
        if control is not None:
            [control] = oncofish.read_samples(written(tmp_path / "c.csv", probes, control))
        return infer_history(sample, np.random.default_rng(0), 25, control)

    return analyse


def shares(history):
    return {clone.state: clone.share for clone in history.clones if not clone.is_ancestor}


def about(clones):
    total = sum(clones.values())
    return pytest.approx({state: nuclei / total for state, nuclei in clones.items()}, abs=0.07)


def test_a_trisomy_is_a_clone_and_enters_the_order_and_the_cut_offs(analysed):
    clones = {(2, 2, 2): 50, (2, 2, 3): 80, (2, 1, 3): 70}
    history = analysed("ATM TP53 D12Z3", spots(clones), control=spots({(2, 2, 2): 200}, 1))
    assert shares(history) == about(clones) and orders(history) == {("D12Z3 gain", "TP53 loss")}
    assert subjects(history) == {"Trisomy 12", "TP53 loss"}
    assert "D12Z3 gain" in [str(row.change) for row in history.control.cut_offs if row.is_above]


def test_a_probe_outside_the_genes_keeps_the_nuclei_from_being_called_normal(analysed):
    rows = spots({(2, 2, 2): 70, (2, 9, 3): 130})
    history = analysed("TP53 MYC CEP12", rows, ["TP53"])
    assert not history.living and not looks_normal(history)
    assert only(history, Kind.UNANALYSED).probes == ("CEP12", "MYC")
    assert looks_normal(analysed("TP53 MYC CEP12", spots({(2, 2, 2): 200}), ["TP53"]))


def test_amplification_and_polysomy_have_other_words(analysed):
    amplified = analysed("HER2 CEP17", spots({(2, 2): 75, (14, 2): 25}))
    rows = spots({(2, 2): 30, (3, 3): 70})
    polysomic = analysed("HER2 CEP17", rows)
    assert subjects(amplified) == {"HER2 amplification"}
    assert subjects(polysomic) == {"HER2 gain", "Trisomy 17"}
    ratio = only(polysomic, Kind.RATIO)
    assert ratio.value == pytest.approx(rows[:, 0].sum() / rows[:, 1].sum())
    assert (ratio.verdict, ratio.rule.group) == ("not amplified", "5")


def test_a_rule_that_normal_nuclei_dilute_does_not_hide_an_amplified_clone(analysed):
    ratio = only(analysed("HER2 CEP17", spots({(2, 2): 184, (14, 2): 16})), Kind.RATIO)
    assert (ratio.verdict, ratio.clones) == ("not amplified", ("clone 1",))
    assert "clone 1, taken by itself, is amplified" in ratio.sentence


def test_a_rare_clone_with_two_fusions_is_held_against_two_fusions_in_the_control(analysed):
    rows, control = [[0]] * 575 + [[1]] * 18 + [[2]] * 7, [[0]] * 578 + [[1]] * 22
    cut_off = only(analysed("PML::RARA", rows, control=control), Kind.CUT_OFF)
    assert (cut_off.verdict, cut_off.value) == ("above", pytest.approx(7 / 600)) and cut_off.is_main


def test_cells_of_two_people_are_no_tumour_and_a_mouse_is_named(analysed):
    history = analysed("X Y", spots({(1, 1): 260, (2, 0): 40}))
    assert only(history, Kind.TWO_PEOPLE).verdict == "XX" and not stated(history, Kind.CLONES)
    assert stated(analysed("Myc Trp53 Pten", spots({(2, 2, 2): 40, (4, 1, 2): 60})), Kind.NOT_HUMAN)


def test_chance_overlaps_are_no_clone_and_a_fusion_is(analysed):
    rng = np.random.default_rng(0)
    history = analysed("BCR::ABL1", rng.binomial(1, 0.05, (200, 1)))
    assert not history.living
    history = analysed("BCR::ABL1", [[0]] * 168 + [[1]] * 8 + [[2]] * 24)
    assert shares(history) == about({(0,): 175, (2,): 25})
    assert subjects(history) == {"BCR::ABL1 rearrangement"}


def test_a_rearrangement_arises_once(analysed):
    """Either it or the gain has arisen twice."""
    clones = {(0, 2, 2): 40, (2, 2, 1): 50, (2, 3, 1): 50, (0, 3, 2): 50, (2, 3, 2): 50}
    history = analysed("t(4;14) 1q21 TP53", spots(clones, missed=0.02))
    origins = [
        move
        for clone in history.clones
        for step, move in zip(clone.steps, history.moves(clone))
        if step.change and step.change.gene == "t(4;14)"
    ]
    assert [(move.start, move.end) for move in origins] == [(0, 2)]


def test_no_spot_of_one_probe_is_a_homozygous_deletion(analysed):
    clones = {(2, 2): 130, (0, 2): 70}
    history = analysed("p16 CEP9", spots(clones))
    assert shares(history) == about(clones) and subjects(history) == {"p16 homozygous deletion"}
    assert not only(history, Kind.NO_CONTROL).clones and Kind.ZEROS not in warned(history)


def test_many_zeros_of_an_oncogene_are_a_warning(analysed):
    rows = spots({(2, 2, 2): 60, (3, 3, 1): 90}, failed=[0.25, 0, 0])
    history = analysed("CCND1 MYC CDH1", rows)
    assert [(f.probes, f.value) for f in stated(history, Kind.ZEROS)] == [
        (("CCND1",), (rows[:, 0] == 0).sum())
    ]


@pytest.mark.parametrize("failed", [2, 4])
def test_a_failed_round_is_a_fault_of_the_slide(failed, analysed):
    clones = {(2,) * 7: 60, (3, 1, 2, 2, 2, 2, 2): 70, (3, 1, 4, 2, 2, 2, 2): 70}
    rows = spots(clones)
    rows[::6, -failed:] = 0
    history = analysed("COX2 CDH1 MYC RB1 SMAD4 PTEN CDKN2A", rows)
    assert shares(history) == about(clones) and history.slide.outliers < 0.03
    assert only(history, Kind.FAILED_ROUND).value == 34
    assert subjects(history) == {"COX2 gain", "CDH1 loss", "MYC gain"}


@pytest.mark.parametrize(
    "clones",
    [
        {(2, 2, 2): 60, (8, 0, 0): 140},
        {(2, 2, 2): 60, (8, 2, 2): 100, (8, 0, 0): 40},
        {(2, 2, 2): 60, (2, 0, 0): 140},
        {(2, 2, 2): 60, (3, 1, 1): 140},
    ],
)
def test_deletions_that_belong_to_a_clone_are_no_failed_round(clones, analysed):
    for thickness in (None, 0.6):
        history = analysed("EGFR PTEN CDKN2A", spots(clones, thickness=thickness))
        assert history.failed_rounds == ()


@pytest.mark.parametrize("shape", [1.5, 5])
def test_a_spread_of_amplicons_is_one_clone(shape, analysed):
    copies = np.random.default_rng(1).gamma(shape, 90 / shape, 800).round().astype(int).clip(6)
    history = analysed("EGFR", [[2]] * 200 + copies[:, None].tolist())
    [clone] = history.living
    assert clone.share == pytest.approx(0.8, abs=0.02) and not history.order
    in_range = (clone.fewest[0] <= copies) & (copies <= clone.most[0])
    assert in_range.mean() == pytest.approx(0.95, abs=0.05) and history.sampling.agreed
    assert subjects(history) == {"EGFR amplification"}


@pytest.mark.parametrize("seed", range(20))
def test_one_mode_is_one_population_and_two_are_two(seed):
    rng = np.random.default_rng(seed)

    def number(counts):
        by_level = np.bincount(level_of(counts.round()), minlength=len(COPIES))
        return len(set(populations(by_level, 2)[level_of(counts[counts >= 8].round())]))

    nuclei, shape = int(rng.integers(30, 2000)), rng.uniform(1, 10)
    assert number(rng.gamma(shape, rng.uniform(15, 100) / shape, nuclei)) == 1
    assert number(np.append(rng.normal(14, 1.5, 60), rng.normal(45, 5, 60))) == 2


def test_a_fall_within_the_amplified_range_is_no_loss(analysed):
    clones = {(40, 2, 2, 2): 60, (40, 1, 2, 2): 70, (40, 1, 1, 2): 60, (14, 1, 1, 1): 60}
    clones |= {(40, 1, 1, 1): 60, (2, 2, 2, 2): 30}
    history = analysed("EGFR PTEN CDKN2A TP53", spots(clones, missed=0.01, split=0.002))
    assert len(history.living) == 5 and "EGFR loss" not in subjects(history)
    listed = [*history.earliest, *history.trunk, *history.carried]
    assert "EGFR loss" not in [str(change) for change, _ in listed]
    [fall] = [
        p for p in history.order if (str(p.before), str(p.after)) == ("PTEN loss", "EGFR loss")
    ]
    assert fall.support > 0.5 and fall.named == 0 and fall.moves[1].end >= 12


def test_a_womans_control_serves_a_man(analysed):
    clones = {(2, 1, 1): 90, (2, 1, 0): 110}
    history = analysed("CEP8 X Y", spots(clones), control=spots({(2, 2, 0): 200}, 1))
    [clone] = history.living
    assert clone.interval[0] < 0.55 < clone.interval[1] and subjects(history) == {"Loss of Y"}
    assert {row.change.gene for row in history.control.cut_offs} == {"CEP8"}
    assert Kind.ABNORMAL_CONTROL not in warned(history)


def test_a_sample_in_remission_empties_nothing(tmp_path):
    normal, first, second = (2, 2, 2), (4, 1, 2), (4, 1, 5)
    cases = {
        "diagnosis": {normal: 20, first: 60, second: 20},
        "remission": {normal: 100},
        "relapse": {normal: 20, first: 20, second: 60},
    }
    paths = [
        written(tmp_path / f"{name}.csv", "MYC TP53 CCND1", spots(clones, len(name)))
        for name, clones in cases.items()
    ]
    samples, rng = oncofish.read_samples(paths), np.random.default_rng(0)
    patient = oncofish.patient_history(samples, rng, 25, is_ordered=True)
    assert subjects(patient, Kind.SHARED) == {"MYC gain", "TP53 loss", "CCND1 gain"}
    assert only(patient, Kind.NO_TUMOUR).samples == ("remission",)
    shifts = {(f.samples[1], f.verdict) for f in stated(patient, Kind.SHIFT)}
    assert shifts == {("remission", "vanished"), ("relapse", "appeared")}


@pytest.mark.slow
def test_cases_on_two_slides_go_through_the_whole_workflow(tmp_path):
    sheet = ["sample,path,patient,time,control_path"]
    panels = {"1p": "1p36 1q25", "19q": "19q13 19p13"}
    for time, (name, lost) in enumerate({"first": 60, "second": 120}.items()):
        for seed, (slide, probes) in enumerate(panels.items()):
            rows = spots({(2, 2): 150 - lost, (1, 2): lost}, seed + time)
            written(tmp_path / f"{name}_{slide}.csv", probes, rows)
            written(tmp_path / f"normal_{slide}.csv", probes, spots({(2, 2): 200}, 9))
            sheet.append(f"{name},{name}_{slide}.csv,P,{time},normal_{slide}.csv")
    (tmp_path / "sheet.csv").write_text("\n".join(sheet))
    out, config = tmp_path / "out", config_file(tmp_path, simulate={"simulations": 1})
    words = "--samples", tmp_path / "sheet.csv", "--configfile", config, "-o", out
    said = succeed("oncofish", "run", *words).stdout
    assert "counted on 2 slides, which show 1p36 loss" in said
    path = out / "samples/second/clones.json"
    stored, history = json.loads(path.read_text()), load_history(path)
    assert [node["state"] for node in stored["nodes"]] == [
        [2, 2, 2, 2],
        [1, 2, None, None],
        [None, None, 1, 2],
    ]
    assert [slide.living[0].share for slide in history.slides] == pytest.approx([0.8] * 2, abs=0.07)
    assert all(slide.control for slide in history.slides)
    for pair in stored["order"]:
        assert {pair["before"]["gene"], pair["after"]["gene"]} in [
            set(probes.split()) for probes in panels.values()
        ]
        assert pair["support"] < 0.1
    assert len(oncofish.load_tree(path).edges) == 2
    assert len(load_patient(out / "patients/P/clones.json").slides) == 2
    header, *rows = (out / "cohort/features.tsv").read_text().splitlines()
    assert len(rows) == 2 and "1p36 loss" in header and "19q13 loss" in header
    assert "second\t300\t300" in (out / "cohort/quality.tsv").read_text()
