"""The breast samples with a new Python for every job, as on a cluster or a Mac."""

from pathlib import Path

from benchmarks.measure import against, cost, empty_workflow, stage_table
from benchmarks.workflow import CONFIG, EMPTY_JOBS, SAMPLES
from tests.real_data import BREAST
from tests.running import cloned


def run(scratch: Path) -> None:
    cost("oncofish", "run", "--example", "-o", scratch / "compiled")
    baseline = cost("snakemake", "--cores", 2, cwd=empty_workflow(scratch, SAMPLES, EMPTY_JOBS))
    words = "--configfile", CONFIG, "--config", f"inputs=[{BREAST}]"
    ours = cost("snakemake", *words, "--cores", 2, cwd=cloned(scratch))
    against("26 samples", ours, baseline, maximum=9)
    stage_table(scratch)
