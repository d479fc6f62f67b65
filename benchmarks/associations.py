"""False and true associations, on the breast samples with each gene shuffled."""

import math
from pathlib import Path

import numpy as np

from benchmarks.measure import target
from oncofish.method.model.associations import associations
from tests.real_data import breast
from tests.test_associations import copy_into, sample_of

ROUNDS = 8


def run(scratch: Path) -> None:
    rng, runs = np.random.default_rng(0), ROUNDS * len(breast())
    false, planted, chains, miscalled = [0, 0], 0, 0, 0
    for number, sample in enumerate([*breast().values()] * ROUNDS):
        rows = rng.permuted(sample.gene_counts.rows(), axis=0)
        ploidy = np.repeat(sample.column("PLOIDY"), sample.counts.cells)
        for place, column in enumerate((ploidy, None)):
            false[place] += bool(associations(sample_of(rows, column), rng))
        if number < 2 * len(breast()):
            copy_into(rows, 0, 1, 0.7, rng)
            copy_into(rows, 1, 2, 0.7, rng)
            found = {a.genes: a.explained_by for a in associations(sample_of(rows), rng)}
            planted += (("g0", "g1") in found) + (("g1", "g2") in found)
            chains, miscalled = chains + 1, miscalled + (found.get(("g0", "g2"), "") is None)
    limit = 0.05 + 2 * math.sqrt(0.05 * 0.95 / runs)
    for count, kind in zip(false, ("with", "without")):
        target(
            f"share of {runs} shuffled samples with a pair, {kind} ploidy", count / runs, most=limit
        )
    target(f"share of {2 * chains} planted pairs found", planted / (2 * chains), least=0.9)
    target(f"share of {chains} chains whose ends are called direct", miscalled / chains, most=0.05)
