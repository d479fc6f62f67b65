"""Amplification by a gene's rule, cut-offs by pattern, cells of two people, and other species."""

from dataclasses import replace

import numpy as np
import pytest

from oncofish.cli.main import main
from oncofish.clones.inference import infer_history
from oncofish.clones.model.joint import model_of
from oncofish.clones.model.slide import usual_prior
from oncofish.clones.reportable import counted_share, reportable_of, shows_change
from oncofish.counts.amplification_rules import Verdict, call_by_rule
from oncofish.counts.changes import GAIN, Change, Term, aberrations_of
from oncofish.counts.panel import read_species
from oncofish.counts.probes import probe_named, references_among
from oncofish.errors import InputError
from oncofish.formats.clones import history_from, tree_of
from oncofish.formats.counts import sample_document, sample_from
from oncofish.formats.patient import load_patient
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.inputs.samples import read
from oncofish.pipeline.config import checked
from oncofish.pipeline.download import sample_recipe
from oncofish.pipeline.survey import survey
from oncofish.plots.clones import edge_lines

HEADER = "gene\trule\tsource\tgroup\tratio\tcopies\tverdict\n"


@pytest.fixture
def sample_of(tmp_path):
    def sample(probes, nuclei, name="t", **options):
        rows = [",".join(map(str, [*state, cells])) for state, cells in nuclei.items()]
        path = tmp_path / f"{name}.csv"
        path.write_text("\n".join([",".join([*probes.split(), "cells"]), *rows]))
        return read([SheetRow(path)], ReadOptions(**options)).samples[0]

    return sample


def history_of(sample, control=None):
    return infer_history(sample, np.random.default_rng(0), 25, control)


def read_back(history):
    tree = tree_of(history)
    return history_from(tree.about | {"nodes": tree.nodes, "edges": tree.edges})


def words(history, clones):
    return sorted(sorted(map(str, history.aberrations(clone))) for clone in clones)


@pytest.mark.parametrize(
    ("name", "copies", "reference", "group", "verdict"),
    [
        ("HER2", 4, 2, "1", Verdict.AMPLIFIED),
        ("ERBB2 (17q12)", 3.9, 1.5, "2", Verdict.UNDECIDED),
        ("HER-2/neu", 6, 3.1, "3", Verdict.UNDECIDED),
        ("Children_HER2_Count", 4, 2.1, "4", Verdict.UNDECIDED),
        ("Her2", 3.9, 2, "5", Verdict.NOT_AMPLIFIED),
        ("MYCN", 8, 2, None, Verdict.NOT_AMPLIFIED),
        ("N-MYC", 8.1, 2, None, Verdict.AMPLIFIED),
        ("EGFR", 5, 2, None, Verdict.AMPLIFIED),
        ("EGFR", 3, 1, None, Verdict.NOT_AMPLIFIED),
    ],
)
def test_the_published_rules(name, copies, reference, group, verdict):
    call = call_by_rule(probe_named(name), copies, reference)
    assert (call.group, call.verdict) == (group, verdict)


@pytest.mark.parametrize(
    ("names", "state", "unusable", "term"),
    [
        ("MYCN CEP2", (7, 7), (), Term.GAIN),
        ("MYCN CEP2", (9, 2), (), Term.AMPLIFICATION),
        ("MYCN CEP2", (7, 7), ("CEP2",), Term.AMPLIFICATION),
        ("MYCN CEP17", (7, 7), (), Term.AMPLIFICATION),
        ("HER2 CEP17", (4, 2), (), Term.AMPLIFICATION),
        ("HER2 CEP17", (3, 1), (), Term.GAIN),
        ("HER2 CEP17", (5, 0), (), Term.GAIN),
        ("HER2 TP53", (5, 1), (), Term.GAIN),
    ],
)
def test_a_gene_is_judged_against_its_usable_centromere(names, state, unusable, term):
    probes = [probe_named(name) for name in names.split()]
    assert aberrations_of(probes, state, unusable=unusable)[0].term == term


