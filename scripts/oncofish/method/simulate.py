"""Step 3 of the paper: Metropolis-Hastings simulations, their length, and a check of mixing."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from oncofish.counts.table import CountTable, class_of, cross_table, pooled
from oncofish.method.loglinear import (
    Model,
    Packed,
    Tables,
    has_exact_z,
    log_z_and_marginals,
    spans_of,
)
from oncofish.method.smooth import Smoothed, singles_and_pairs

# --- The proposal for jumps: a mixture of a few populations of independent genes

_POPULATIONS = 12
_EM_ITERATIONS = 25
# Each population gets this many fictitious cells, spread over each gene's levels.
_PSEUDO_CELLS = 0.5
# The flat population weighs at least this share of the observed cells.
_MIN_FLAT_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class JumpProposal:
    shares: np.ndarray  # [population]
    chances: tuple[np.ndarray, ...]  # for each gene, [level, population]

    def draw(self, genes: list[int], cells: int, rng: np.random.Generator) -> np.ndarray:
        """[gene, cell]: the indices of levels, drawn from the mixture."""
        populations = np.searchsorted(np.cumsum(self.shares[:-1]), rng.random(cells))
        drawn = []
        for gene in genes:
            levels = len(self.chances[gene])
            # Population k's cumulative chances run from k to k + 1, so one search serves all.
            cumulative = np.cumsum(self.chances[gene].T)
            flat_index = np.searchsorted(cumulative, populations + rng.random(cells))
            drawn.append((flat_index - populations * levels).clip(0, levels - 1))
        return np.array(drawn)

    def log_chance(self, genes: list[int], codes: np.ndarray) -> np.ndarray:
        """[cell]: the log chance that `draw` gives these `codes` [gene, cell]."""
        if len(genes) == 1:
            return np.log(self.chances[genes[0]] @ self.shares)[codes[0]]
        by_population = self.chances[genes[0]].take(codes[0], axis=0)
        for gene, code in zip(genes[1:], codes[1:]):
            by_population *= self.chances[gene].take(code, axis=0)
        return np.log(by_population @ self.shares)


def fit_mixture(smoothed: Smoothed, rng: np.random.Generator) -> JumpProposal:
    """Fit the mixture roughly to the observed cells, by EM. It affects only the speed of mixing."""
    counts = smoothed.counts
    codes = counts.states - [low for low, _ in smoothed.box]
    sizes = [len(levels) for levels in smoothed.levels]
    # [state, population]. At first, a state leans to the nearest of some random cells.
    centres = codes[rng.choice(len(codes), _POPULATIONS, p=counts.cells / counts.total)]
    distances = np.column_stack([np.abs(codes - centre).sum(axis=1) for centre in centres])
    log_odds = rng.random(distances.shape) - distances
    for _ in range(_EM_ITERATIONS):
        responsibilities = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
        responsibilities *= (counts.cells / responsibilities.sum(axis=1))[:, None]
        cells = responsibilities.sum(axis=0) + _PSEUDO_CELLS
        chances = [
            _cells_by_level(column, size, responsibilities) / cells
            for column, size in zip(codes.T, sizes)
        ]
        log_chances = (np.log(chance)[column] for chance, column in zip(chances, codes.T))
        log_odds = np.log(cells) + sum(log_chances)
    # One more population is flat, like the prior, so that no corner of the box is a trap.
    weights = np.append(cells, max(smoothed.prior_weight, _MIN_FLAT_WEIGHT * counts.total))
    with_flat = [
        np.column_stack([chance, np.full(size, 1 / size)]) for chance, size in zip(chances, sizes)
    ]
    return JumpProposal(weights / weights.sum(), tuple(with_flat))


def _cells_by_level(codes: np.ndarray, levels: int, responsibilities: np.ndarray) -> np.ndarray:
    """[level, population]: the expected cells at each level of one gene, with pseudo-cells.

    `codes` has the gene's level in each state. `responsibilities` is [state, population], in cells.
    """
    cells = np.column_stack(
        [np.bincount(codes, population, levels) for population in responsibilities.T]
    )
    return cells + _PSEUDO_CELLS / levels


# --- Metropolis-Hastings moves, each made by all cells at once
#
# Here the levels of all genes are numbered end to end, so that one table serves every gene. The
# cells are an array of such numbers, `levels` [gene, cell].

JUMP_EVERY = 16
# Of four jumps, three redraw all genes and the other redraws one. The cost of redrawing all grows
# with the square of their number, so on a large panel it is the other way round.
_JUMP_CYCLE, _WHOLE_JUMPS, _WHOLE_JUMPS_IF_LARGE = 4, 3, 1
_MAX_SMALL_PANEL = 16


class Kernel:
    """The Metropolis-Hastings kernel, whose moves are each in detailed balance with the model.

    A step proposes one copy more or fewer of a gene, as in Tsourakakis 2013. Given a mixture, every
    sixteenth move is a jump instead, which redraws all genes or one. Steps alone take very long to
    cross from a diploid to a tetraploid population, or to climb to 100 copies.
    """

    def __init__(self, model: Model, mixture: JumpProposal | None = None) -> None:
        self._model = model
        self._mixture = mixture
        spans = spans_of(model.sizes)
        self._first_levels = np.array([[span.start] for span in spans])
        terms = Packed.of(spans, model.terms)
        self._singles = terms.singles
        self._pairs = terms.pairs + terms.pairs.T
        self._triples = terms.triples
        self._step_table = self._tabulate_steps(spans)

    def _tabulate_steps(self, spans: list[slice]) -> np.ndarray:
        """[level left, down or up, level]: the parts of a step's log acceptance ratio.

        Their sum over a cell's levels is that ratio.
        """
        table = np.zeros((len(self._singles), 2, len(self._singles)))
        for span in spans:
            for level in range(span.start, span.stop):
                for up, target in enumerate((level - 1, level + 1)):
                    if span.start <= target < span.stop:
                        table[level, up] = self._pairs[target] - self._pairs[level]
                        table[level, up, level] = self._singles[target] - self._singles[level]
                    else:
                        table[level, up, level] = -np.inf
        return table

    def levels_of(self, states: np.ndarray) -> np.ndarray:
        """Convert copy numbers [cell, gene] to levels [gene, cell]."""
        return np.ascontiguousarray((states - self._model.lowest).T + self._first_levels)

    def run(self, states: np.ndarray, moves: int, rng: np.random.Generator) -> np.ndarray:
        """The copy numbers [cell, gene] that cells in these `states` have after so many moves."""
        levels = self.levels_of(states)
        genes, cells = levels.shape
        # Cells share the choice of gene and nothing else, so they stay independent given it.
        chosen_genes = rng.integers(genes, size=moves).tolist()
        for batch, first in enumerate(range(0, moves, JUMP_EVERY)):
            ups = rng.integers(2, size=(JUMP_EVERY, cells), dtype=bool).view(np.int8)
            log_uniforms = np.log1p(-rng.random((JUMP_EVERY, cells), dtype=np.float32))
            for move, gene in enumerate(chosen_genes[first : first + JUMP_EVERY]):
                if move == 0 and self._mixture:
                    moved = list(range(genes)) if _is_whole_jump(batch, genes) else [gene]
                    levels = self._jump(levels, moved, log_uniforms[move], rng)
                else:
                    accepted = self.step_log_ratio(levels, gene, ups[move]) > log_uniforms[move]
                    levels[gene] += accepted * (2 * ups[move] - 1)
        return (levels - self._first_levels).T + self._model.lowest

    def _jump(
        self,
        levels: np.ndarray,
        moved: list[int],
        log_uniforms: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        assert self._mixture
        proposed = levels.copy()
        drawn = self._mixture.draw(moved, levels.shape[1], rng)
        proposed[moved] = drawn + self._first_levels[moved]
        accepted = self.jump_log_ratio(levels, proposed, moved) > log_uniforms
        return np.where(accepted, proposed, levels)

    def step_log_ratio(self, levels: np.ndarray, gene: int, up: np.ndarray) -> np.ndarray:
        """[cell]: log P(proposed) / P(present), or minus infinity for a step out of the box."""
        # A flat index is several times faster than three indices.
        row_starts = (2 * levels[gene] + up) * len(self._singles)
        ratio = self._step_table.take(levels + row_starts).sum(axis=0)
        if self._triples:
            proposed = levels.copy()
            proposed[gene] += np.isfinite(ratio) * (2 * up - 1)
            ratio += self._triple_weights(proposed, [gene]) - self._triple_weights(levels, [gene])
        return ratio

    def jump_log_ratio(
        self, levels: np.ndarray, proposed: np.ndarray, moved: list[int]
    ) -> np.ndarray:
        """[cell]: the log Hastings ratio of a jump that redrew the genes `moved`."""
        return self._log_importance(proposed, moved) - self._log_importance(levels, moved)

    def _log_importance(self, levels: np.ndarray, moved: list[int]) -> np.ndarray:
        """[cell]: the model's terms that hold a moved gene, less the log chance of the proposal."""
        assert self._mixture
        total = self._singles.take(levels[moved]).sum(axis=0) + self._triple_weights(levels, moved)
        # Each pair must count once, so a gene is no one's partner after its own turn.
        is_partner = np.ones(len(levels), dtype=bool)
        for gene in moved:
            is_partner[gene] = False
            row_starts = levels[gene] * len(self._singles)
            total += self._pairs.take(levels[is_partner] + row_starts).sum(axis=0)
        return total - self._mixture.log_chance(moved, levels[moved] - self._first_levels[moved])

    def _triple_weights(self, levels: np.ndarray, moved: list[int]) -> np.ndarray | int:
        """[cell]: the sum of the third-order terms that hold a moved gene."""
        return sum(
            table[tuple(levels[gene] - self._first_levels[gene] for gene in genes)]
            for genes, table in self._triples.items()
            if not set(genes).isdisjoint(moved)
        )


