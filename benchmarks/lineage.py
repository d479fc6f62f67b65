"""Lineage trees against FISHtrees 3.1, and their cost on many states."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import cost, table, target
from oncofish.beyond.lineage.build import Lineages
from oncofish.method.counts.table import CountTable
from oncofish.plumbing.formats.counts import counts_text
from tests.real_data import EIGHT, SHARED, SIX, breast

FISHTREES_MAX_COPIES = 9


def run(scratch: Path) -> None:
    _against_fishtrees()
    _many_states(scratch)


def _against_fishtrees(seed: int = 1) -> None:
    cases = pd.read_csv(SHARED / "reference" / "lineage.tsv", sep="\t")
    for index, case in cases.iterrows():
        counts = breast(SIX if case["genes"] == len(SIX) else EIGHT)[case["sample"]].gene_counts
        lineages = Lineages(counts.capped(FISHTREES_MAX_COPIES), seed=seed)
        start = time.perf_counter()
        gene, doubling = lineages.tree("gene").about, lineages.tree("doubling").about
        ours = gene["length"], gene["lower_bound"], doubling["length"], time.perf_counter() - start
        cases.loc[index, ["gene", "bound", "doubling", "seconds"]] = ours
    totals = cases.groupby("genes").sum(numeric_only=True)
    columns = [
        "fishtrees",
        "best_known",
        "gene",
        "bound",
        "doubling_no_steiner",
        "doubling",
        "seconds",
    ]
    table(["Genes", *columns], totals[columns].round().astype(int).itertuples())
    target("gene trees longer than FISHtrees'", (cases.gene > cases.fishtrees).sum(), maximum=0)
    print("shorter than FISHtrees':", (cases.gene < cases.fishtrees).sum(), "of", len(cases))
    for genes, total in totals.iterrows():
        target(f"total, {genes} genes", total.gene, maximum=total.best_known)
        target(
            f"total with doubling, {genes} genes",
            total.doubling,
            maximum=total.doubling_no_steiner - 1,
        )
    timed = cases.dropna()
    print(
        f"where FISHtrees finished: {timed.doubling.sum():g} events against"
        f" {timed.fishtrees_doubling.sum():g}"
    )
    target(
        "doubling trees longer than FISHtrees'",
        (timed.doubling > timed.fishtrees_doubling).sum(),
        maximum=0,
    )


def _many_states(scratch: Path) -> None:
    rng, rows = np.random.default_rng(0), []
    simulated = np.unique(rng.poisson(2.5, (3000, 6)), axis=0)
    for states in (100, 1000):
        path = scratch / f"{states}.tsv"
        path.write_text(counts_text(CountTable.tally(SIX, rng.permutation(simulated)[:states])))
        used = cost("oncofish", "lineage", path, "--events", "doubling", "-o", scratch / "t.json")
        rows.append((f"{states} simulated states", used.wall, used.megabytes))
    sheet = SHARED / "data" / "glioblastoma" / "samples.tsv"
    words = "--samples", sheet, "--only", "T1", "--events", "doubling", "-o", scratch / "t.json"
    used = cost("oncofish", "lineage", *words)
    table(["Input", "Seconds", "MB"], [*rows, ("glioblastoma T1", used.wall, used.megabytes)])
    target("a glioblastoma (MB)", used.megabytes, maximum=1024)
