"""Simulated cases of the panels that clinical labs run, from the file to the words."""

import json

import numpy as np
import pytest

import oncofish
from oncofish.beyond.clones.modelling.ladder import COPIES, level_of
from oncofish.beyond.clones.modelling.populations import populations
from oncofish.beyond.infer import infer_history
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.patient_history import load_patient
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.report.patient_findings import patient_sentences
from oncofish.plumbing.report.warnings import history_warnings
from tests.running import config_file, succeed
from tests.slides import spots


def written(path, probes, rows):
    lines = [probes.replace(" ", ","), *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines))
    return path


@pytest.fixture
def analysed(tmp_path):
    """From a table's header and rows to its history and all that is said of it."""

    def analyse(probes, rows, genes=(), control=None):
        [sample] = oncofish.read_samples(written(tmp_path / "t.csv", probes, rows), genes)
        if control is not None:
            [control] = oncofish.read_samples(written(tmp_path / "c.csv", probes, control))
        history = infer_history(sample, np.random.default_rng(0), 25, control)
        said = history_sentences(history) + control_advice(history) + history_warnings(history)
        return history, " ".join(said)

    return analyse


def shares(history):
    return {clone.state: clone.share for clone in history.clones if not clone.is_ancestor}


def about(clones):
    total = sum(clones.values())
    return pytest.approx({state: nuclei / total for state, nuclei in clones.items()}, abs=0.07)


def test_a_trisomy_is_a_clone_and_enters_the_order_and_the_cut_offs(analysed):
    clones = {(2, 2, 2): 50, (2, 2, 3): 80, (2, 1, 3): 70}
    history, words = analysed("ATM TP53 D12Z3", spots(clones), control=spots({(2, 2, 2): 200}, 1))
    assert shares(history) == about(clones) and "trisomy 12 before TP53 loss" in words
    assert "D12Z3 gain" in [str(row.change) for row in history.control.cut_offs if row.is_above]


def test_a_probe_outside_the_genes_keeps_the_nuclei_from_being_called_normal(analysed):
    rows = spots({(2, 2, 2): 70, (2, 9, 3): 130})
    history, words = analysed("TP53 MYC CEP12", rows, ["TP53"])
    assert not history.living and "look normal" not in words
    assert "MYC has 6 or more spots in 6" in words and "CEP12 has over 2 spots in" in words
    assert "look normal" in analysed("TP53 MYC CEP12", spots({(2, 2, 2): 200}), ["TP53"])[1]


def test_amplification_and_polysomy_have_other_words(analysed):
    _, amplified = analysed("HER2 CEP17", spots({(2, 2): 75, (14, 2): 25}))
    rows = spots({(2, 2): 30, (3, 3): 70})
    _, polysomic = analysed("HER2 CEP17", rows)
    assert "HER2 amplification" in amplified and "amplification" not in polysomic
    assert "trisomy 17" in polysomic and "HER2 is not amplified" in polysomic
    assert f"HER2/CEP17 ratio is {rows[:, 0].sum() / rows[:, 1].sum():.2f}" in polysomic


def test_chance_overlaps_are_no_clone_and_a_fusion_is(analysed):
    rng = np.random.default_rng(0)
    history, _ = analysed("BCR::ABL1", rng.binomial(1, 0.05, (200, 1)))
    assert not history.living
    history, words = analysed("BCR::ABL1", [[0]] * 168 + [[1]] * 8 + [[2]] * 24)
    assert shares(history) == about({(0,): 175, (2,): 25}) and "BCR::ABL1 rearrangement" in words


def test_a_rearrangement_arises_once(analysed):
    """Either it or the gain has arisen twice."""
    clones = {(0, 2, 2): 40, (2, 2, 1): 50, (2, 3, 1): 50, (0, 3, 2): 50, (2, 3, 2): 50}
    history, _ = analysed("t(4;14) 1q21 TP53", spots(clones, missed=0.02))
    origins = [
        move
        for clone in history.clones
        for step, move in zip(clone.steps, history.moves(clone))
        if step.change and step.change.gene == "t(4;14)"
    ]
    assert [(move.start, move.end) for move in origins] == [(0, 2)]


