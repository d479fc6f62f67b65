"""The whole workflow on the breast samples, against one of 20 empty jobs a sample."""

from pathlib import Path

from benchmarks.measure import against, cost, empty_workflow, job_costs, peak, stage_table, target
from tests.real_data import BREAST, ROOT

CONFIG = ROOT / "config/breast.yaml"
SAMPLES, EMPTY_JOBS = 26, 20


def run(scratch: Path) -> None:
    words = "oncofish", "run", BREAST, "--configfile", CONFIG, "--cores", 2
    cost("oncofish", "run", "--example", "-o", scratch / "compiled")
    baseline = cost("snakemake", "--cores", 2, cwd=empty_workflow(scratch, 1, EMPTY_JOBS))
    ours = cost(*words, "--only", "B1_DCIS", "-o", scratch / "one")
    against("one tumour", ours, baseline, maximum=15)

    out, empty = scratch / "all", empty_workflow(scratch, SAMPLES, EMPTY_JOBS)
    for work, maximum in (("26 samples", 7), ("26 samples with nothing to do", 2)):
        against(work, cost(*words, "-o", out), cost("snakemake", "--cores", 2, cwd=empty), maximum)
    stage_table(out)
    target("largest job (MB)", peak(out), maximum=1024)
    target("report (MB)", (out / "report.html").stat().st_size / 1e6, maximum=15)
    cpu = {rule: sum(time for time, _ in jobs) for rule, jobs in job_costs(out).items()}
    target(
        "clones, times the fit and ten simulations",
        cpu["clones"] / (cpu["fit"] + cpu["simulate"]),
        maximum=1.5,
    )
