"""What follows `--` in `oncofish run` works, or is refused."""

import json
import zipfile

import pytest

from oncofish.pipeline.launch import parse_snakemake_arguments
from tests.running import call, config_file, succeed, summary_of


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text("A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,3,2,25\n")
    return tmp_path / "t.csv"


@pytest.mark.slow
def test_settings_are_used_and_a_report_lands_where_it_was_asked_for(table, tmp_path):
    config = config_file(tmp_path, seed=7, simulate={"simulations": 1}, lineage={"events": []})
    words = ["oncofish", "run", table, "-o", "out", "--", "--configfile", config.name]
    words += ["--config", "genes=[B,A]"]
    succeed(*words, cwd=tmp_path)
    settings = summary_of(tmp_path / "out", "t")["settings"]
    assert (settings["genes"], settings["seed"]) == (["B", "A"], 7)
    assert json.loads((tmp_path / "out/samples/t/model.json").read_text())["probes"] == ["B", "A"]
    succeed(*words, "--report", "r.zip", cwd=tmp_path)
    assert "r/report.html" in zipfile.ZipFile(tmp_path / "r.zip").namelist()


def test_what_cannot_work_is_refused(table, refusal, tmp_path):
    words = "run", table, "-o", tmp_path / "out", "--"
    assert "with -o" in refusal(*words, "--directory", "elsewhere")
    assert "with -o" in refusal(*words, "-s", "Snakefile")
    assert "would overwrite" in refusal(*words, "--report", tmp_path / "out/report.html")
    assert 'Did you mean "seed"' in refusal(*words, "--config", "sead=3")
    assert "name=value" in refusal(*words, "-C", "seed")
    assert "none.yaml: No such file" in refusal(*words, "--configfile", "none.yaml")


def test_a_dry_run_is_known_among_other_short_flags(tmp_path):
    for words in ("-n", "-nF", "-Fnp", "-nR fit", "--dry-run", "--dag", "--list-rules"):
        assert parse_snakemake_arguments(words.split(), tmp_path).only_shows, words
    for words in ("-Fp", "--debug-dag", "--until plan", "-Rlineage", "--notemp"):
        assert not parse_snakemake_arguments(words.split(), tmp_path).only_shows, words


def test_a_profile_may_not_change_the_settings(table, tmp_path):
    (tmp_path / "profile").mkdir()
    (tmp_path / "profile/config.yaml").write_text("config: ['genes=[A]']\ncores: 1\n")
    done = call("oncofish", "run", table, "-o", "out", "--", "--profile", "profile", cwd=tmp_path)
    assert done.returncode == 2 and "a profile sets genes" in done.stderr.splitlines()[-1]
