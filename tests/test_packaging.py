import re
import threading
import tomllib
from types import SimpleNamespace

import pytest
import yaml

import oncofish
from oncofish.plumbing.pipeline.config import defaults
from oncofish.plumbing.pipeline.resources import requests_of
from oncofish.plumbing.pipeline.scheduler import keep_one_timer
from oncofish.plumbing.pipeline.study import Study
from tests.real_data import ROOT
from tests.running import call, jobs, succeed


def python_blocks(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_conda_environment_and_the_lock_agree_with_pyproject():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "envs/oncofish.yaml").read_text())["dependencies"]
    assert conda == ["python>=3.11", "pip", *(name for name in needed if ";" not in name)]
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    assert {re.split("[<>=]", name)[0] for name in needed} <= set(pinned)
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == oncofish.__version__


def test_the_python_page_prints_what_it_says(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    code = "\n".join(python_blocks("python.md"))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", code, re.MULTILINE)
    for name in oncofish.__all__:
        assert getattr(oncofish, name).__doc__ and name in (ROOT / "docs/python.md").read_text()


def test_the_workflow_runs_as_the_module_that_the_manual_shows(tmp_path):
    (tmp_path / "Snakefile").write_text(python_blocks("install.md")[0])
    (tmp_path / "counts").mkdir()
    (tmp_path / "counts/t.csv").write_text("A,B,cells\n2,2,20\n1,2,30\n")
    assert jobs(succeed("snakemake", "--cores", 2, cwd=tmp_path))["fish_simulate"] == 10
    assert "A loss" in (tmp_path / "fish/report.html").read_text()
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize("words", [["--help"], ["run", "--cores", "none"]])
def test_help_and_a_bad_argument_import_nothing_heavy(words):
    imported = set(
        re.findall(r"\| +(\w+)", call("oncofish", *words, PYTHONPROFILEIMPORTTIME="1").stderr)
    )
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "snakemake", "yaml", "matplotlib", "rich"}


def test_the_manuals_links_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_rule_has_requests_that_grow_and_a_group_on_the_cluster():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rules = re.findall(r"^rule (\w+):", text, re.MULTILINE)
    profile = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    assert {*profile["groups"], "download"} == set(rules)
    assert all(text.count(key) == len(rules) for key in ("threads:", "mem_mb=", "runtime="))
    study = Study({"small": {"bytes": 3000}, "large": {"bytes": 3_000_000}}, None, [], {}, {})
    memory = requests_of(defaults(), study).per_sample.memory(500, 100)
    asked = [
        memory({"sample": s}, attempt) for s, attempt in (("small", 1), ("large", 1), ("large", 2))
    ]
    assert asked == [600, 900, 1800]


def test_the_scheduler_keeps_one_timer_however_many_jobs_end():
    from snakemake.scheduling.job_scheduler import JobScheduler

    keep_one_timer()
    scheduler = SimpleNamespace(_open_jobs=threading.Semaphore(0))
    for _ in range(2):
        for _ in range(20):
            JobScheduler._schedule_reevalutation(scheduler, 0.2)
        assert scheduler._open_jobs.acquire(timeout=10)
        assert not scheduler._open_jobs.acquire(timeout=0.1)


def test_the_cohorts_requests_follow_the_counts_and_not_the_simulations():
    study = Study({str(number): {"bytes": 5000} for number in range(1000)}, None, [], {}, {})
    per_cohort = requests_of(defaults(), study).per_cohort
    assert (per_cohort.memory(400, 15)({}, 1), per_cohort.minutes(3, 0.05)({}, 1)) == (500, 3)
