"""The order that recurs, in simulated cohorts with a planted order and with none.

A patient is a chain of four clones, each with one more of six changes, seen in two samples. The
histories of a pool of such patients are inferred from their counts, and cohorts are drawn from it.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    in_parallel,
)
from benchmarks.tables import Figure, Table, at_least, at_most
from oncofish.clones.history import Phylogeny, Step
from oncofish.cohort.recurrence import RECURRENCE_LEVEL, recurrence
from oncofish.counts.changes import Change
from oncofish.patient.infer import patient_history
from tests.slides import counted

POOL, COHORTS, REPLICATES = 60, 400, 20
STEPS = np.diag([1, 1, 1, -1, -1, -1])
PLANTED = Change("g0", "gain"), Change("g3", "loss")
# The share of patients that have both planted changes, in that order. The others are random.
PENETRANCE = 0.85


def _chain_of_genes(number: int, is_planted: bool) -> list[int]:
    if not is_planted:
        # Each chain is also in the pool in reverse, or chance would give the pool a real order.
        genes = np.random.default_rng(number // 2).permutation(6)[:4].tolist()
        return genes[::-1] if number % 2 else genes
    rng = np.random.default_rng([number, 1])
    genes = rng.permutation(6)[:4].tolist()
    if rng.random() < PENETRANCE:
        while not (0 in genes and 3 in genes[genes.index(0) :]):
            genes = rng.permutation(6)[:4].tolist()
    return genes


def _patient(number: int, is_planted: bool) -> Phylogeny:
    rng, genes = np.random.default_rng([number, is_planted, 1]), _chain_of_genes(number, is_planted)
    clones = [(2,) * 6, *map(tuple, 2 + STEPS[genes].cumsum(axis=0))]
    samples = []
    for name in ("first", "second"):
        cells = rng.multinomial(200, rng.dirichlet([2] * len(clones)))
        samples.append(replace(counted(dict(zip(clones, cells)), rng.integers(2**32)), name=name))
    return patient_history(samples, rng, REPLICATES)


def _relabelled(patient: Phylogeny, rng: np.random.Generator) -> Phylogeny:
    """The same patient with its genes swapped, so that a small pool gives many null cohorts."""
    swapped = [*rng.permutation(3), *(3 + rng.permutation(3))]
    name = {f"g{old}": f"g{new}" for old, new in enumerate(swapped)}

    def moved(change: Change) -> Change:
        return Change(name[change.gene], change.change)

    def moved_steps(steps: tuple[Step, ...]) -> tuple[Step, ...]:
        return tuple(replace(step, change=step.change and moved(step.change)) for step in steps)

    order = tuple(replace(p, before=moved(p.before), after=moved(p.after)) for p in patient.order)
    return replace(
        patient,
        genes=tuple(name[gene] for gene in patient.genes),
        probes=(),
        clones=tuple(replace(clone, steps=moved_steps(clone.steps)) for clone in patient.clones),
        order=order,
        carried=tuple((moved(change), support) for change, support in patient.carried),
    )


def _recurring(patients: list[Phylogeny]) -> set[tuple[Change, Change]]:
    pairs = recurrence([[patient] for patient in patients], {}).pairs
    return {(pair.first, pair.second) for pair in pairs if pair.recurs}


def run(scratch: Path) -> Iterator[Table]:
    null = in_parallel(partial(_patient, is_planted=False), range(POOL))
    planted = in_parallel(partial(_patient, is_planted=True), range(POOL))
    rng, rows = np.random.default_rng(0), []
    for size in (13, 50):
        cohorts = [rng.choice(POOL, size) for _ in range(COHORTS)]
        found = [PLANTED in _recurring([planted[index] for index in own]) for own in cohorts]
        false = [bool(_recurring([_relabelled(null[i], rng) for i in own])) for own in cohorts]
        power = Figure(np.mean(found), ".0%", at_least(0.7), at_least(0.8))
        rows.append(
            (size, power, Figure(np.mean(false), ".1%", at_most(0.075), at_most(RECURRENCE_LEVEL)))
        )
    header = ["Patients", "A planted order is found", "With none planted, some order is called"]
    yield Table("recurrence", header, rows)
