"""False and true associations, on the breast samples with each gene shuffled."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import breast
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from oncofish.method.associations import associations
from tests.test_associations import copy_into, sample_of

ROUNDS, PLANTED_ROUNDS = 8, 2
LEVEL = 0.05
COPIED_SHARE = 0.7  # of the cells, in which a planted gene takes its neighbour's count
LINKS, ENDS = [("g0", "g1"), ("g1", "g2")], ("g0", "g2")


def _planted_chain(rows: np.ndarray, rng: np.random.Generator) -> tuple[list[bool], bool]:
    """Link three genes in a chain. Whether each link is found, and its ends are called direct."""
    copy_into(rows, 0, 1, COPIED_SHARE, rng)
    copy_into(rows, 1, 2, COPIED_SHARE, rng)
    found = {pair.genes: pair for pair in associations(sample_of(rows), rng)}
    ends_are_direct = ENDS in found and found[ENDS].explained_by is None
    return [link in found for link in LINKS], ends_are_direct


def run(scratch: Path) -> Iterator[Table]:
    rng = np.random.default_rng(0)
    has_false_pair = {"with": [], "without": []}
    chains = []
    for round_number in range(ROUNDS):
        for sample in breast().values():
            rows = rng.permuted(sample.gene_counts.rows(), axis=0)
            ploidy = np.repeat(sample.column("PLOIDY"), sample.counts.cells)
            has_false_pair["with"].append(bool(associations(sample_of(rows, ploidy), rng)))
            has_false_pair["without"].append(bool(associations(sample_of(rows), rng)))
            if round_number < PLANTED_ROUNDS:
                chains.append(_planted_chain(rows, rng))

    figures = {}
    for kind, outcomes in has_false_pair.items():
        # The limit is the test's level and two standard errors.
        limit = at_most(LEVEL + 2 * math.sqrt(LEVEL * (1 - LEVEL) / len(outcomes)))
        what = f"Of {len(outcomes)} shuffled samples, those with a false pair, {kind} ploidy"
        figures[what] = Figure(np.mean(outcomes), ".1%", limit)
    links, ends = zip(*chains)
    figures[f"Of {np.size(links)} planted pairs, those found"] = Figure(
        np.mean(links), ".0%", at_least(0.9)
    )
    figures[f"Of {len(ends)} chains of two pairs, those whose ends are called direct"] = Figure(
        np.mean(ends), ".0%", at_most(0.05)
    )
    yield listed("associations", figures)
