"""The whole workflow on simulated panels of 5 and 50 genes, with planted pairs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    job_costs,
    machine,
    run_cost,
)
from benchmarks.tables import Figure, Table, at_most
from oncofish.formats.counts import counts_text
from tests.running import summary_of
from tests.test_associations import copy_into, sample_of

SIZES = [(5, 10_000), (50, 1000), (50, 10_000)]  # genes, cells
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


def _longest_job(out: Path) -> str:
    time, rule = max((time, rule) for rule, jobs in job_costs(out).items() for time, _ in jobs)
    return f"`{rule}`, {time:.0f} s"


def run(scratch: Path) -> Iterator[Table]:
    rng, rows = np.random.default_rng(0), []
    for genes, cells in SIZES:
        planted = _write_panel(scratch / "s.tsv", genes, cells, rng)
        out = scratch / f"{genes}-{cells}"
        used = run_cost(out, scratch / "s.tsv")
        summary = summary_of(out, "s")
        found = {tuple(association["genes"]) for association in summary["associations"]}
        # These counts vary far more than miscounts would, so the warning about that is due.
        warnings = [text for text in summary["warnings"] if "form a continuum" not in text]
        rows.append(
            (
                f"{genes} by {cells:,}",
                summary["fit"]["likelihood"],
                round(used.wall),
                _longest_job(out),
                Figure(used.megabytes, ".0f", at_most(2048)),
                Figure(len(planted - found), "d", at_most(0)),
                Figure(len(warnings), "d", at_most(2), at_most(0)),
            )
        )
    header = ["Genes by nuclei", "Likelihood", "Seconds", "Longest job", "Peak (MB)"]
    yield Table(
        "large panels", [*header, "Planted pairs missed", "Other warnings"], rows, machine()
    )