def _is_whole_jump(number: int, genes: int) -> bool:
    whole_jumps = _WHOLE_JUMPS if genes <= _MAX_SMALL_PANEL else _WHOLE_JUMPS_IF_LARGE
    return number % _JUMP_CYCLE < whole_jumps


# --- Convergence diagnostics, on every single and pair marginal

# Perfect draws exceed the allowed excess, in some table, in about one run of this many.
_RUNS_PER_FALSE_ALARM = 1000
# A margin for the tails of sparse tables, which are heavier than the normal distribution's.
_TAIL_MARGIN = 3


@dataclass(frozen=True)
class Gap:
    """How far the marginals of some cells are from their targets."""

    distance: float  # total variation, averaged over the marginals
    noise: float  # the distance expected of as many perfect draws
    excess: float  # the worst marginal's distance less its noise, in standard deviations


def exact_marginals(model: Model) -> Tables:
    """The model's single and pair marginals, over classes."""
    wanted = singles_and_pairs(len(model.probes))
    _, marginals = log_z_and_marginals(model.by_class(), wanted)
    return {genes: marginals[genes] for genes in wanted}


def cell_marginals(model: Model, cells: CountTable) -> Tables:
    """The single and pair marginals of a table of cells, over the model's classes."""
    lowest = class_of(model.lowest)
    sizes = class_of([levels[-1] for levels in model.levels]) - lowest + 1
    codes, shares = class_of(cells.states) - lowest, cells.cells / cells.total
    return {
        genes: cross_table(codes[:, genes], shares, sizes[list(genes)].tolist())
        for genes in singles_and_pairs(len(sizes))
    }


