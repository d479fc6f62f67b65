"""The whole workflow on simulated panels of 5 and 50 genes, with planted pairs."""

from pathlib import Path

import numpy as np

from benchmarks.measure import cost, job_costs, peak, table, target
from oncofish.plumbing.formats.counts import counts_text
from tests.running import summary_of
from tests.test_associations import copy_into, sample_of

SIZES = [(5, 1000), (5, 10_000), (50, 1000), (50, 10_000)]  # genes, cells
COUNT_SHARES = [0.01, 0.14, 0.6, 0.15, 0.07, 0.03]  # of 0 to 5 spots
COPIED_SHARE = 0.4  # of the cells, in which a planted gene takes its neighbour's count


def _write_panel(path: Path, genes: int, cells: int, rng: np.random.Generator) -> set[tuple]:
    """Independent genes, but for a planted pair in every five. Returns those pairs."""
    rows = rng.choice(len(COUNT_SHARES), (cells, genes), p=COUNT_SHARES)
    pairs = [(gene, gene + 1) for gene in range(0, genes - 1, 5)]
    for pair in pairs:
        copy_into(rows, *pair, COPIED_SHARE, rng)
    path.write_text(counts_text(sample_of(rows).counts))
    return {(f"g{a}", f"g{b}") for a, b in pairs}


def _check(summary: dict, planted: set[tuple], panel: str) -> None:
    found = {tuple(association["genes"]) for association in summary["associations"]}
    target(f"planted pairs missed, {panel}", len(planted - found), maximum=0)
    # These counts vary far more than miscounts would, so the warning about that is due.
    others = [text for text in summary["warnings"] if "seem to be missed" not in text]
    target(f"other warnings, {panel}", len(others), maximum=0)
    for text in others:
        print(f"       {text}")


def _longest_job(out: Path) -> str:
    time, rule = max((time, rule) for rule, jobs in job_costs(out).items() for time, _ in jobs)
    return f"{rule}, {time:.0f} s"


def run(scratch: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    for genes, cells in SIZES:
        planted = _write_panel(scratch / "s.tsv", genes, cells, rng)
        out = scratch / f"{genes}-{cells}"
        used = cost("oncofish", "run", scratch / "s.tsv", "--cores", 2, "-o", out)
        summary = summary_of(out, "s")
        _check(summary, planted, f"{genes} genes, {cells} cells")
        likelihood = summary["fit"]["likelihood"]
        rows.append((genes, cells, likelihood, round(used.wall), _longest_job(out), peak(out)))
    table(["Genes", "Cells", "Likelihood", "Seconds", "Longest job", "Peak (MB)"], rows)
    target("largest job of the largest panel (MB)", peak(out), maximum=2048)
