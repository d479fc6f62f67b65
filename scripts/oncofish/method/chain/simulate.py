"""Choosing a chain length on pilot cells, simulating, and checking the result.

Past the exact limit the model's marginals are unknown. Control cells then stand in for them:
they make the same moves, but start from the observed states and not from normal.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from oncofish.method.chain.kernel import JUMP_EVERY, Kernel
from oncofish.method.chain.mixing import Target, between_simulations
from oncofish.method.chain.mixture import Mixture, fit_mixture
from oncofish.method.counts.table import CountTable, pooled
from oncofish.method.model.exact import has_exact_z
from oncofish.method.model.loglinear import Model
from oncofish.method.model.smooth import Smoothed

PILOT_CELLS = 4000
SHORTEST_PILOT = 128
LONGEST_PILOT = 16_384
# The pilot hides a bias under its own noise. Bias falls geometrically, so this removes it.
MARGIN = 4
# The pilot's bound on the excess is this much stricter, as failing it only costs time.
_PILOT_STRICTNESS = 2
MAX_R_HAT = 1.01
# Small simulations differ by chance alone, which raises R-hat by about this over their cells.
_R_HAT_BY_CHANCE = 4


@dataclass(frozen=True, eq=False)
class ChainPlan:
    steps: int
    observed_cells: int
    mixture: Mixture | None
    pilot: list[dict[str, float]]  # the distance from the model at each length tried
    control: CountTable | None


@dataclass(frozen=True)
class Distance:
    distance: float  # from the model's marginals
    noise: float  # what sampling alone would give


@dataclass(frozen=True)
class Mixing:
    """The verdict of `check_mixing`, as far as it is drawn."""

    mixed: bool
    distance: float
    noise: float
    simulations: tuple[Distance, ...]


def plan_chain(
    model: Model,
    smoothed: Smoothed,
    rng: np.random.Generator,
    steps: int | str = "auto",
    jumps: bool = True,
) -> ChainPlan:
    """Double the length until pilot cells match the model, and plan `MARGIN` times that.

    A number of `steps` that is given is kept. The pilot cells are thrown away.
    """
    counts = smoothed.counts
    mixture = fit_mixture(smoothed, rng) if jumps else None
    kernel = Kernel(model, mixture)
    control = None
    if not has_exact_z(model):
        resampled = rng.multinomial(PILOT_CELLS, counts.cells / counts.total)
        control = counts.like(counts.states, resampled)
    target = Target.of(model, control)
    longest = LONGEST_PILOT if steps == "auto" else int(steps)
    states = np.tile(model.normal, (PILOT_CELLS, 1))
    done, pilot = 0, []
    while True:
        gap = target.gap(counts.like(states))
        pilot.append({"steps": done} | asdict(gap))
        has_mixed = gap.excess <= target.allowed_excess - _PILOT_STRICTNESS
        if (has_mixed and done >= SHORTEST_PILOT) or done >= longest:
            break
        more = min(max(2 * done, JUMP_EVERY), longest) - done
        states = kernel.run(states, more, rng)
        done += more
        if control:
            control = counts.like(kernel.run(control.rows(), more, rng))
            target = Target.of(model, control)
    chosen = MARGIN * done if steps == "auto" else int(steps)
    if control:
        control = counts.like(kernel.run(control.rows(), min(done, chosen - done), rng))
    return ChainPlan(chosen, counts.total, mixture, pilot, control)


def simulate(
    model: Model, plan: ChainPlan, rng: np.random.Generator, cells: int | str = 1000
) -> CountTable:
    """One simulation: this many cells (or as many as "observed"), all normal at first."""
    size = plan.observed_cells if cells == "observed" else int(cells)
    start = np.tile(model.normal, (size, 1))
    states = Kernel(model, plan.mixture).run(start, plan.steps, rng)
    return CountTable.tally(model.probes, states, normal=model.normal)


def check_mixing(
    model: Model, plan: ChainPlan, simulations: Sequence[CountTable]
) -> dict[str, Any]:
    """Compare the pooled simulations with the model, or with the control cells."""
    cells, target = pooled(simulations), Target.of(model, plan.control)
    gap = target.gap(cells)
    verdict: dict[str, Any] = {"mixed": gap.excess <= target.allowed_excess}
    if plan.control:
        r_hat, effective = between_simulations([*simulations, plan.control])
        chance = _R_HAT_BY_CHANCE / min(simulation.total for simulation in simulations)
        verdict["mixed"] &= r_hat <= MAX_R_HAT + chance
        verdict |= {"r_hat": r_hat, "effective_size": min(effective, cells.total)}
    return verdict | {
        "judged_by": "R-hat and control cells" if plan.control else "exact marginals",
        "cells": cells.total,
        **asdict(gap),
        "simulations": [asdict(target.gap(simulation)) for simulation in simulations],
    }
