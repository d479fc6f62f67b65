"""Planning 1,000 simulated samples, against a workflow of as many empty jobs."""

from pathlib import Path

import numpy as np

from benchmarks.measure import cost, empty_workflow, target
from oncofish.beyond.synthetic.clone_tree import clone_tree
from oncofish.plumbing.formats.counts import counts_text
from tests.running import jobs, succeed

SAMPLES = 1000
COHORT_JOBS = 2  # `cohort` and `report`, which no sample repeats


def run(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    (scratch / "in").mkdir()
    for number in range(SAMPLES):
        (scratch / "in" / f"s{number}.tsv").write_text(counts_text(clone_tree(rng).count(150, rng)))
    words = "oncofish", "run", scratch / "in", "-o", scratch / "out"
    one_sample = succeed(*words, "--only", "s0", "--", "--dry-run")
    each = jobs(one_sample).total() - COHORT_JOBS
    ours = cost(*words, "--", "--dry-run")
    baseline = cost("snakemake", "--dry-run", cwd=empty_workflow(scratch, SAMPLES, each))
    print(
        f"{each * SAMPLES:,} jobs: {ours.cpu:.0f} s of CPU, and {baseline.cpu:.0f} s for empty ones"
    )
    target("planning, times the empty workflow", ours.cpu / baseline.cpu, maximum=1.5)
    target("planning (MB)", ours.megabytes, maximum=1024)
