"""Results of format 1, which every later release has to open. Never regenerate the folders.

`format-1` is from c8c355b. `format-1-patient` is the simulated tutorial, with its control, from
4676855. `format-1-study` is a simulated study of the page, from ee201c9, without its figures: a
patient whose cases have two slides each, and a noisy slide with positions.
"""

import json
from pathlib import Path

import pytest

import oncofish
from oncofish.app.study import StudyFolder
from oncofish.cohort.analysis import Analysis
from oncofish.findings.finding import Kind
from oncofish.findings.history import sample_findings
from oncofish.findings.summary import Summary
from oncofish.formats.chain import load_plan
from oncofish.formats.clones import load_history, tree_of
from oncofish.formats.counts import load_sample, read_counts
from oncofish.formats.documents import load_record, read_json
from oncofish.formats.events import load_sets
from oncofish.formats.model import load_smoothed
from oncofish.formats.patient import load_patient, patient_tree
from oncofish.method.loglinear import log_z_and_marginals
from oncofish.pipeline.reading import read_inputs
from oncofish.spatial.layout import Space
from tests.findings import only

STORED = Path(__file__).parent / "stored" / "format-1"
SAMPLE = STORED / "samples" / "example"
PATIENT = STORED.with_name("format-1-patient")
STUDY = StudyFolder(STORED.with_name("format-1-study"))


def test_every_file_opens_whole():
    sample, smoothed = load_sample(SAMPLE / "sample.json"), load_smoothed(SAMPLE / "smoothed.json")
    model, plan = oncofish.load_model(SAMPLE / "model.json"), load_plan(SAMPLE / "chain.json")
    assert sample.counts.total == smoothed.counts.total == plan.observed_cells == 200
    assert log_z_and_marginals(model)[1][4,] == pytest.approx(smoothed.marginal((4,)), abs=1e-4)
    cells = [read_counts(path, model.normal) for path in sorted(SAMPLE.glob("simulations/*"))]
    distance = oncofish.check_mixing(model, plan, cells)["distance"]
    assert distance == pytest.approx(read_json(SAMPLE / "mixing.json")["distance"])
    rebuilt = oncofish.branching(load_sets(SAMPLE / "events.tsv", SAMPLE / "events.json"))
    assert rebuilt.children == oncofish.load_tree(SAMPLE / "trees/branching.json").children
    for path in [SAMPLE / "clones.json", *SAMPLE.glob("*/*.json")]:
        tree, stored = oncofish.load_tree(path), json.loads(path.read_text())
        assert {"format": 1, "nodes": tree.nodes, "edges": tree.edges} | tree.about == stored
    assert read_json(SAMPLE / "summary.json")["first_changes"][0]["gene"] == "TP53"
    assert read_json(STORED / "cohort/analysis.json")["samples"][0]["name"] == "example"


def holds(written, stored):
    """Whether all that was stored is written again. A later release may add keys."""
    if isinstance(stored, dict):
        return all(key in written and holds(written[key], item) for key, item in stored.items())
    if isinstance(stored, list):
        return len(written) == len(stored) and all(map(holds, written, stored))
    return written == stored


def written_again(tree, path):
    oncofish.save_tree(tree, path)
    return read_json(path)


def test_a_patient_with_a_control_opens_whole(tmp_path):
    path = PATIENT / "patients/P1/clones.json"
    patient, stored = load_patient(path), read_json(path)
    assert oncofish.load_tree(path).nodes == stored["nodes"]
    assert holds(written_again(patient_tree(patient, stored["findings"]), tmp_path / "p"), stored)
    assert only(patient, Kind.ORIGIN).verdict == "one"
    for folder in (PATIENT / "samples").iterdir():
        history = load_history(folder / "clones.json")
        stored = read_json(folder / "clones.json")
        assert holds(written_again(tree_of(history), tmp_path / "s"), stored)
        assert history.control.cells == stored["control"]["cells"] > 0
        summary = load_record(Summary, folder / "summary.json")
        assert summary.cells == load_sample(folder / "sample.json").counts.total
        assert "TP53 loss" in [finding.subject for finding in sample_findings(summary, history)]
    assert load_record(Analysis, PATIENT / "cohort/analysis.json").order.patients == 1


def test_a_study_with_several_slides_and_a_map_opens_whole(tmp_path):
    assert [row["sample"] for row in STUDY.rows()] == ["first"] * 2 + ["second"] * 2 + ["noisy"]
    for sample in read_inputs(STUDY.config()).samples:
        folder = STUDY.results / "samples" / sample.name
        history, stored = load_history(folder / "clones.json"), read_json(folder / "clones.json")
        assert holds(written_again(tree_of(history), tmp_path / "s"), stored)
        assert len(history.slides) == len(load_sample(folder / "sample.json").slides)
        summary = load_record(Summary, folder / "summary.json")
        assert summary.cells == sample.nuclei == 300
        assert sample_findings(summary, history)[0].kind in (Kind.SLIDES, Kind.AMPLIFICATION)
    space = load_record(Space, STUDY.results / "samples/noisy/space.json")
    assert len(space.fields) == 3
    path = STUDY.results / "patients/P/clones.json"
    patient, stored = load_patient(path), read_json(path)
    assert holds(written_again(patient_tree(patient, stored["findings"]), tmp_path / "p"), stored)
    assert load_record(Analysis, STUDY.results / "cohort/analysis.json").order.patients == 2


@pytest.mark.parametrize(
    ("name", "load", "key"),
    [("model.json", oncofish.load_model, "terms"), ("clones.json", oncofish.load_tree, "edges")],
)
def test_a_damaged_or_newer_file_is_refused_by_name(name, load, key, tmp_path):
    text, path = (SAMPLE / name).read_text(), tmp_path / name
    whole = json.loads(text)
    for content, cause in (
        (text[: len(text) // 2], "is damaged"),
        ("[]", "is damaged"),
        (json.dumps(whole | {"format": 2}), "has an unknown format version"),
        (json.dumps(whole | {key: whole[key][1:]}), "is damaged"),
        (json.dumps({k: v for k, v in whole.items() if k != key}), f"is damaged.*lacks '{key}'"),
    ):
        path.write_text(content)
        with pytest.raises(oncofish.InputError, match=f"{name} {cause}"):
            load(path)


@pytest.mark.parametrize(("key", "value"), [("share", "0.5"), ("cells", 2.5), ("agreed", "no")])
def test_a_value_of_another_type_is_refused_by_its_key(key, value, tmp_path):
    document = json.loads((PATIENT / "samples/DCIS/clones.json").read_text())
    document["nodes"][1][key] = value
    (tmp_path / "clones.json").write_text(json.dumps(document))
    with pytest.raises(oncofish.InputError, match=f"clones.json is damaged.*in '{key}'"):
        load_history(tmp_path / "clones.json")
