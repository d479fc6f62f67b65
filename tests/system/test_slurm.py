"""On a real SLURM, which `.ci/with-slurm` starts."""

import os
import re
import shutil
import signal
import subprocess
import time

import pytest

from tests.running import BIN, call, config_file, contents, succeed

pytestmark = pytest.mark.skipif(
    "ONCOFISH_TEST_CLUSTER" not in os.environ, reason="run it through .ci/with-slurm"
)
SMALL_CLUSTER = ["--slurm-init-seconds-before-status-checks", "3", "--latency-wait", "5"]
SMALL_CLUSTER += ["--cores", "2"]
TABLE = "A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,3,2,25\n1,4,1,10\n"


def queue(states, field="%i"):
    words = ["squeue", "--noheader", f"--format={field}", f"--states={states}"]
    return subprocess.check_output(words, text=True).split()


def stand_in(folder, name, script):
    """PATH, with a script in front of one of SLURM's commands. $REAL is the command itself."""
    (folder / name).write_text(f"#!/bin/bash\nREAL={shutil.which(name)}\n{script}\n")
    (folder / name).chmod(0o755)
    return f"{folder}:{os.environ['PATH']}"


@pytest.fixture
def submit(tmp_path):
    """The arguments that send one sample to the cluster."""
    (tmp_path / "B7_DCIS.csv").write_text(TABLE)
    return [
        "run",
        tmp_path / "B7_DCIS.csv",
        "-o",
        tmp_path / "out",
        "--slurm",
        "--",
        *SMALL_CLUSTER,
    ]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("--default-resources slurm_partition=none", "invalid partition specified: none"),
        ("--default-resources slurm_account=none", "account none appears to be invalid"),
        ("--cores 4", "never start (PartitionConfig)"),
    ],
)
def test_a_refusal_ends_the_run_with_slurms_own_reason(submit, words, reason, tmp_path):
    """This cluster keeps no accounts, so their list is stood in for."""
    done = call(
        "oncofish", *submit, *words.split(), PATH=stand_in(tmp_path, "sacctmgr", "echo lab")
    )
    assert done.returncode == 2 and queue("pending,running") == []
    last = done.stderr.splitlines()[-1]
    assert last.startswith("error: SLURM refused") and reason in last and "memory" not in last


def test_where_there_is_no_slurm_the_run_says_so(submit, tmp_path):
    down = stand_in(tmp_path, "sinfo", "echo 'Unable to contact slurm controller' >&2; exit 1")
    (tmp_path / "bare").mkdir()
    for program in ("bash", "which"):
        (tmp_path / "bare" / program).symlink_to(shutil.which(program))
    for path, reason in (
        (down, "Unable to contact"),
        (f"{tmp_path}/bare", "sbatch is not on PATH"),
    ):
        done = call("oncofish", *submit, PATH=path)
        assert done.returncode == 2 and reason in done.stderr.splitlines()[-1]