@dataclass(frozen=True, eq=False)
class Target:
    """The marginals that a mixed chain must match: the model's, or those of the control cells."""

    model: Model
    marginals: Tables
    control_cells: float = math.inf

    @classmethod
    def of(cls, model: Model, control: CountTable | None) -> "Target":
        if control is None:
            return cls(model, exact_marginals(model))
        return cls(model, cell_marginals(model, control), control.total)

    @property
    def allowed_excess(self) -> float:
        """The bound on the worst table's excess, by the normal tail and Bonferroni's inequality."""
        return math.sqrt(2 * math.log(_TAIL_MARGIN * _RUNS_PER_FALSE_ALARM * len(self.marginals)))

    def gap(self, counts: CountTable) -> Gap:
        # Two samples differ as much as one of this size differs from the truth.
        cells = 1 / (1 / counts.total + 1 / self.control_cells)
        gaps = [
            self._gap_of_table(shares, self.marginals[genes], cells)
            for genes, shares in cell_marginals(self.model, counts).items()
        ]
        distances, noises, excesses = np.round(gaps, 9).T
        return Gap(float(distances.mean()), float(noises.mean()), float(excesses.max()))

    def _gap_of_table(
        self, shares: np.ndarray, target: np.ndarray, cells: float
    ) -> tuple[float, float, float]:
        """The distance, noise and excess of one marginal table."""
        difference = shares - target
        pooled = target + difference * cells / self.control_cells
        variance = (pooled * (1 - pooled)).clip(0) / cells
        # The mean absolute error of a binomial share: normal where common, Poisson where rare.
        noise = np.minimum(np.sqrt(2 / np.pi * variance), 2 * pooled).sum() / 2
        # Errors in one table add up to zero, which at worst doubles the variance of their sum. A
        # quarter of a cell keeps the deviation of a table with one entry above zero.
        deviation = np.sqrt(2 * (1 - 2 / np.pi) * variance.sum()) / 2 + 0.25 / cells
        distance = np.abs(difference).sum() / 2
        return distance, noise, (distance - noise) / deviation