def test_no_spot_of_one_probe_is_a_homozygous_deletion(analysed):
    clones = {(2, 2): 130, (0, 2): 70}
    history, words = analysed("p16 CEP9", spots(clones))
    assert shares(history) == about(clones) and "p16 homozygous deletion" in words
    assert "thin sections" not in words and "put down to the slide" not in words


def test_many_zeros_of_an_oncogene_are_a_warning(analysed):
    rows = spots({(2, 2, 2): 60, (3, 3, 1): 90}, failed=[0.25, 0, 0])
    _, words = analysed("CCND1 MYC CDH1", rows)
    assert f"no CCND1 in {(rows[:, 0] == 0).sum()} of 150 nuclei" in words


@pytest.mark.parametrize("failed", [2, 4])
def test_a_failed_round_is_a_fault_of_the_slide(failed, analysed):
    clones = {(2,) * 7: 60, (3, 1, 2, 2, 2, 2, 2): 70, (3, 1, 4, 2, 2, 2, 2): 70}
    rows = spots(clones)
    rows[::6, -failed:] = 0
    history, words = analysed("COX2 CDH1 MYC RB1 SMAD4 PTEN CDKN2A", rows)
    assert shares(history) == about(clones) and history.slide.outliers < 0.03
    assert "no spot in the same 34 of 200 nuclei" in words and "homozygous" not in words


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
        history, _ = analysed("EGFR PTEN CDKN2A", spots(clones, thickness=thickness))
        assert history.failed_rounds == ()


@pytest.mark.parametrize("shape", [1.5, 5])
def test_a_spread_of_amplicons_is_one_clone(shape, analysed):
    copies = np.random.default_rng(1).gamma(shape, 90 / shape, 800).round().astype(int).clip(6)
    history, words = analysed("EGFR", [[2]] * 200 + copies[:, None].tolist())
    [clone] = history.living
    assert clone.share == pytest.approx(0.8, abs=0.02) and not history.order
    in_range = (clone.fewest[0] <= copies) & (copies <= clone.most[0])
    assert in_range.mean() == pytest.approx(0.95, abs=0.05) and history.sampling.agreed
    assert "loss" not in words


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
    history, words = analysed("EGFR PTEN CDKN2A TP53", spots(clones, missed=0.01, split=0.002))
    assert len(history.living) == 5 and "EGFR loss" not in words
    listed = [*history.earliest, *history.trunk, *history.carried]
    assert "EGFR loss" not in [str(change) for change, _ in listed]
    [fall] = [
        p for p in history.order if (str(p.before), str(p.after)) == ("PTEN loss", "EGFR loss")
    ]
    assert fall.support > 0.5 and fall.named == 0 and fall.moves[1].end >= 12


def test_a_womans_control_serves_a_man(analysed):
    clones = {(2, 1, 1): 90, (2, 1, 0): 110}
    history, words = analysed("CEP8 X Y", spots(clones), control=spots({(2, 2, 0): 200}, 1))
    [clone] = history.living
    assert clone.interval[0] < 0.55 < clone.interval[1] and "loss of Y" in words
    assert {row.change.gene for row in history.control.cut_offs} == {"CEP8"}
    assert "looks like a tumour" not in words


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
    words = " ".join(patient_sentences(oncofish.patient_history(samples, rng, 25, is_ordered=True)))
    [shared] = [part for part in words.split(". ") if "Found in diagnosis and relapse" in part]
    assert all(change in shared for change in ("MYC gain", "TP53 loss", "CCND1 gain"))
    assert "No tumour was found in remission" in words
    assert "to relapse, the clone with MYC and CCND1 gain, and TP53 loss (clone 2) grew" in words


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
    assert "counted on 2 slides, which show 1p36 loss in" in said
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
