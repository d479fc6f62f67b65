"""How often two groups are said to differ when they do not: small, unequal and sparse ones."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measure import (
    in_parallel,
)
from benchmarks.tables import Figure, Table, at_most, listed
from oncofish.cohort.groups import compare, design_of
from oncofish.cohort.members import Member
from oncofish.counts.changes import changes_of

COHORTS, LEVEL = 100, 0.05
CHANGES = changes_of(tuple("ABCDEF"))


class Design(NamedTuple):
    first: int  # patients in the first group
    second: int
    is_paired: bool
    carriers: float  # the share of samples that have a given change


DESIGNS = [
    Design(4, 4, False, 1),
    Design(30, 4, False, 1),
    Design(30, 4, False, 0.1),
    Design(40, 3, False, 0.05),
    Design(15, 15, False, 0.2),
    Design(13, 13, True, 1),
    Design(30, 30, True, 0.1),
]


def _member(patient: str, group: str, carriers: float, rng: np.random.Generator) -> Member:
    """A sample whose changes owe nothing to its group."""
    values = rng.random(len(CHANGES)).round(2)
    is_carried = rng.random(len(CHANGES)) < carriers
    shares = dict(zip(CHANGES, np.where(is_carried, values, 0)))
    return Member(
        name=patient,
        metadata={"patient": patient, "group": group},
        cells=100,
        shares=shares,
        plain_shares=shares,
        has_ploidy=False,
        heterogeneity={},
        shape={},
        parents={},
    )


def _differs(design: Design, seed: int) -> bool:
    rng, members = np.random.default_rng(seed), []
    for group, size in (("a", design.first), ("b", design.second)):
        for number in range(size):
            patient = str(number) if design.is_paired else f"{group}{number}"
            members.append(_member(patient, group, design.carriers, rng))
    return any(test.p_adjusted <= LEVEL for test in compare(design_of(members, []), rng).tests)


def run(scratch: Path) -> Iterator[Table]:
    shares = [np.mean(in_parallel(partial(_differs, own), range(COHORTS))) for own in DESIGNS]
    figures = {
        f"Cohorts with a false difference, over {len(DESIGNS)} designs": Figure(
            np.mean(shares), ".1%", at_most(LEVEL)
        ),
        "The same in the worst design": Figure(max(shares), ".0%", at_most(2 * LEVEL)),
    }
    yield listed("groups", figures)
