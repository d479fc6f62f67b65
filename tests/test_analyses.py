"""Choosing among the analyses: what runs, what is said, and what is reused."""

import hashlib
import shutil

import pytest

import oncofish
from oncofish.counts.roster import ANALYSES, with_needed
from oncofish.pipeline.outcome import Progress, progress
from tests.running import (
    config_file,
    contents,
    jobs,
    succeed,
    summary_of,
    with_edited_source,
)

TABLE = "A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,3,2,25\n4,4,4,25\n"
PAPER = set("smooth fit associations plan simulate check convert trees figures".split())
ALWAYS = {"read", "summary", "report"}


def run(folder, analyses, *extra):
    config = config_file(folder, simulate={"simulations": 2}, lineage={"events": ["gene"]})
    words = "run", "t.csv", "-o", "out", "--configfile", config, "--analyses", analyses
    return succeed("oncofish", *words, "--verbose", "--", *extra, cwd=folder)


@pytest.fixture(scope="module")
def paper_alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    (folder / "t.csv").write_text(TABLE)
    return folder, run(folder, "paper")


def test_an_analysis_brings_those_that_it_needs():
    assert with_needed(["space"], has_positions=True, has_claims=False) == ["clones", "space"]
    assert with_needed(["space"], has_positions=False, has_claims=False) == ["space"]
    assert with_needed(["cohort"], has_positions=False, has_claims=False) == list(ANALYSES)
    assert with_needed(["paper"], has_positions=True, has_claims=True) == ["paper", "lineage"]


def test_a_misspelt_analysis_is_refused(refusal, tmp_path):
    line = refusal("run", "--example", "-o", tmp_path, "--analyses", "paper,clone")
    assert "'clone' is not one of" in line


def test_the_paper_alone_starts_no_sampler_and_says_how_it_judged_doubled_nuclei(paper_alone):
    folder, done = paper_alone
    assert set(jobs(done)) == PAPER | ALWAYS
    summary = summary_of(folder / "out", "t")
    assert summary["doubled_share"] == 0.25 and not {"clones", "earliest_changes"} & set(summary)
    assert summary["oncofish"] == oncofish.__version__
    assert "a median count of 3.5 or more" in (folder / "out/report.html").read_text()


def test_every_job_is_reported_done(paper_alone):
    folder, done = paper_alone
    of_sample = jobs(done).total() - 1
    expected = {"samples/t": Progress(of_sample, of_sample), "": Progress(1, 1)}
    assert progress(folder / "out", since=0) == expected


@pytest.mark.slow
def test_an_added_analysis_reuses_the_rest_and_one_left_out_keeps_its_files(paper_alone, tmp_path):
    folder = shutil.copytree(paper_alone[0], tmp_path / "copy")
    added = set(jobs(run(folder, "paper,lineage")))
    assert added == {"lineage", "lineage_figures", "summary", "report"}
    added = set(jobs(run(folder, ",".join(ANALYSES))))
    assert "clones" in added and added.isdisjoint({"smooth", "fit", "simulate", "lineage"})
    whole = contents(folder / "out/samples")
    done = run(folder, "clones")
    assert set(jobs(done)) == {"summary", "report"} and "are not in the report" in done.stderr
    after = contents(folder / "out/samples")
    assert [name for name in whole if whole[name] != after[name]] == ["t/summary.json"]
    assert "first_changes" not in summary_of(folder / "out", "t")
    assert set(jobs(run(folder, ",".join(ANALYSES)))) <= {"summary", "cohort", "report"}
    assert contents(folder / "out/samples") == whole


@pytest.mark.parametrize(
    ("target", "rules"),
    [
        ("paper", PAPER),
        ("clones", {"clones", "clones_figure"}),
        ("lineage", {"lineage", "lineage_figures"}),
    ],
)
def test_an_analysis_is_a_target_of_plain_snakemake(clone, target, rules):
    assert set(jobs(succeed("snakemake", target, "--dry-run", cwd=clone))) == rules | ALWAYS


@pytest.mark.slow
def test_an_edited_reader_reruns_a_data_set_only_if_its_counts_change(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    file = {"name": "t.csv", "sha256": hashlib.sha256(TABLE.encode()).hexdigest(), "samples": ["t"]}
    dataset = {"addresses": ["."], "files": [file], "folder": "downloads"}
    config = config_file(tmp_path, dataset=dataset, analyses=["lineage"])
    words = "oncofish", "run", "-o", "out", "--configfile", config
    succeed(*words, cwd=tmp_path)
    edited = with_edited_source(tmp_path / "source", "inputs/grid.py")
    assert not jobs(succeed(*words, "--", "--dry-run", cwd=tmp_path, **edited))
    with (tmp_path / "source/scripts/oncofish/inputs/grid.py").open("a") as source:
        source.write("as_written = number\nnumber = lambda text: as_written(text) + 1\n")
    assert "lineage" in jobs(succeed(*words, "--", "--dry-run", cwd=tmp_path, **edited))
