"""How often two groups are said to differ when they do not: small, unequal and sparse ones."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.measure import table, target
from oncofish.beyond.cohort.compare import compare
from oncofish.beyond.cohort.design import design_of
from oncofish.beyond.cohort.members import Member
from oncofish.method.events.changes import changes_of

COHORTS, LEVEL = 100, 0.05
CHANGES = changes_of(tuple("ABCDEF"))
# Patients in each group, whether they are pairs, and the share of samples with a given change.
DESIGNS = [
    (4, 4, False, 1),
    (30, 4, False, 1),
    (30, 4, False, 0.1),
    (40, 3, False, 0.05),
    (15, 15, False, 0.2),
    (13, 13, True, 1),
    (30, 30, True, 0.1),
]


def _differs(first: int, second: int, paired: bool, present: float, seed: int) -> bool:
    rng, members = np.random.default_rng(seed), []
    for group, size in (("a", first), ("b", second)):
        for number in range(size):
            values = rng.random(len(CHANGES)).round(2) * (rng.random(len(CHANGES)) < present)
            shares, patient = dict(zip(CHANGES, values)), f"{'' if paired else group}{number}"
            metadata = {"patient": patient, "group": group}
            members.append(Member(patient, metadata, 100, shares, shares, False, {}, {}, {}))
    return any(test.p_adjusted <= LEVEL for test in compare(design_of(members, []), rng).tests)


def run(scratch: Path) -> None:
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for design in DESIGNS:
            columns = [[value] * COHORTS for value in design]
            rows.append((*design, np.mean(list(pool.map(_differs, *columns, range(COHORTS))))))
    table(["First", "Second", "Paired", "Samples with a change", "Cohorts that differ"], rows)
    target(
        "the share of cohorts with a false difference", np.mean([r[-1] for r in rows]), most=LEVEL
    )
