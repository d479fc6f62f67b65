"""The whole workflow on the 26 breast samples: time and memory of each stage."""

from pathlib import Path

from benchmarks.measure import cost, job_costs, peak, stage_table, target
from oncofish.formats.documents import read_json
from tests.real_data import BREAST, SIX


def run(scratch: Path) -> None:
    out = scratch / "out"
    whole = cost("oncofish", "run", BREAST, "--genes", ",".join(SIX), "--cores", 2, "-o", out)
    print(f"26 samples: {whole.wall:.0f} s")
    stage_table(out)
    target("largest job (MB)", peak(out), most=1024)
    cpu = {rule: sum(time for time, _ in jobs) for rule, jobs in job_costs(out).items()}
    target(
        "clones, times the fit and ten simulations",
        cpu["clones"] / (cpu["fit"] + cpu["simulate"]),
        most=1,
    )
    for path in sorted(out.glob("samples/*/summary.json")):
        summary = read_json(path)
        print(
            summary["sample"],
            summary["chain"]["steps"],
            "steps.",
            summary["findings"][0],
            *summary["warnings"],
        )
