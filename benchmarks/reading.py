"""Reading cluttered tables, and a million simulated nuclei against `pandas.read_csv`."""

from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import cost, seconds, target
from oncofish.plumbing.inputs.samples import read_samples
from tests.cluttered import outcome
from tests.real_data import SIX

CLUTTERED = 3000


def run(scratch: Path) -> None:
    outcomes = Counter(outcome(seed, scratch) for seed in range(1000, 1000 + CLUTTERED))
    for name, tables in outcomes.items():
        print(f"{name}: {tables / CLUTTERED:.1%} of {CLUTTERED:,} cluttered tables")
    target("cluttered tables misread", CLUTTERED - outcomes["right"] - outcomes["asks"], maximum=0)
    rng, times, memory = np.random.default_rng(0), [], []
    for rows in (100_000, 1_000_000):
        path = scratch / f"{rows}.csv"
        frame = pd.DataFrame(rng.choice([1, 2, 2, 2, 3, 4], (rows, 6)), columns=SIX)
        frame.to_csv(path, index_label="cell")
        times.append(seconds(lambda path=path: read_samples([path])))
        memory.append(cost("oncofish", "read", path).megabytes)
        print(f"{rows:,} rows: {times[-1]:.3f} s, {memory[-1]:.0f} MB")
    target("times pandas.read_csv", times[1] / seconds(lambda: pd.read_csv(path)), maximum=3)
    target("time at ten times the rows", times[1] / times[0], maximum=12)
    target("memory at ten times the rows", memory[1] / memory[0], maximum=10)
