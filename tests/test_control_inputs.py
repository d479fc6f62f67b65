"""How a control gets from the user's files to `infer_history`."""

import hashlib
import json
from pathlib import Path

import pytest

from oncofish.counts.sample import matched_control
from oncofish.errors import InputError
from oncofish.formats.counts import analysed_document, sample_document
from oncofish.formats.documents import json_text
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow
from oncofish.inputs.samples import read
from oncofish.pipeline.config import checked
from oncofish.pipeline.study import load_study, store
from oncofish.pipeline.survey import changed_since, survey
from oncofish.stages import clones as clones_step
from oncofish.stages import control as control_step
from tests.running import config_file, jobs, succeed

OUT = Path("out")
TUMOUR = "MYC,p53,CEP17,cells\n2,2,2,20\n3,2,2,30\n3,1,2,25\n"
NORMAL = "CCND1,TP53,myc,cells\n2,2,2,40\n,1,2,3\n2,2,3,2\n2,,2,1\n"
OTHER = "MYC,p53,cells\n2,2,10\n"


class Reached(Exception):
    """Carries the arguments of `infer_history`, which these tests need not run."""


@pytest.fixture(autouse=True)
def batch(tmp_path, monkeypatch):
    def stop(sample, rng, replicates, control, *others):
        raise Reached(sample, control)

    monkeypatch.setattr("oncofish.stages.clones.infer_history", stop)
    monkeypatch.chdir(tmp_path)
    tables = {"a": TUMOUR, "b": TUMOUR.replace("3,1", "4,1"), "normal": NORMAL, "other": OTHER}
    for name, text in tables.items():
        write(f"lab/{name}.csv", text)


@pytest.fixture
def clones(cli):
    """The sample and the control that `oncofish clones` passes on."""

    def run(*words):
        with pytest.raises(Reached) as reached:
            pytest.fail(str(cli("clones", *words, "-o", "clones.json")))
        return reached.value.args

    return run


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return name


def sheet(*rows):
    return write("lab/sheet.csv", "\n".join(["sample,path,Control_Path", *rows]))


def sample_in(path, **options):
    return read([SheetRow(Path(path))], ReadOptions(**options)).samples[0]


def as_text(sample):
    return json_text(sample_document(sample))


def study_of(**config):
    return store(survey(checked(config), OUT), OUT, Path())


def control_in_job(study, folder, sample_file=None):
    stored = study.samples[folder]
    sample = sample_file or OUT / ".work" / stored["counts"]
    control = OUT / ".work" / stored["control"]
    if sample_file:
        control_step.run(snapshot=control, sample=sample, control=Path("matched.json"))
        control = Path("matched.json")
    with pytest.raises(Reached) as reached:
        clones_step.run(sample=sample, control=control, clones=Path("c"), seed=1, replicates=10)
    return reached.value.args[1]


def dataset():
    sha256 = hashlib.sha256(TUMOUR.encode()).hexdigest()
    return {"addresses": ["lab"], "files": [{"name": "a.csv", "sha256": sha256, "samples": ["a"]}]}


def test_a_matched_control_has_the_samples_panel_and_stays_as_it_is():
    sample = sample_in("lab/a.csv", normal_copies={"p53": 1})
    control = matched_control(sample_in("lab/normal.csv"), sample)
    assert control.counts.probes == control.genes == ("MYC", "p53")
    assert control.counts.normal == (2, 1)
    assert control.counts.states.tolist() == [[2, 2], [3, 2]]
    assert as_text(matched_control(control, sample)) == as_text(control)


def test_a_matched_control_needs_the_reference_and_can_be_scaled_by_it():
    sample = sample_in("lab/a.csv", relative_to="CEP17")
    with pytest.raises(InputError, match=r"normal\.csv: .* CEP17, which sample a needs"):
        matched_control(sample_in("lab/normal.csv"), sample)
    table = write("c.csv", "cep 17,MYC,p53,cells\n1,1,1,5\n0,2,2,2\n")
    control = matched_control(sample_in(table), sample)
    assert control.gene_counts.states.tolist() == [[2, 2]]
    assert control.left_out == {"no CEP17 to compare with": 2}
    assert as_text(matched_control(control, sample)) == as_text(control)


