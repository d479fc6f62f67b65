"""The whole workflow on simulated tumours, at ten times the cells, simulations and samples."""

from pathlib import Path

import numpy as np

from benchmarks.measure import cost, peak, table, target
from oncofish.beyond.synthetic.clone_tree import clone_tree
from oncofish.plumbing.formats.counts import counts_text

SIZES = {
    "200 cells, 10 simulations, 1 sample": (200, 10, 1),
    "ten times the cells": (2000, 10, 1),
    "ten times the simulations": (200, 100, 1),
    "ten times the samples": (200, 10, 10),
}


def run(scratch: Path) -> None:
    rng, costs = np.random.default_rng(0), {}
    tumour = clone_tree(rng)
    cost("oncofish", "run", "--example", "-o", scratch / "compiled")
    for name, (cells, simulations, samples) in SIZES.items():
        (scratch / name).mkdir()
        for sample in range(samples):
            (scratch / name / f"{sample}.tsv").write_text(counts_text(tumour.count(cells, rng)))
        config = scratch / "settings.yaml"
        config.write_text(f"simulate: {{simulations: {simulations}}}")
        out = scratch / f"{name} out"
        used = cost(
            "oncofish", "run", scratch / name, "--configfile", config, "--cores", 2, "-o", out
        )
        # Forked jobs are not among the command's children, so their memory is read from the logs.
        costs[name] = used._replace(megabytes=max(used.megabytes, peak(out)))
    table(
        ["Run", "Seconds", "Largest process (MB)"],
        [(n, c.wall, c.megabytes) for n, c in costs.items()],
    )
    base = costs.pop(next(iter(SIZES)))
    for name, used in costs.items():
        target(f"time at {name}", used.wall / base.wall, maximum=10)
        target(f"memory at {name}", used.megabytes / base.megabytes, maximum=10)
