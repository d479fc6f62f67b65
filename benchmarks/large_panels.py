"""The whole workflow on simulated panels of 5 and 50 genes, with planted pairs."""

from pathlib import Path

import numpy as np

from benchmarks.measure import cost, job_costs, peak, table, target
from oncofish.plumbing.formats.counts import counts_text
from tests.running import summary_of
from tests.test_associations import copy_into, sample_of


def run(scratch: Path) -> None:
    rng, results = np.random.default_rng(0), []
    for genes, cells in ((5, 1000), (5, 10_000), (50, 1000), (50, 10_000)):
        rows = rng.choice(6, (cells, genes), p=[0.01, 0.14, 0.6, 0.15, 0.07, 0.03])
        pairs = [(gene, gene + 1) for gene in range(0, genes - 1, 5)]
        for pair in pairs:
            copy_into(rows, *pair, 0.4, rng)
        (scratch / "s.tsv").write_text(counts_text(sample_of(rows).counts))
        out = scratch / f"{genes}-{cells}"
        used = cost("oncofish", "run", scratch / "s.tsv", "--cores", 2, "-o", out)
        summary = summary_of(out, "s")
        found = {tuple(association["genes"]) for association in summary["associations"]}
        missed = {(f"g{a}", f"g{b}") for a, b in pairs} - found
        longest = max((time, rule) for rule, jobs in job_costs(out).items() for time, _ in jobs)
        results.append(
            (
                genes,
                cells,
                summary["fit"]["likelihood"],
                round(used.wall),
                "{1}, {0:.0f} s".format(*longest),
                peak(out),
            )
        )
        target(f"planted pairs missed, {genes} genes, {cells} cells", len(missed), most=0)
        # These counts vary far more than miscounts would, so the warning about that is due.
        others = [text for text in summary["warnings"] if "seem to be missed" not in text]
        target(f"other warnings, {genes} genes, {cells} cells", len(others), most=0)
    table(["Genes", "Cells", "Likelihood", "Seconds", "Longest job", "Peak (MB)"], results)
    target("largest job at 50 genes and 10,000 cells (MB)", results[-1][-1], most=2048)
