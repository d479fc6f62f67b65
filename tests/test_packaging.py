import re
import threading
import tomllib
from types import SimpleNamespace

import pytest
import yaml

import oncofish
from oncofish.pipeline.config import defaults
from oncofish.pipeline.fingerprint import imported_names
from oncofish.pipeline.patches import PATCHES, keep_one_timer
from oncofish.pipeline.resources import requests_of
from oncofish.pipeline.study import Study
from tests.real_data import ROOT
from tests.running import call, rule_names


def test_the_conda_environment_and_the_lock_agree_with_pyproject():
    needed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "envs/oncofish.yaml").read_text())["dependencies"]
    without_qt = [name.replace("matplotlib", "matplotlib-base") for name in needed]
    assert conda == ["python>=3.11", "pip", *(name for name in without_qt if ";" not in name)]
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "requirements.lock").read_text(), re.MULTILINE)
    assert {re.split("[<>=]", name)[0] for name in needed} <= set(pinned)
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == oncofish.__version__


@pytest.mark.parametrize("words", [["--help"], ["run", "--cores", "none"]])
def test_help_and_a_bad_argument_import_nothing_heavy(words):
    imported = set(
        re.findall(r"\| +(\w+)", call("oncofish", *words, PYTHONPROFILEIMPORTTIME="1").stderr)
    )
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "snakemake", "yaml", "matplotlib", "rich"}


def test_every_kind_of_import_is_followed_and_text_is_not():
    source = """
import a.b, c as d
from . import e
from ..f import (
    g,
    h as i,
)
'''import nothing'''
def j():
    try:
        import k
    except ImportError:
        import l
"""
    expected = ["a.b", "c", "p.q", "p.q.e", "p.f", "p.f.g", "p.f.h", "k", "l"]
    assert imported_names(source, "p.q") == expected


def test_every_rule_has_requests_that_grow():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rules = rule_names()
    assert all(text.count(key) == len(rules) for key in ("threads:", "mem_mb=", "runtime="))
    study = Study({"small": {"bytes": 3000}, "large": {"bytes": 3_000_000}}, None, [], {}, {})
    memory = requests_of(defaults(), study).per_sample.memory(500, 100)
    asked = [
        memory({"sample": s}, attempt) for s, attempt in (("small", 1), ("large", 1), ("large", 2))
    ]
    assert asked == [600, 900, 1800]


def test_a_patch_fits_the_tested_versions_and_steps_aside_on_others(monkeypatch):
    assert all(patch.fits for patch in PATCHES)
    monkeypatch.setattr("oncofish.pipeline.patches.version", lambda _: "9.270.1")
    assert not any(patch.fits for patch in PATCHES)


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
