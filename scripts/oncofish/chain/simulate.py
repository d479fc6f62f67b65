"""Choosing a chain length on pilot cells, simulating, and checking the result."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from oncofish.chain.kernel import JUMP_EVERY, Kernel
from oncofish.chain.mixing import allowed_excess, cell_marginals, exact_marginals, gap_between
from oncofish.chain.mixture import Mixture, fit_mixture
from oncofish.counts.table import CountTable, pooled
from oncofish.model.loglinear import Model
from oncofish.model.smooth import Smoothed

PILOT_CELLS = 4000
SHORTEST_PILOT = 128
LONGEST_PILOT = 16_384
# The pilot hides a bias under its own noise. Bias falls geometrically, so this removes it.
MARGIN = 4


@dataclass(frozen=True, eq=False)
class ChainPlan:
    steps: int
    observed_cells: int
    mixture: Mixture | None
    pilot: list[dict[str, float]]  # the distance from the model at each length tried


def plan_chain(
    model: Model,
    smoothed: Smoothed,
    rng: np.random.Generator,
    steps: int | str = "auto",
    jumps: bool = True,
) -> ChainPlan:
    """Double the length until pilot cells match the model. They are then thrown away."""
    mixture = fit_mixture(smoothed, rng) if jumps else None
    kernel, target = Kernel(model, mixture), exact_marginals(model)
    longest = LONGEST_PILOT if steps == "auto" else int(steps)
    states, done, pilot = np.tile(model.normal, (PILOT_CELLS, 1)), 0, []
    while True:
        found = cell_marginals(model, smoothed.counts.like(states))
        gap = gap_between(found, target, PILOT_CELLS)
        pilot.append({"steps": done} | asdict(gap))
        # The pilot is held to a stricter bound than the simulations: failing it only costs time.
        matched = done >= SHORTEST_PILOT and gap.excess <= allowed_excess(len(target)) - 2
        if matched or done >= longest:
            break
        length = min(max(2 * done, JUMP_EVERY), longest)
        states, done = kernel.run(states, length - done, rng), length
    chosen = MARGIN * done if steps == "auto" else int(steps)
    return ChainPlan(chosen, smoothed.counts.total, mixture, pilot)


def simulate(
    model: Model, plan: ChainPlan, rng: np.random.Generator, cells: int | str = 1000
) -> CountTable:
    """One simulation: this many cells (or as many as "observed"), all normal at first."""
    start = np.tile(model.normal, (plan.observed_cells if cells == "observed" else int(cells), 1))
    states = Kernel(model, plan.mixture).run(start, plan.steps, rng)
    return CountTable.tally(model.probes, states, normal=model.normal)


def check_mixing(model: Model, simulations: Sequence[CountTable]) -> dict[str, Any]:
    """Compare the pooled simulations with the model."""
    cells, target = pooled(simulations), exact_marginals(model)
    gap = gap_between(cell_marginals(model, cells), target, cells.total)
    return {
        "mixed": gap.excess <= allowed_excess(len(target)),
        "judged_by": "exact marginals",
        "cells": cells.total,
        **asdict(gap),
        "simulations": [
            asdict(gap_between(cell_marginals(model, one), target, one.total))
            for one in simulations
        ],
    }
