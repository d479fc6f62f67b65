"""Patients in the workflow: their files, what reruns, and their part of the report."""

import json
import shutil

import pytest

from tests import forms
from tests.browser import opened
from tests.running import call, config_file, damage, jobs, succeed

pytestmark = pytest.mark.slow
PATIENT = "<b>P 1"
TABLES = {
    "late": "A,B,C,cells\n2,2,2,20\n1,2,2,10\n1,2,4,60\n",
    "early": "A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,4,2,40\n",
}
ROWS = [["late", "late.csv", PATIENT, "2"], ["early", "early.csv", PATIENT, "1"]]
FOLDER = "out/patients/_b_P 1"


def run(folder, rows, *extra, start=succeed):
    (folder / "sheet.csv").write_text(forms.text([["sample", "path", "patient", "time"], *rows]))
    config = config_file(folder, simulate={"simulations": 1}, lineage={"events": []})
    words = "run", "--samples", "sheet.csv", "-o", "out", "--configfile", config, "--", *extra
    return start("oncofish", *words, cwd=folder)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("patient")
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    return folder, run(folder, ROWS)


@pytest.fixture
def done(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "copy")


def test_a_patient_has_one_history_and_counts_once(first_run):
    folder, ran = first_run
    document = json.loads((folder / FOLDER / "clones.json").read_text())
    assert [sample["name"] for sample in document["samples"]] == ["early", "late"]
    assert f"Patient {PATIENT}: {document['answer'][0]}" in ran.stdout
    _, *rows = (folder / "out/cohort/order.tsv").read_text().splitlines()
    assert rows and {row.split("\t")[2] for row in rows} == {"1"}


def test_a_sample_has_its_part_of_the_patients_history(first_run):
    patient = json.loads((first_run[0] / FOLDER / "clones.json").read_text())
    for name in TABLES:
        sample = json.loads((first_run[0] / "out/samples" / name / "clones.json").read_text())
        shares = {node["id"]: node["shares"][name] for node in patient["nodes"]}
        assert len(sample["nodes"]) == 3
        assert all(node["share"] == shares[node["id"]] for node in sample["nodes"])


def test_the_report_leads_with_the_patient_and_keeps_its_names(first_run):
    document = json.loads((first_run[0] / FOLDER / "clones.json").read_text())
    names = {tuple(node["state"]): node["id"] for node in document["nodes"]}
    with opened(first_run[0] / "out/report.html") as page:
        assert page.inner_text("h1") == f"Patient {PATIENT}"
        shown = page.locator(".answer > li").all_inner_texts()
        assert len(shown) == len(document["answer"])
        assert all(map(str.startswith, shown, document["answer"]))
        for part in (".answer", ".trust", "figure.patient img"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] < page.viewport_size["height"]
        assert not page.locator("#table, #cohort, figure.consensus, figure.overview").count()
        rows = page.locator(".clone-table tbody tr").all_inner_texts()
        copies = {cells[0]: tuple(map(int, cells[2:5])) for cells in (r.split("\t") for r in rows)}
        assert copies == {name: state for state, name in names.items()}
    assert names[1, 2, 4] in (first_run[0] / FOLDER / "figures/samples/late.svg").read_text()


def test_a_new_sample_reruns_only_its_own_patient(done):
    assert not jobs(run(done, ROWS[::-1], "--dry-run"))["patient"]
    others = [[name, "late.csv", "P2", "1"] for name in ("x", "y")]
    plan = jobs(run(done, ROWS + others, "--dry-run"))
    assert (plan["patient"], plan["clones"], plan["cohort"]) == (1, 2, 1)
    plan = jobs(run(done, [*ROWS, ["last", "late.csv", PATIENT, "3"]], "--dry-run"))
    assert (plan["patient"], plan["clones"], plan["patient_sample_figure"]) == (1, 3, 3)
    assert plan["fit"] == 1


def test_a_patient_that_fails_leaves_its_samples_in_the_report(done):
    shutil.rmtree(done / FOLDER / "figures")
    damage(done / FOLDER / "clones.json")
    failed = run(done, ROWS, start=call)
    assert failed.returncode == 2 and f"error: patient {PATIENT}: " in failed.stderr
    report = (done / "out/report.html").read_text()
    assert "their joint history failed" in report and 'id="s2"' in report