def test_only_an_empty_count_of_the_samples_probes_costs_a_nucleus(clones, capsys):
    _, control = clones("lab/a.csv", "--control", "lab/normal.csv")
    assert (control.name, control.sources[0]["file"]) == ("normal", "normal.csv")
    assert control.counts.probes == ("MYC", "p53")
    assert control.quality == {"read": 46, "used": 45, "left out: an empty count": 1}
    assert "Control normal: Left out 1 of 46 nuclei" in capsys.readouterr().err
    assert clones("lab/a.csv")[1] is None


def test_the_read_options_hold_but_for_least_cells(clones, tmp_path):
    table = write("c.csv", "MYC,p53,cells\n2,2,5\n0,0,2\n9,2,1\n")
    options = {"drop_blank": True, "highest_count": 8, "least_cells": 50}
    config = config_file(tmp_path, control=table, read=options)
    _, control = clones("lab/a.csv", "--configfile", config)
    assert control.left_out == {"no spot at all": 2, "a count above 8": 1}
    assert not any("least_cells" in remark for remark in control.remarks)


def test_a_control_of_several_samples_is_pooled(clones):
    table = write("c.csv", "sample,MYC,p53,cells\nN1,2,2,5\nN2,2,2,7\n")
    _, control = clones("lab/a.csv", "--control", table)
    assert (control.name, control.counts.total, len(control.sources)) == ("c", 12, 1)
    assert "c.csv holds 2 samples, which are pooled." in control.remarks


@pytest.mark.parametrize("command", ["run", "clones"])
@pytest.mark.parametrize("genes", [[], ["--genes", "p53"], ["--genes", "MYC,p53"]])
@pytest.mark.parametrize("text", ["MYC,CCND1\n2,2\n2,2\n", "MYC,p53\n2,\n2,\n"])
def test_a_control_that_lacks_a_gene_is_refused(refusal, command, genes, text):
    line = refusal(command, "lab/a.csv", *genes, "--control", write("c.csv", text), "-o", OUT)
    assert "c.csv: the control has no counts of p53, which sample a needs" in line
    assert not OUT.exists()


def test_a_missing_control_is_refused(refusal):
    assert "c.csv: no such file" in refusal("run", "lab/a.csv", "--control", "c.csv", "-o", OUT)


def test_a_sheet_overrides_and_pools_controls(clones):
    rows = ["A,a.csv,normal.csv", "A,b.csv,other.csv", "B,b.csv,", "C,a.csv,other.csv"]
    rows += ["C,b.csv,../lab/other.csv", "N,normal.csv,"]
    study = study_of(samples=sheet(*rows), control="lab/normal.csv")
    totals = {name: control_in_job(study, name).counts.total for name in study.samples}
    assert totals == {"A": 55, "B": 45, "C": 10}
    assert study.samples["A"]["metadata"] == {}
    _, control = clones("--samples", "lab/sheet.csv", "--only", "A")
    in_job = control_in_job(study, "A")
    assert json_text(analysed_document(control)) == json_text(analysed_document(in_job))
    assert clones("--samples", "lab/sheet.csv", "--only", "B")[1] is None


def test_a_sheet_among_the_inputs_brings_its_controls():
    study = study_of(inputs=["lab/normal.csv", sheet("A,a.csv,normal.csv")])
    assert list(study.samples) == ["A"]
    assert control_in_job(study, "A").name == "normal"


def test_a_control_is_no_sample(clones, refusal, capsys):
    study = study_of(inputs=["lab"], control=str(Path("lab/normal.csv").absolute()))
    assert list(study.samples) == ["a", "b", "other"]
    assert "Passed over lab/normal.csv as a sample: it is a control." in study.remarks
    control = "--control", "lab/normal.csv"
    sample, _ = clones("lab/normal.csv", "lab/a.csv", "lab/b.csv", *control)
    assert (sample.name, sample.counts.total) == ("a", 150)
    assert "Passed over lab/normal.csv" in capsys.readouterr().err
    assert "no sample is left" in refusal("run", "lab/normal.csv", *control, "-o", OUT)
    assert "is a control" in refusal("run", "lab", "--only", "normal", *control, "-o", OUT)
    assert [found.name for found in clones("lab/normal.csv", *control)] == ["normal", "normal"]


