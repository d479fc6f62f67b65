"""On a real SLURM, which `.ci/with-slurm` starts."""

import os
import re
import subprocess
import time

import pytest

from tests.running import BIN, config_file, contents, succeed

pytestmark = pytest.mark.skipif(
    "ONCOFISH_TEST_CLUSTER" not in os.environ, reason="run it through .ci/with-slurm"
)
# The test cluster has no accounting database.
SMALL_CLUSTER = ["--slurm-status-command", "squeue", "--slurm-no-account"]
SMALL_CLUSTER += ["--slurm-init-seconds-before-status-checks", "3", "--latency-wait", "5"]
TABLE = "A,B,C,cells\n2,2,2,20\n1,2,2,30\n1,3,2,25\n1,4,1,10\n"


def queue(states):
    words = ["squeue", "--noheader", "--format=%i", f"--states={states}"]
    return subprocess.check_output(words, text=True).split()


def test_a_cluster_retries_a_cancelled_job_and_gives_the_laptops_bytes(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("plain", "-é b's (x=1);&n"):
        (tmp_path / "in" / f"{name}.csv").write_text(TABLE)
    # Both names end in the same letter, which is taken for their patient.
    config = config_file(tmp_path, seed=3, cohort={"name_pattern": ".*(?P<patient>n)"})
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
