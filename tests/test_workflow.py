import re
from collections import Counter

import pytest

from oncofish.formats.model import load_smoothed
from oncofish.formats.trees import load_tree
from tests import forms
from tests.running import call, config_file, jobs, shell, succeed, summary_of
from tests.test_stored import STORED


def test_make_run_shows_an_error_and_fails(clone):
    (clone / "config/config.yaml").write_text("sead: 1\n")
    done = shell("make run", clone)
    assert done.returncode and 'Did you mean "seed"' in done.stdout


def test_the_breast_config_plans_26_samples(clone):
    plan = succeed("snakemake", "--dry-run", "--configfile", "config/breast.yaml", cwd=clone)
    assert jobs(plan)["fit"] == 26


def test_snakemake_names_a_misspelt_key_before_any_job(clone):
    done = call("snakemake", "--cores", 1, "--config", "sead=1", cwd=clone)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1] == 'error: config: unknown key "sead". Did you mean "seed"?'


@pytest.mark.slow
def test_degenerate_samples_and_an_unmixed_chain(tmp_path):
    tables = {
        "diploid": "A,B\n2,2\n2,2\n",
        "one cell": "A,B\n2,1\n",
        "one gene": "A,cells\n2,10\n9,20\n",
    }
    (tmp_path / "in").mkdir()
    for name, text in tables.items():
        (tmp_path / "in" / f"{name}.csv").write_text(text)
    config = config_file(tmp_path, simulate={"simulations": 1, "steps": 20, "jumps": False})
    done = succeed("oncofish", "run", "in", "-o", "out", "--configfile", config, cwd=tmp_path)
    first = {name: summary_of(tmp_path / "out", name)["first_changes"] for name in tables}
    assert first["diploid"] == []
    assert [(c["gene"], c["change"]) for c in first["one cell"]] == [("B", "loss")]
    assert [(c["gene"], c["change"]) for c in first["one gene"]] == [("A", "gain")]
    assert done.stdout.count("have not mixed") == 1


def test_mistakes_give_one_line(refusal, tmp_path):
    table, out = tmp_path / "t.csv", tmp_path / "out"
    assert "t.csv: no such file" in refusal("run", table, "-o", out)
    table.write_text("MYC,CDH1\n2,1\n")
    assert 'Did you mean "CDH1"' in refusal("run", table, "-o", out, "--genes", "CHD1")
    assert 'Did you mean "t"' in refusal("run", table, "-o", out, "--only", "tt")
    assert "would be overwritten" in refusal("fit", table, "-o", table)
    assert "GENE=LOW:HIGH" in refusal("fit", table, "-o", out, "--box", "MYC=3")
    assert "--cores" in refusal("run", table, "-o", out, "--cores", 0)
    table.write_text("MYC,CDH1\n2,1\n2.5,1\n")
    assert 't.csv, row 3, column MYC: "2.5"' in refusal("run", table, "-o", out)


@pytest.mark.slow
def test_awkward_names_and_a_normal_count_reach_the_trees_and_figures(tmp_path):
    name, probe = '-é {a}/"b\'s" $(c); <script>', "=A (1);'x'"
    rows = [[name, 1, 2]] * 20 + [[name, 2, 2]] * 20 + [[name, 2, 1]] * 20
    (tmp_path / "t {x}.csv").write_text(forms.text([["sample", "X", probe], *rows]))
    config = config_file(tmp_path, read={"normal_copies": {"X": 1}}, simulate={"simulations": 1})
    succeed("oncofish", "run", "t {x}.csv", "-o", "o {ut}", "--configfile", config, cwd=tmp_path)
    [folder] = (tmp_path / "o {ut}" / "samples").iterdir()
    summary = summary_of(tmp_path / "o {ut}", folder.name)
    assert summary["sample"] == name
    changes = [(c["gene"], c["change"]) for c in summary["first_changes"]]
    assert changes == [("X", "gain"), (probe, "loss")]
    assert (folder / "cells.tsv").read_text().startswith(f"X\t'{probe}\tcells\n")
    assert load_tree(folder / "trees/branching.json").edge_to[f"{probe}:1"]["source"] == "X:2"
    assert "X gain to 2" in (folder / "figures/distance.svg").read_text()


HOST = """
import gc, os, shutil
from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from oncofish.shipped import SNAKEFILE

def state():
    executors = [plugin.executor for plugin in ExecutorPluginRegistry().plugins.values()]
    timer = JobScheduler._schedule_reevalutation
    return gc.get_threshold(), timer, executors, shutil.which("python")

before = state()
module fish:
    snakefile: str(SNAKEFILE)
    config: config
use rule * from fish as fish_*
assert state() == before

rule everything:
    default_target: True
    input: rules.fish_all.input
"""


def test_as_a_module_it_leaves_the_other_workflows_process_alone(tmp_path):
    (tmp_path / "Snakefile").write_text(HOST)
    assert jobs(succeed("snakemake", "--dry-run", cwd=tmp_path))["fish_simulate"] == 10
    done = call("snakemake", "--dry-run", "--config", "sead=1", cwd=tmp_path)
    assert done.returncode == 1 and "WorkflowError" in done.stdout
    assert 'Did you mean "seed"' in done.stdout


def test_the_clusters_groups_follow_from_the_rules(clone):
    words = "--dry-run", "--profile", "profiles/slurm", "--configfile", "config/breast.yaml"
    plan = succeed("snakemake", *words, cwd=clone)
    groups = Counter(re.findall(r"Group job (\w+)", plan.stdout))
    assert sorted(groups.values()) == [1, 13, 26]


def test_a_rules_command_runs_by_hand(cli, refusal, tmp_path):
    sample, smoothed = STORED / "samples/example/sample.json", tmp_path / "smoothed.json"
    words = "step", "smooth", "--sample", sample, "--smoothed", smoothed, "--prior", "2"
    assert "required: --doubles" in refusal(*words)
    assert 'Did you mean "smooth"' in refusal("step", "smoth")
    assert cli(*words, "--doubles", 0)[0] == 0 and load_smoothed(smoothed).prior_weight == 2
    files = "--file", "sample", sample, "--file", "smoothed", smoothed
    assert cli("step", "smooth", *files, "--settings", '{"prior": 5, "doubles": 0}')[0] == 0
    assert load_smoothed(smoothed).prior_weight == 5
