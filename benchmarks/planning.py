"""Planning 1,000 simulated samples, against a workflow of as many empty jobs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    cost,
    empty_workflow,
    machine,
)
from benchmarks.tables import Figure, Table, at_most, listed
from oncofish.formats.counts import counts_text
from oncofish.synthetic.clone_tree import clone_tree
from tests.running import jobs, succeed

SAMPLES = 1000
COHORT_JOBS = 2  # `cohort` and `report`, which no sample repeats


def run(scratch: Path) -> Iterator[Table]:
    rng = np.random.default_rng(0)
    (scratch / "in").mkdir()
    for number in range(SAMPLES):
        (scratch / "in" / f"s{number}.tsv").write_text(counts_text(clone_tree(rng).count(150, rng)))
    words = "oncofish", "run", scratch / "in", "-o", scratch / "out"
    one_sample = succeed(*words, "--only", "s0", "--", "--dry-run")
    each = jobs(one_sample).total() - COHORT_JOBS
    ours = cost(*words, "--", "--dry-run")
    baseline = cost("snakemake", "--dry-run", cwd=empty_workflow(scratch, SAMPLES, each))
    figures = {
        f"Planning {each * SAMPLES:,} jobs: seconds of CPU": Figure(ours.cpu, ".0f"),
        "Times as many empty jobs": Figure(
            ours.cpu / baseline.cpu, ".1f", at_most(2.5), at_most(1.5)
        ),
        "Its memory (MB)": Figure(ours.megabytes, ".0f", at_most(1024)),
    }
    yield listed("planning", figures, machine())