def test_a_control_changes_no_snapshot_but_its_own():
    rows = ["A,a.csv,normal.csv", "B,b.csv,other.csv", "C,b.csv,other.csv"]
    plain = study_of(samples=sheet("A,a.csv,", "B,b.csv,", "C,b.csv,"))
    before = study_of(samples=sheet(*rows))
    write("lab/normal.csv", NORMAL.replace("40", "41"))
    after = study_of(samples=sheet(*rows))
    assert plain.roster == before.roster == after.roster
    assert plain.samples["A"]["snapshot"] == after.samples["A"]["snapshot"]
    assert before.samples["A"]["control"] != after.samples["A"]["control"]
    assert before.samples["B"] == after.samples["B"]
    assert after.samples["B"]["control"] == after.samples["C"]["control"]
    assert load_study(OUT) == after


def test_a_moved_control_keeps_its_snapshot():
    before = study_of(inputs=["lab/a.csv"], control="lab/normal.csv")
    after = study_of(inputs=["lab/a.csv"], control=write("elsewhere/normal.csv", NORMAL))
    assert before.samples == after.samples


def test_a_study_without_controls_has_the_released_keys():
    study_of(inputs=["lab/a.csv"])
    stored = json.loads((OUT / ".work/study.json").read_text())
    released = "format samples download remarks too_small failed roster".split()
    assert list(stored)[: len(released)] == released
    (OUT / ".work/study.json").write_text(json.dumps({key: stored[key] for key in released}))
    assert load_study(OUT).samples == stored["samples"]
    assert " ".join(stored["samples"]["a"]) == "name snapshot bytes metadata counts"


def test_a_control_is_never_overwritten(refusal):
    output = "-o", "lab/normal.csv"
    assert "is an input" in refusal("clones", "lab/a.csv", "--control", "lab/normal.csv", *output)
    assert "is an input" in refusal("clones", "--samples", sheet("A,a.csv,normal.csv"), *output)
    study_of(inputs=["lab/a.csv"])
    control = write("out/samples/a/cells.tsv", OTHER.replace(",", "\t"))
    assert "is an input" in refusal("run", "lab/a.csv", "--control", control, "-o", OUT)


@pytest.mark.parametrize("data", [{"inputs": ["lab/a.csv"]}, {"dataset": dataset()}])
def test_a_control_that_changes_during_the_run_is_noticed(data):
    config = checked(data | {"control": "lab/normal.csv"})
    before = survey(config, OUT)
    assert changed_since(before, config, OUT) == []
    write("lab/normal.csv", OTHER)
    [problem] = changed_since(before, config, OUT)
    assert problem.startswith("sample a: its control changed")


def test_a_downloaded_sample_is_matched_in_its_job():
    study = study_of(dataset=dataset(), control="lab/normal.csv")
    sample_file = Path(write("sample.json", as_text(sample_in("lab/a.csv"))))
    assert control_in_job(study, "a", sample_file).counts.total == 45
    with pytest.raises(InputError, match="no counts of CEP17, which sample a needs"):
        study_of(dataset=dataset(), control="lab/normal.csv", genes=["MYC", "CEP17"])


def test_plain_snakemake_gives_the_control_to_the_clones_of_its_sample_alone(clone):
    config = f"samples={sheet('A,a.csv,normal.csv', 'B,b.csv,')}"
    done = succeed("snakemake", "--dry-run", "--config", config, "inputs=[]", cwd=clone)
    assert jobs(done)["clones"] == 2
    lines = [line.strip() for line in (done.stdout + done.stderr).splitlines()]
    [line] = [line for line in lines if line.startswith("input:") and "/control-" in line]
    assert line.startswith("input: results/.work/inputs/counts-")


def test_a_centromere_of_the_control_is_listed_among_its_probes(clones):
    table = "MYC,CEP8\n" + "2,2\n" * 20
    _, control = clones(write("t.csv", table + "3,3\n"), "--control", write("c.csv", table))
    assert control.remarks[0] == "Probes: MYC, CEP8."