def test_nuclei_and_figures_go_by_the_rule_too(sample_of):
    nuclei = {(2, 2): 60, (5, 2): 120, (4, 2): 10, (5, 3): 6, (6, 4): 4}
    history = history_of(sample_of("HER2 CEP17", nuclei))
    change = Change("HER2", GAIN)
    assert counted_share(history, change, Term.AMPLIFICATION) == 130 / 200
    assert shows_change(history, Change("MYC", GAIN)) is None
    largest = max(history.living, key=lambda clone: clone.share)
    assert edge_lines(history, largest) == ["HER2 amplification"]


def test_a_labs_table_replaces_the_rules_and_travels_with_the_sample(sample_of, tmp_path):
    rules = tmp_path / "rules.tsv"
    rules.write_text(HEADER + "ERBB2\tOurs\tSOP 7\thigh\t≥3\t>=4 <50\tamplified\n", "utf-8")
    sample = sample_of("HER2 MYCN CEP17", {(5, 2, 2): 30}, amplification_rules=str(rules))
    her2, mycn, _ = sample_from(sample_document(sample)).probes
    call = call_by_rule(her2, 6, 2)
    assert (call.rule, call.group, call.verdict) == ("Ours", "high", Verdict.AMPLIFIED)
    assert call.criterion == "a ratio of 3 or more, and a mean of 4 or more but under 50"
    assert call_by_rule(her2, 5, 2).verdict == Verdict.NOT_AMPLIFIED
    assert call_by_rule(mycn, 20, 2) is None

    config = checked({"inputs": [str(tmp_path)], "read": {"amplification_rules": str(rules)}})
    before, recipe = survey(config, tmp_path / "out").counts, sample_recipe("t", config)
    rules.write_text(HEADER + "ERBB2\tOurs\tSOP 7\t\t>2\t\tamplified\n")
    assert list(before) == ["t"] and survey(config, tmp_path / "out").counts != before
    assert sample_recipe("t", config) != recipe


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("gene,rule\n", "no column gene"),
        (HEADER + "MYC\tOurs\t\t\t2\t\tamplified", "row 2, column ratio"),
        (HEADER + "MYC\tOurs\t\t\t>2\t\tpositive", "row 2, column verdict"),
        (HEADER + "MYC\tOurs\t\t\t\t\tamplified", "row 2: no bound"),
        (HEADER + "\nMYC", "row 3, column rule"),
    ],
)
def test_a_bad_table_of_rules_is_one_error(sample_of, tmp_path, text, problem):
    (tmp_path / "rules.tsv").write_text(text)
    with pytest.raises(InputError, match=problem) as error:
        sample_of("MYC CEP8", {(5, 2): 30}, amplification_rules=str(tmp_path / "rules.tsv"))
    assert len(error.value.problems) == 1


@pytest.mark.parametrize(
    "pair", ["1p36 1q25", "19q13 19p13", "5q31 5p15", "CKS1B CDKN2C", "9p21 9q34", "EGR1 TERT"]
)
def test_the_target_of_two_arms_does_not_depend_on_their_order(pair):
    target, reference = map(probe_named, pair.split())
    assert references_among([target, reference]) == {target: reference}
    assert references_among([reference, target]) == {target: reference}


def test_two_fusions_have_a_cut_off_of_their_own(sample_of):
    control = sample_of("PML::RARA TP53", {(0, 2): 380, (1, 2): 20}, "control")
    sample = sample_of("PML::RARA TP53", {(0, 2): 376, (1, 2): 18, (2, 2): 6})
    *plain, several = read_back(history_of(sample, control)).control.cut_offs
    assert not any(row.at_least or row.is_above for row in plain)
    assert (several.change.gene, several.at_least, several.is_above) == ("PML::RARA", 2, True)
    assert (several.control_share, round(400 * several.sample_share)) == (0, 6)


