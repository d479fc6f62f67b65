"""The whole workflow on the breast samples, against one of 20 empty jobs a sample."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import breast_archive
from benchmarks.measure import (
    Cost,
    cost,
    empty_workflow,
    job_costs,
    machine,
    run_cost,
    stage_table,
)
from benchmarks.tables import Figure, Table, at_most, listed
from oncofish.formats.counts import counts_text
from tests.real_data import ROOT
from tests.running import cloned
from tests.slides import counted

CONFIG = ROOT / "config/breast.yaml"
SAMPLES, EMPTY_JOBS = 26, 20
FEW = ["B2_DCIS", "B2_IDC", "B4_DCIS", "B4_IDC"]


def _row(what: str, ours: Cost, baseline: Cost, limit: float, goal: float) -> tuple[object, ...]:
    ratio = Figure(ours.wall / baseline.wall, ".1f", at_most(limit), at_most(goal))
    return what, Figure(ours.wall, ".0f"), Figure(baseline.wall, ".1f"), ratio


def _twenty_probes(path: Path) -> Path:
    """A simulated tumour of three clones on a multiplex panel."""
    main = np.random.default_rng(0).choice([1, 2, 2, 3], 20)
    clones = {(2,) * 20: 40, tuple(main): 100, (*main[:17], 4, 4, 4): 50, (4, 4, *main[2:]): 30}
    path.write_text(counts_text(counted(clones).counts))
    return path


def _small_runs(scratch: Path) -> list[tuple[object, ...]]:
    def empty(samples: int) -> Cost:
        return cost("snakemake", "--cores", 2, cwd=empty_workflow(scratch, samples, EMPTY_JOBS))

    one = run_cost(scratch / "one", breast_archive(), "--configfile", CONFIG, "--only", "B1_DCIS")
    twenty = run_cost(scratch / "twenty", _twenty_probes(scratch / "twenty.tsv"))
    settings = f"inputs=[{breast_archive()}]", f"only=[{','.join(FEW)}]"
    words = "--cores", 2, "--configfile", CONFIG, "--config", *settings
    plain = cost("snakemake", *words, cwd=cloned(scratch / "clone"))
    return [
        _row("B1_DCIS alone", one, empty(1), 12, 6),
        _row(
            "20 probes, against the example",
            twenty,
            run_cost(scratch / "example", "--example"),
            3,
            3,
        ),
        _row("Four samples by plain `snakemake`", plain, empty(len(FEW)), 18, 9),
    ]


def run(scratch: Path) -> Iterator[Table]:
    run_cost(scratch / "compiled", "--example")
    rows = _small_runs(scratch)
    breast, out = (breast_archive(), "--configfile", CONFIG), scratch / "all"
    paper = run_cost(scratch / "paper", *breast, "--analyses", "paper")
    empty = empty_workflow(scratch, SAMPLES, EMPTY_JOBS)
    baseline = cost("snakemake", "--cores", 2, cwd=empty)
    ours, again = run_cost(out, *breast), run_cost(out, *breast)
    rows += [
        _row("26 samples, `paper` alone", paper, baseline, 4, 2.5),
        _row("26 samples and 13 patients", ours, baseline, 7, 6),
        _row("With nothing to do", again, cost("snakemake", "--cores", 2, cwd=empty), 3, 2),
    ]
    yield Table("workflow", ["Work", "Seconds", "Baseline", "Ratio"], rows, machine())
    cpu = {rule: sum(time for time, _ in jobs) for rule, jobs in job_costs(out).items()}
    figures = {
        "The largest process (MB)": Figure(ours.megabytes, ".0f", at_most(1024)),
        "The report (MB)": Figure((out / "report.html").stat().st_size / 1e6, ".1f", at_most(15)),
        "The clones, times the fits and the simulations": Figure(
            (cpu["patient"] + cpu["clones"]) / (cpu["fit"] + cpu["simulate"]),
            ".1f",
            at_most(18),
            at_most(1.5),
        ),
    }
    yield listed("the cohort's costs", figures)
    yield stage_table("jobs", out)