def r_hat_and_effective_size(tables: Sequence[CountTable]) -> tuple[float, int]:
    """The largest R-hat (Gelman and Rubin 1992) and smallest effective sample size of any gene."""
    # Both are [simulation, gene].
    means = np.array([np.average(table.states, axis=0, weights=table.cells) for table in tables])
    variances = [
        np.average((table.states - mean) ** 2, axis=0, weights=table.cells)
        for table, mean in zip(tables, means)
    ]
    # The small terms give a gene that never varies an R-hat of 1.
    within = np.mean(variances, axis=0) + 1e-12
    between = means.var(axis=0, ddof=1) + 1e-24
    r_hat = np.sqrt(1 + between / within)
    effective_cells = len(tables) * (within + between) / between
    return round(float(r_hat.max()), 6), int(effective_cells.min())


# --- Choosing the chain length, simulating, and checking the result
#
# Past the exact limit the model's marginals are unknown. Control cells then stand in for them:
# they make the same moves, but start from the observed states and not from normal.

PILOT_CELLS = 4000
SHORTEST_PILOT = 128
LONGEST_PILOT = 16_384
# The pilot's noise can hide a bias. Bias falls geometrically, so a chain this many times as long
# removes it.
MARGIN = 4
# The pilot's bound on the excess is this much stricter, as failing it only costs time.
_PILOT_STRICTNESS = 2
MAX_R_HAT = 1.01
# Chance alone raises R-hat by about this, divided by the number of cells in a simulation.
_R_HAT_BY_CHANCE = 4


@dataclass(frozen=True, eq=False)
class ChainPlan:
    steps: int
    observed_cells: int
    mixture: JumpProposal | None
    pilot: list[dict[str, float]]  # the distance from the model at each length tried
    control: CountTable | None


@dataclass(frozen=True)
class Distance:
    distance: float  # from the model's marginals
    noise: float  # what sampling alone would give


@dataclass(frozen=True)
class MixingCheck:
    """The part of the verdict of `check_mixing` that the figures draw."""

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
    """Choose the chain length: `MARGIN` times that at which pilot cells match the model.

    The pilot doubles its length until they do, and its cells are thrown away. If `steps` is a
    number, that length is kept.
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
    steps_done, pilot = 0, []
    while True:
        gap = target.gap(counts.like(states))
        pilot.append({"steps": steps_done} | asdict(gap))
        has_mixed = gap.excess <= target.allowed_excess - _PILOT_STRICTNESS
        if (has_mixed and steps_done >= SHORTEST_PILOT) or steps_done >= longest:
            break
        more_steps = min(max(2 * steps_done, JUMP_EVERY), longest) - steps_done
        states = kernel.run(states, more_steps, rng)
        steps_done += more_steps
        if control:
            control = counts.like(kernel.run(control.rows(), more_steps, rng))
            target = Target.of(model, control)
    planned_steps = MARGIN * steps_done if steps == "auto" else int(steps)
    if control:
        control = counts.like(
            kernel.run(control.rows(), min(steps_done, planned_steps - steps_done), rng)
        )
    return ChainPlan(planned_steps, counts.total, mixture, pilot, control)


def simulate(
    model: Model, plan: ChainPlan, rng: np.random.Generator, cells: int | str = 1000
) -> CountTable:
    """Run one simulation of this many `cells` (or as many as "observed"), from the normal state."""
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
        r_hat, effective = r_hat_and_effective_size([*simulations, plan.control])
        allowance = _R_HAT_BY_CHANCE / min(simulation.total for simulation in simulations)
        verdict["mixed"] &= r_hat <= MAX_R_HAT + allowance
        verdict |= {"r_hat": r_hat, "effective_size": min(effective, cells.total)}
    return verdict | {
        "judged_by": "R-hat and control cells" if plan.control else "exact marginals",
        "cells": cells.total,
        **asdict(gap),
        "simulations": [asdict(target.gap(simulation)) for simulation in simulations],
    }
