"""Reading cluttered tables, and a million simulated nuclei against `pandas.read_csv`."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import (
    cost,
    seconds,
)
from benchmarks.tables import Figure, Table, at_most, listed
from oncofish.inputs.samples import read_samples
from tests.cluttered import outcome
from tests.real_data import SIX

CLUTTERED = 3000


def run(scratch: Path) -> Iterator[Table]:
    outcomes = Counter(outcome(seed, scratch) for seed in range(1000, 1000 + CLUTTERED))
    misread = CLUTTERED - outcomes["right"] - outcomes["asks"]
    rng, times, memory = np.random.default_rng(0), [], []
    for rows in (100_000, 1_000_000):
        path = scratch / f"{rows}.csv"
        frame = pd.DataFrame(rng.choice([1, 2, 2, 2, 3, 4], (rows, 6)), columns=SIX)
        frame.to_csv(path, index_label="cell")
        times.append(seconds(lambda path=path: read_samples([path])))
        memory.append(cost("oncofish", "read", path).megabytes)
    against_pandas = times[1] / seconds(lambda: pd.read_csv(path))
    figures = {
        f"Of {CLUTTERED:,} simulated tables with other columns added, those asked about": Figure(
            outcomes["asks"] / CLUTTERED, ".0%", at_most(0.6)
        ),
        "Those that are misread": Figure(misread, "d", at_most(0)),
        "Reading a million rows, times `pandas.read_csv`": Figure(
            against_pandas, ".1f", at_most(5), at_most(3)
        ),
        "Its time, against 100,000 rows": Figure(times[1] / times[0], ".1f", at_most(12)),
        "Its memory, against 100,000 rows": Figure(memory[1] / memory[0], ".1f", at_most(10)),
    }
    yield listed("reading", figures)
