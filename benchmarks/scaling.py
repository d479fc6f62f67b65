"""The whole workflow on simulated tumours, at ten times the cells, simulations and samples."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    run_cost,
)
from benchmarks.tables import Figure, Table, at_most
from oncofish.formats.counts import counts_text
from oncofish.synthetic.clone_tree import clone_tree

SIZES = {
    "200 cells, 10 simulations, 1 sample": (200, 10, 1),
    "Ten times the cells": (2000, 10, 1),
    "Ten times the simulations": (200, 100, 1),
    "Ten times the samples": (200, 10, 10),
}


def run(scratch: Path) -> Iterator[Table]:
    rng, costs = np.random.default_rng(0), {}
    tumour = clone_tree(rng)
    run_cost(scratch / "compiled", "--example")
    for name, (cells, simulations, samples) in SIZES.items():
        (scratch / name).mkdir()
        for sample in range(samples):
            (scratch / name / f"{sample}.tsv").write_text(counts_text(tumour.count(cells, rng)))
        config = scratch / "settings.yaml"
        config.write_text(f"simulate: {{simulations: {simulations}}}")
        costs[name] = run_cost(scratch / f"{name} out", scratch / name, "--configfile", config)
    base, rows = costs.pop(next(iter(SIZES))), []
    for name, used in costs.items():
        ratios = used.wall / base.wall, used.megabytes / base.megabytes
        rows.append((name, *(Figure(ratio, ".1f", at_most(10)) for ratio in ratios)))
    yield Table("scaling", ["Run", "Time, as a ratio", "Largest process, as a ratio"], rows)
