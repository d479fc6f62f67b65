"""The time that clones take as cells grow. `workflow` sets it beside the fit and simulations."""

from pathlib import Path

import numpy as np

from benchmarks.measure import seconds, table, target
from oncofish.clones.infer import find_clones
from oncofish.counts.sample import Sample
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.tumour import GENES


def run(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    tumour, times = clone_tree(rng), {}
    for cells in (200, 2000, 20_000):
        sample = Sample("s", tumour.count(cells, rng), GENES, GENES)
        times[cells] = seconds(lambda sample=sample: find_clones(sample, rng), repeats=2)
    table(["Simulated cells", "Seconds"], times.items())
    for cells in (2000, 20_000):
        target(
            f"time from {cells // 10} to {cells} cells", times[cells] / times[cells // 10], most=10
        )
