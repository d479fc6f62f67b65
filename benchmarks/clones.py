"""What the clones cost, on simulated samples. `workflow` sets that beside the cost of the fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Cost, cost, machine
from benchmarks.tables import Figure, Table, at_most
from oncofish.formats.counts import counts_text
from tests.slides import counted

# Probes, nuclei and samples; the limit and the goal for the CPU time, against the first.
SIZES = {
    "8 probes, 200 nuclei": (8, 200, 1, None, None),
    "20 probes": (20, 200, 1, 3, 3),
    "2,000 nuclei": (8, 2000, 1, 4, None),
    "20,000 nuclei": (8, 20_000, 1, 4, None),
    "50 probes, 10,000 nuclei": (50, 10_000, 1, 60, None),
    "A patient's ten samples on 20 probes": (20, 250, 10, 60, None),
}


def _cost(scratch: Path, probes: int, nuclei: int, samples: int) -> Cost:
    """Each sample has normal nuclei, and three clones of the patient's."""
    rng = np.random.default_rng(0)
    clones = [rng.integers(1, 5, probes)]
    for gene in range(samples + 1):
        clones.append(clones[rng.integers(len(clones))] + np.eye(probes, dtype=int)[gene])
    paths = [scratch / f"region{number}.tsv" for number in range(samples)]
    for seed, path in enumerate(paths):
        states = [(2,) * probes, *map(tuple, rng.choice(clones, 3, replace=False))]
        path.write_text(counts_text(counted(dict.fromkeys(states, nuclei // 4), seed).counts))
    return cost(
        "oncofish", "patient" if samples > 1 else "clones", *paths, "-o", scratch / "c.json"
    )


def run(scratch: Path) -> Iterator[Table]:
    _cost(scratch, 2, 40, 1)  # compiles
    costs = [_cost(scratch, *size[:3]) for size in SIZES.values()]
    rows = []
    for (name, (*_, limit, goal)), used in zip(SIZES.items(), costs):
        ratio = Figure(
            used.cpu / costs[0].cpu, ".1f", limit and at_most(limit), goal and at_most(goal)
        )
        rows.append(
            (name, Figure(used.cpu, ".0f"), ratio, Figure(used.megabytes, ".0f", at_most(1024)))
        )
    yield Table("clones", ["Sample", "Seconds of CPU", "Ratio", "MB"], rows, machine())