@pytest.mark.parametrize(
    ("women", "men", "sex", "other"),
    [
        (280, 20, None, "XY"),
        (20, 280, None, "XX"),
        (240, 60, None, "XX"),
        (20, 280, "female", "XY"),
        (280, 20, "male", "XX"),
        (300, 0, "male", "XX"),
        (0, 300, "female", "XY"),
    ],
)
def test_normal_cells_of_the_other_sex_are_no_tumour(sample_of, women, men, sex, other):
    history = history_of(sample_of("CEPX CEPY CEP8", {(2, 0, 2): women, (1, 1, 2): men}, sex=sex))
    [clone] = history.living
    assert history.other_sex(clone) == other
    assert not (
        history.tumour_clones or history.aberrations(clone) or reportable_of(history).changes
    )
    assert edge_lines(history, clone) == [f"{other} cells of another person"]


@pytest.mark.parametrize(
    ("nuclei", "sex", "expected"),
    [
        ({(1, 1, 2): 150, (2, 0, 2): 70, (2, 0, 3): 80}, None, ["trisomy 8"]),
        ({(2, 0, 2): 200, (1, 1, 3): 100}, "female", ["trisomy 8"]),
        ({(1, 1, 2): 200, (2, 0, 3): 100}, None, ["gain of X", "loss of Y", "trisomy 8"]),
        ({(1, 1, 2): 200, (1, 0, 3): 100}, None, ["loss of Y", "trisomy 8"]),
        ({(2, 0, 2): 200, (1, 0, 2): 100}, None, ["monosomy X"]),
    ],
)
def test_a_tumour_is_judged_by_the_sex_of_its_own_person(sample_of, nuclei, sex, expected):
    history = history_of(sample_of("CEPX CEPY CEP8", nuclei, sex=sex))
    assert words(history, history.tumour_clones) == [expected]
    assert len(reportable_of(history).changes) == len(expected)


@pytest.mark.parametrize(
    ("names", "is_human"),
    [
        ("Myc Pten Chr15", False),
        ("Children_Egfr_Count Children_Cdkn2a_Count p53", False),
        ("TRP53 MYC", False),
        ("Her2 cMyc CEP17", True),
        ("Her2 Myc Ccnd1", True),
        ("Egfr Pten Cep7", True),
        ("Myc Pten TP53", True),
        ("Myc Red Green Ploidy", True),
    ],
)
def test_the_spelling_tells_the_species(names, is_human):
    assert read_species(names.split(), None).is_human == is_human
    assert read_species(names.split(), "human").is_human
    assert not read_species(names.split(), "mouse").is_human


def test_nothing_human_is_used_for_a_mouse(sample_of):
    nuclei = {(2, 2, 2, 2): 80, (5, 1, 2, 2): 120}
    sample = sample_of("Erbb2 Pten Myc Chr17", nuclei)
    assert not sample.is_human and any("--species human" in own for own in sample.remarks)
    assert sample.chromosomes == {"Chr17": "17"} and not references_among(sample.probes)
    assert call_by_rule(sample.probes[0], 5, 2) is None
    loci = model_of([sample], [usual_prior(sample.panel)]).loci
    assert loci[0] == loci[1] == loci[2] == replace(loci[0], gain=1, loss=1, arm=None)
    history = read_back(history_of(sample))
    assert not history.is_human
    assert words(history, history.living) == [["Erbb2 gain", "Pten loss"]]
    assert sample_of("Erbb2 Pten Myc Chr17", nuclei, species="human").probes[0].band == "17q12"


def test_a_womans_tumour_stays_hers_in_a_sample_without_her_normal_cells(tmp_path):
    table, result = tmp_path / "p.csv", tmp_path / "p.json"
    rows = "before,2,0,2,200", "before,2,0,3,100", "after,1,1,2,120", "after,2,0,3,80"
    table.write_text("\n".join(["Timepoint,X,Y,CEP8,cells", *rows]))
    assert main(["patient", str(table), "-o", str(result)]) == 0
    patient = load_patient(result)
    for history in (patient, *patient.views):
        assert words(history, history.tumour_clones) == [["trisomy 8"]]
