"""The whole workflow on the breast samples, against one of 20 empty jobs a sample."""

from pathlib import Path

from benchmarks.measure import cost, empty_workflow, job_costs, peak, stage_table, target
from tests.real_data import BREAST, ROOT


def run(scratch: Path) -> None:
    words = "oncofish", "run", BREAST, "--configfile", ROOT / "config/breast.yaml", "--cores", 2
    cost("oncofish", "run", "--example", "-o", scratch / "compiled")
    for samples, only, most in ((1, ["--only", "B1_DCIS"], 15), (26, [], 10)):
        out = scratch / str(samples)
        floor = cost("snakemake", "--cores", 2, cwd=empty_workflow(scratch, samples, 20)).wall
        ours = cost(*words, *only, "-o", out).wall
        print(f"{samples} of the samples: {ours:.1f} s; the floor: {floor:.1f} s")
        target(f"{samples} of the samples, times the floor", ours / floor, most=most)
    stage_table(out)
    target("largest job (MB)", peak(out), most=1024)
    target("report (MB)", (out / "report.html").stat().st_size / 1e6, most=15)
    cpu = {rule: sum(time for time, _ in jobs) for rule, jobs in job_costs(out).items()}
    target(
        "clones, times the fit and ten simulations",
        cpu["clones"] / (cpu["fit"] + cpu["simulate"]),
        most=1.5,
    )