def test_ctrl_c_during_a_status_query_cancels_the_jobs(submit, tmp_path):
    stand_in(tmp_path, "squeue", f'touch {tmp_path}/asked; sleep 60; $REAL "$@"')
    path = stand_in(tmp_path, "sbatch", '$REAL --hold "$@"')
    options = {"env": os.environ | {"PATH": path}, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([BIN / "oncofish", *submit], **options) as run:
        deadline = time.monotonic() + 120
        while not (tmp_path / "asked").exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        names = queue("pending", "%.8j")
        run.send_signal(signal.SIGINT)
    assert (tmp_path / "asked").exists() and names == ["B7_DCIS."]
    assert run.returncode == 130 and queue("pending,running") == []


@pytest.mark.parametrize(
    ("state", "cause"), [("OUT_OF_MEMORY", "out of memory"), ("CANCELLED by 7", "was cancelled")]
)
def test_slurms_own_cause_is_given_even_after_a_failed_query(submit, state, cause, tmp_path):
    """This cluster enforces no limits and has no sacct, so their answers are stood in for."""
    fails_at_first = f"echo >> {tmp_path}/asked; [ $(wc -l < {tmp_path}/asked) -gt 5 ] || exit 1"
    stand_in(tmp_path, "squeue", f'{fails_at_first}\n$REAL "$@" | sed "s/PENDING/{state}/"')
    path = stand_in(tmp_path, "sbatch", '$REAL --hold "$@"')
    done = call("oncofish", *submit, "--retries", "0", PATH=path)
    subprocess.run(["scancel", *queue("pending")], check=True)
    assert done.returncode == 2
    assert re.match(f"error: sample B7_DCIS: SLURM .* {cause}", done.stderr.splitlines()[-1])


def test_a_cluster_retries_a_cancelled_job_and_gives_the_laptops_bytes(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("plain", "-é b's (x=1);&n"):
        (tmp_path / "in" / f"{name}.csv").write_text(TABLE)
    # Both names end in the same letter, which is taken for their patient.
    patient = {"name_pattern": ".*(?P<patient>n)"}
    config = config_file(tmp_path, seed=3, cohort=patient, simulate={"simulations": 2})
    words = ["run", "in", "--cores", "2", "--configfile", config, "-o"]
    succeed("oncofish", *words, "laptop", cwd=tmp_path)
    before, log = set(queue("all")), tmp_path / "log"
    command = [BIN / "oncofish", *words, "the cluster", "--slurm", "--", *SMALL_CLUSTER]
    with log.open("w") as text, subprocess.Popen(command, cwd=tmp_path, stderr=text) as run:
        while run.poll() is None and not list(tmp_path.glob("the cluster/samples/*/model.json")):
            time.sleep(0.2)
        for job in queue("running")[:1]:
            subprocess.run(["scancel", job], check=True)
        try:
            assert run.wait(timeout=900) == 0, log.read_text()[-5000:]
        finally:
            run.terminate()
    assert len(set(queue("cancelled")) - before) == 1
    # One for each sample, one for their patient, one for the cohort, and the retry.
    assert len(set(queue("all")) - before) == 5
    laptop, cluster = (
        {
            name: data
            for name, data in contents(tmp_path / out).items()
            if not re.match(r"\.work|logs", name)
        }
        for out in ("laptop", "the cluster")
    )
    assert "patients/n/clones.json" in cluster and sorted(laptop) == sorted(cluster)
    assert [name for name in laptop if laptop[name] != cluster[name]] == []


def test_a_job_that_stays_preempted_has_failed(submit, tmp_path):
    stand_in(tmp_path, "squeue", '$REAL "$@" | sed "s/PENDING/PREEMPTED/"')
    path = stand_in(tmp_path, "sbatch", '$REAL --hold "$@"')
    done = call("oncofish", *submit, "--retries", "0", PATH=path)
    subprocess.run(["scancel", *queue("pending")], check=True)
    assert done.returncode == 2 and "as PREEMPTED" in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("is_run", [True, False])
def test_a_cluster_that_forgets_its_jobs_at_once_and_has_no_accounts(submit, is_run, tmp_path):
    """Its MinJobAge is stood in for. The job ends well, or vanishes without having run."""
    stand_in(tmp_path, "scontrol", '$REAL "$@" | sed -E "s/^(MinJobAge *=).*/\\1 2 sec/"')
    stand_in(tmp_path, "sacct", "echo 'Slurm accounting storage is disabled' >&2; exit 1")
    path = stand_in(tmp_path, "squeue", '$REAL "$@" | grep -Ev "COMPLETED|CANCELLED"; exit 0')
    if not is_run:
        stand_in(tmp_path, "sbatch", 'job=$($REAL --hold "$@"); scancel "${job%;*}"; echo "$job"')
    done = call("oncofish", *submit, "--retries", "0", "--until", "read", PATH=path)
    assert done.returncode == (0 if is_run else 2), done.stderr
    assert (tmp_path / "out/samples/B7_DCIS/cells.tsv").exists() == is_run
    assert is_run or "SLURM has forgotten why" in done.stderr.splitlines()[-1]
