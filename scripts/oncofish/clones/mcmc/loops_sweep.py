"""The sampler's sweeps: each applies every kind of move, in a fixed order."""

import numpy as np

from oncofish.clones.mcmc.loops_births import birth, death, trade
from oncofish.clones.mcmc.loops_copies import (
    clear_evidence,
    draw_copies,
    draw_doublings,
    draw_levels,
    draw_selections,
    prune,
    switch_regime,
)
from oncofish.clones.mcmc.loops_leaps import leaps
from oncofish.clones.mcmc.loops_nuclei import assign, draw_shares, refresh
from oncofish.clones.mcmc.loops_slide import draw_rates, draw_sections
from oncofish.clones.mcmc.loops_state import Sampler, Scratch, copy_row
from oncofish.clones.mcmc.loops_tree import list_from_root, reshape
from oncofish.clones.model.arrays import Evolution, Forest
from oncofish.compiling import compiled, inner

_REVERSIBLE_JUMPS, _TRADES, _REDOUBLING = 50, 16, 0.3


@compiled
def sweep(sampler: Sampler, rng: np.random.Generator, sweeps: int, rates_every: int) -> None:
    """Move a chain. The costly steps on the probes' rates are made in every few sweeps only."""
    evolution, forest, scratch = sampler.evolution, sampler.forest, sampler.scratch
    for done in range(sweeps):
        refresh(sampler.nuclei, sampler.counting, forest, sampler.slides, sampler.mixture)
        for _ in range(_REVERSIBLE_JUMPS):
            if rng.random() < 0.5:
                birth(sampler, rng)
            else:
                death(sampler, rng)
        for _ in range(_TRADES):
            trade(sampler, rng)
        moves_rates = (done + 1) % rates_every == 0
        if moves_rates:
            leaps(sampler, rng)
        assign(sampler, rng)
        draw_shares(sampler, rng)
        draw_sections(sampler, rng)
        if moves_rates:
            draw_rates(sampler, rng)
        reshape(evolution, forest, np.float64(_REDOUBLING), scratch, rng)
        nodes = list_from_root(forest.parent, scratch.order)
        switch_regime(evolution, forest, nodes, scratch, rng)
        clear_evidence(nodes, scratch)
        draw_doublings(evolution, forest, nodes, scratch, rng)
        draw_selections(evolution, forest, nodes, scratch, rng)
        draw_copies(sampler, nodes, rng)


@inner
def _set_evidence(allowed: np.ndarray, nodes: int, scratch: Scratch) -> None:
    clear_evidence(nodes, scratch)
    for clone in range(len(allowed)):
        copy_row(allowed[clone], scratch.evidence[1 + clone])


@compiled
def sweep_ancestry(
    allowed: np.ndarray,
    levels: np.ndarray,
    evolution: Evolution,
    forest: Forest,
    scratch: Scratch,
    rng: np.random.Generator,
    sweeps: int,
) -> None:
    """Move the tree above a fixed set of clones, without their nuclei.

    `allowed` weighs the values that each clone may take, by [locus and doublings, clone, value].
    """
    for _ in range(sweeps):
        reshape(evolution, forest, np.float64(0), scratch, rng)
        nodes = list_from_root(forest.parent, scratch.order)
        switch_regime(evolution, forest, nodes, scratch, rng)
        _set_evidence(allowed[len(levels)], nodes, scratch)
        draw_doublings(evolution, forest, nodes, scratch, rng)
        draw_selections(evolution, forest, nodes, scratch, rng)
        for locus in range(len(levels)):
            _set_evidence(allowed[locus], nodes, scratch)
            prune(evolution, forest, nodes, locus, levels[locus], scratch)
            draw_levels(evolution, forest, nodes, locus, levels[locus], scratch, rng)
