"""One history for several simulated samples whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest

import oncofish
from oncofish.clones.model.prior import genome_prior
from oncofish.counts.probes import probe_named
from oncofish.findings.finding import Kind
from oncofish.formats.counts import counts_text
from oncofish.formats.patient import load_patient, patient_tree
from oncofish.patient.history import ONE, SEPARATE, UNTOLD, NoHistory, Origin
from oncofish.patient.origin import odds_of_clones
from oncofish.pipeline.survey import patient_folders, patient_of, patients_in
from oncofish.plots.patient import _fraction
from tests.findings import only, stated, texts
from tests.slides import sample_of, spots

GENES = tuple(f"g{number}" for number in range(8))
NORMAL = (2,) * 8
TRUNK = (3, 1, 1, 4, 2, 2, 2, 2)
IN_SITU = (3, 1, 1, 4, 3, 2, 2, 2)
INVASIVE = (3, 1, 1, 4, 2, 1, 4, 2)


def sample(name, clones, genes=GENES, columns=slice(None)):
    rows = spots(clones, seed=len(name))[:, columns]
    return replace(sample_of(rows, genes), name=name)


def joint(*samples, **options):
    return oncofish.patient_history(samples, np.random.default_rng(0), 15, **options)


def by_state(patient):
    return {clone.state: clone.name for clone in patient.clones}


@pytest.fixture(scope="module")
def progressed():
    first = sample("early", {NORMAL: 20, TRUNK: 100, IN_SITU: 80})
    second = sample("later on", {NORMAL: 100, TRUNK: 20, INVASIVE: 80})
    return joint(first, second, is_ordered=True)


def test_one_tree_has_each_samples_own_shares(progressed):
    names = by_state(progressed)
    assert set(names) == {NORMAL, TRUNK, IN_SITU, INVASIVE}
    shares = [[s.presence[name].share for s in progressed.samples] for name in names.values()]
    true = {NORMAL: (0.1, 0.5), TRUNK: (0.5, 0.1), IN_SITU: (0.4, 0), INVASIVE: (0, 0.4)}
    assert np.array(shares) == pytest.approx(np.array([true[state] for state in names]), abs=0.05)
    assert progressed.one_origin.verdict == ONE


def test_shared_and_private_changes_with_what_could_have_been_missed(progressed):
    spread = {str(entry.change): entry for entry in progressed.spread}
    shared = {name for name, entry in spread.items() if entry.shared > 0.8}
    assert shared == {"g0 gain", "g1 loss", "g2 loss", "g3 gain"}
    assert spread["g4 gain"].private["early"] > 0.7 and spread["g6 gain"].private["later on"] > 0.8
    # None of 200 nuclei allows 1.5% at 95%.
    assert 1 - 0.05 ** (1 / 200) <= spread["g6 gain"].at_most["early"] + 1e-9 < 0.05
    assert {f.subject: f.samples for f in stated(progressed, Kind.PRIVATE)}["g6 gain"] == (
        "later on",
    )


def test_over_time_clones_shift_as_shares_of_all_nuclei(progressed):
    names, shifts = by_state(progressed), {shift.clone: shift for shift in progressed.shifts}
    kinds = {state: shifts[names[state]].kind for state in (TRUNK, IN_SITU, INVASIVE)}
    assert kinds == {TRUNK: "shrank", IN_SITU: "vanished", INVASIVE: "appeared"}
    assert shifts[names[INVASIVE]].shares == pytest.approx((0, 0.4), abs=0.07)
    assert 0 < shifts[names[INVASIVE]].missed < 0.06


def test_more_normal_tissue_is_a_shift_over_time_and_none_between_places():
    rich = sample("a", {NORMAL: 10, TRUNK: 100, INVASIVE: 100})
    poor = sample("bb", {NORMAL: 200, TRUNK: 100, INVASIVE: 100})
    assert joint(rich, poor).shifts == ()
    assert [shift.kind for shift in joint(rich, poor, is_ordered=True).shifts] == ["shrank"] * 2


def test_a_samples_view_keeps_the_patients_names(progressed):
    names = by_state(progressed)
    for part, own in zip(progressed.samples, (IN_SITU, INVASIVE)):
        assert by_state(part.history) == {state: names[state] for state in (NORMAL, TRUNK, own)}
        assert sum(assignment.cells for assignment in part.history.assignments) == 200


def test_the_file_gives_back_the_same_history(progressed, tmp_path):
    tree = patient_tree(progressed, [])
    oncofish.save_tree(tree, tmp_path / "clones.json")
    loaded = load_patient(tmp_path / "clones.json")
    assert patient_tree(loaded, []).nodes == tree.nodes and texts(loaded) == texts(progressed)
    for read, made in zip(loaded.samples, progressed.samples):
        assert texts(read.history) == texts(made.history)
    assert oncofish.load_tree(tmp_path / "clones.json").nodes == tree.nodes


def test_two_tumours_get_two_trunks_and_their_chance_likeness_no_order():
    genes = tuple(f"g{number}" for number in range(14))
    first = (3, 1, 3, 3, 1, 4, 2, 2, 2, 2, 2, 1, 3, 2)
    second = (3, 1, 2, 1, 2, 2, 3, 1, 4, 3, 1, 3, 2, 1)
    patient = joint(
        sample("a", {(2,) * 14: 30, first: 120}, genes),
        sample("bb", {(2,) * 14: 30, second: 120}, genes),
    )
    assert only(patient, Kind.ORIGIN).verdict == SEPARATE
    assert [clone.parent for clone in patient.living] == ["normal", "normal"]
    assert all(pair.support < 0.3 for pair in patient.order)


def test_changes_that_most_tumours_have_prove_no_common_origin():
    genes, common = ("MYC", "TP53", "CCND1", "CDH1", "ERBB2", "PTEN"), (3, 1, 2, 2, 2, 2)
    patient = joint(*(sample(name, {(2,) * 6: 40, common: 110}, genes) for name in ("a", "bb")))
    assert only(patient, Kind.ORIGIN).verdict == UNTOLD


def test_an_ancestor_is_never_called_a_separate_tumour():
    rng = np.random.default_rng(0)
    for _ in range(50):
        descendant = rng.choice([0.5, 1, 1.5, 2], 20)
        ancestor = np.where(rng.random(20) < 0.15, descendant, 1)
        probes = [probe_named(gene) for gene in rng.choice(list(genome_prior().genes), 20)]
        odds = odds_of_clones(np.array([ancestor, descendant]), np.zeros(2, dtype=bool), probes)
        assert odds[0, 1] == pytest.approx(odds[1, 0]) and odds[0, 1] >= 1


def test_the_weakest_link_speaks_for_three_samples(progressed):
    links = Origin(("a", "b"), 0.99), Origin(("a", "c"), 0.1), Origin(("b", "c"), 0.6)
    assert replace(progressed, origins=links).one_origin == links[2]


def test_partly_different_panels_use_every_probe():
    clones = {NORMAL: 40, INVASIVE: 110}
    genes = ("g0", "TP53", *GENES[2:])
    first = sample("a", clones, genes[:6], slice(6))
    second = sample("bb", clones, ("g0", "p53", "g2", "g3", "g6", "g7"), [0, 1, 2, 3, 6, 7])
    patient = joint(first, second)
    assert patient.genes == genes and [clone.state for clone in patient.living] == [INVASIVE]
    spread = {str(entry.change): entry for entry in patient.spread}
    assert spread["TP53 loss"].shared > 0.9
    assert (spread["g6 gain"].shared, spread["g6 gain"].private) == (None, {})
    assert "p53 loss" in map(str, patient.samples[1].history.living[0].changes)


def test_a_sample_with_no_gene_in_common_is_left_out():
    clones = {NORMAL: 20, TRUNK: 60}
    a, b = (sample(name, clones, GENES[:4], slice(4)) for name in ("a", "bb"))
    other = sample("other", clones, GENES[4:], slice(4))
    patient = joint(other, a, b)
    assert [part.name for part in patient.samples] == ["a", "bb"]
    assert only(patient, Kind.LEFT_OUT).samples == ("other",)
    assert isinstance(joint(a, other), NoHistory)


def test_normal_tissue_beside_a_tumour_is_no_second_tumour():
    patient = joint(sample("a", {NORMAL: 30, TRUNK: 90}), sample("margin", {NORMAL: 120}))
    assert patient.one_origin is None and only(patient, Kind.NO_TUMOUR).samples == ("margin",)


def test_the_command_writes_shares_by_sample_and_refuses_what_is_no_patient(cli, refusal, tmp_path):
    tables = {
        "a": sample("a", {NORMAL: 20, TRUNK: 60}),
        "b": sample("bb", {NORMAL: 60, TRUNK: 20}),
        "normal": sample("normal", {NORMAL: 60}),
        "other": sample("c", {NORMAL: 20}, ("x", "y"), slice(2)),
    }
    for name, own in tables.items():
        (tmp_path / f"{name}.tsv").write_text(counts_text(own.counts))
    a, b, normal, other = (tmp_path / f"{name}.tsv" for name in tables)
    (tmp_path / "quick.yaml").write_text("support: {replicates: 10}")
    rest = "-o", tmp_path / "clones.json", "--configfile", tmp_path / "quick.yaml"
    status, _, said = cli("patient", a, b, "--control", normal, *rest)
    document = json.loads((tmp_path / "clones.json").read_text())
    assert status == 0 and document["findings"][0] in said
    assert document["nodes"][1]["shares"] == pytest.approx({"a": 0.75, "b": 0.25}, abs=0.05)
    assert [entry["control"]["name"] for entry in document["samples"]] == ["normal"] * 2
    assert "a is the only sample" in refusal("patient", a, *rest)
    assert "would be overwritten" in refusal("patient", a, b, "-o", b)
    status, _, said = cli("patient", a, other, *rest)
    assert status == 2 and "no gene in common" in said.splitlines()[-1]


@pytest.mark.parametrize(
    ("a", "b", "groups", "is_ordered"),
    [
        ({"group": "IDC"}, {"group": "DCIS"}, {"b": "DCIS", "a": "IDC"}, True),
        ({"group": "left"}, {"group": "right"}, {"a": "left", "b": "right"}, False),
        ({"group": "IDC"}, {"group": "IDC"}, {"a": "a", "b": "b"}, False),
        ({"time": "10"}, {"time": "9"}, {"b": "time 9", "a": "time 10"}, True),
        ({"time": "2021-02-01"}, {"time": "2020-12-31"}, None, True),
        ({"time": "late"}, {"time": "1"}, {"a": "a", "b": "b"}, False),
    ],
)
def test_the_order_of_samples_is_known_or_not_assumed(a, b, groups, is_ordered):
    patient = patient_of("P", {"a": a, "b": b}, ["DCIS", "IDC"])
    assert patient.is_ordered == is_ordered
    assert list(patient.groups) == (["b", "a"] if is_ordered else ["a", "b"])
    assert groups in (None, patient.groups)


def test_patients_never_share_a_folder():
    names = ["p1", "p1", "P1", "P1", "alone"]
    patients = patients_in({f"s{n}": {"patient": name} for n, name in enumerate(names)}, [])
    assert len({folder.casefold() for folder in patient_folders(patients)}) == len(patients) == 2


def test_a_fish_plots_bands_have_the_measured_widths_and_stay_inside_their_parents():
    rng, x = np.random.default_rng(0), np.linspace(0, 3, 31)
    for _ in range(30):
        parts = rng.random((3, 4)) * (rng.random((3, 4)) < 0.6) * [0, 1, 1, 1]
        parent = parts.sum(axis=0)
        fractions = [_fraction(part, parent, rng.uniform(0, 0.7), x) for part in parts[:2]]
        assert (fractions[0] + fractions[1] <= 1 + 1e-12).all()
        assert fractions[0][::10] * parent == pytest.approx(parts[0])


def test_a_doubled_clone_that_is_doubtful_in_one_sample_is_not_stated_as_there():
    doubled = (6, 2, 2, 8, 4, 3, 4, 4)
    clones = {NORMAL: 30, TRUNK: 60, doubled: 60}
    patient = joint(sample("a", clones), sample("bb", clones))
    assert [count.sample for count in only(patient, Kind.DOUBLING).counts] == ["a", "bb"]
    first, second = patient.samples
    doubtful = replace(first.history, doubling=replace(first.history.doubling, support=0.7))
    patient = replace(patient, samples=(replace(first, history=doubtful), second))
    assert [count.sample for count in only(patient, Kind.DOUBLING).counts] == ["bb"]
