"""Running several chains until they agree."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.history import Sampling
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.draws import Draw, read_draw
from oncofish.beyond.clones.sampling.chain import MAX_CANDIDATES, Chain, Snapshot
from oncofish.beyond.clones.sampling.loops_state import Candidates

CHAINS = 4
_SWEEPS_A_DRAW = 9
_MIN_DRAWS = 10
# A chain warms up on ever more of the nuclei. With few, it crosses easily between explanations.
_WARM_UP = ((20, 30), (50, 40), (120, 50), (400, 30))  # nuclei of a sample, and sweeps
_SETTLING_STAGES, _STAGES_A_ROUND = 3, 3
# A candidate counts for more with more nuclei, up to so many.
_AMPLE_NUCLEI = 10
# A chain whose log-likelihood is this far below the best has been caught in a poor explanation.
_CAUGHT = 15
# Chains run on, for at most so many rounds, while the supports that are in doubt have a larger
# typical standard error than the target, or any has a larger one than the maximum.
_MAX_ROUNDS, _TARGET_ERROR, _MAX_ERROR = 3, 0.055, 0.15
_IN_DOUBT = 0.1  # the least distance of such a support from 0 and from 1


@dataclass(frozen=True)
class Posterior:
    model: Model
    draws: list[Draw]
    snapshots: list[Snapshot]  # one for each draw
    sampling: Sampling


class WarmChains(NamedTuple):
    chains: list[Chain]
    latest: list[Snapshot]  # of all chains, from the end of the warm-up


def warmed_up(model: Model, chains: int, rng: np.random.Generator) -> WarmChains:
    """Chains from independent starts, each past its warm-up."""
    running = [Chain(model, stream) for stream in rng.spawn(chains)]
    cells = model.nuclei.cells
    for chain in running:
        for nuclei, sweeps in _WARM_UP:
            taken = min(nuclei * len(model.samples), cells.sum())
            some = chain.rng.multivariate_hypergeometric(cells, taken)
            chain.warm_up(sweeps, model.nuclei_among(some))
    for _ in range(_SETTLING_STAGES):
        seen = [[chain.advance(_SWEEPS_A_DRAW) for _ in range(5)] for chain in running]
        _share_candidates(running, seen)
    scores = [np.mean([snapshot.log_likelihood for snapshot in own]) for own in seen]
    best = running[int(np.argmax(scores))].snapshot()
    for chain, score in zip(running, scores):
        if score < max(scores) - _CAUGHT:
            chain.restore(best)
            chain.run(5 * _SWEEPS_A_DRAW)
    return WarmChains(running, [snapshot for own in seen for snapshot in own])


def _share_candidates(chains: list[Chain], snapshots: list[list[Snapshot]]) -> None:
    """Let every chain propose the clones that any has had, so that they come and go often.

    This changes how fast a chain mixes, and not what it converges to.
    """
    nuclei: Counter[tuple[int, ...]] = Counter()
    for snapshot in itertools.chain(*snapshots):
        sizes = snapshot.tally.sum(axis=(0, 2)).tolist()
        for state, size in zip(snapshot.forest.state[1:].tolist(), sizes[1:]):
            nuclei[tuple(state)] += min(size, _AMPLE_NUCLEI)
    if commonest := (+nuclei).most_common(MAX_CANDIDATES):
        states, weights = zip(*commonest)
        for chain in chains:
            chain.candidates = Candidates(np.array(states), np.sqrt(weights))


def sample_posterior(chains: list[Chain], draws: int, rng: np.random.Generator) -> Posterior:
    """Take `draws` from each chain, and more while the chains disagree."""
    model = chains[0].model
    drawn: list[list[Draw]] = [[] for _ in chains]
    snapshots: list[list[Snapshot]] = [[] for _ in chains]
    stages = np.array_split(np.arange(max(draws, _MIN_DRAWS)), _STAGES_A_ROUND)
    for done, stage in enumerate(stages * _MAX_ROUNDS, 1):
        latest = [[chain.advance(_SWEEPS_A_DRAW) for _ in stage] for chain in chains]
        _share_candidates(chains, latest)
        for own_draws, own_snapshots, new in zip(drawn, snapshots, latest):
            own_snapshots += new
            own_draws += [read_draw(snapshot, model, rng) for snapshot in new]
        errors = standard_errors(drawn)
        is_precise = np.sqrt(np.mean(errors**2)) <= _TARGET_ERROR and errors.max() <= _MAX_ERROR
        if done >= _STAGES_A_ROUND and is_precise:
            break
    error = float(errors.max())
    sweeps, nuclei = len(drawn[0]) * _SWEEPS_A_DRAW, model.nuclei.cells.sum()
    return Posterior(
        model,
        [draw for own in drawn for draw in own],
        [snapshot for own in snapshots for snapshot in own],
        Sampling(CHAINS, sweeps, int(nuclei), error, error <= _MAX_ERROR),
    )


def standard_errors(chains: list[list[Draw]]) -> np.ndarray:
    """Of the support of the doubling, and of each pair and clone that is in doubt."""
    counted = [Counter(clone.population for draw in own for clone in draw.clones) for own in chains]
    states = sorted(set().union(*counted))
    supports = np.array(
        [
            [
                np.mean([draw.has_doubled for draw in own]),
                *np.mean([draw.order.pairs for draw in own], axis=0).ravel(),
                *(counts[state] / len(own) for state in states),
            ]
            for own, counts in zip(chains, counted)
        ]
    )
    pooled = supports.mean(axis=0)
    is_watched = np.minimum(pooled, 1 - pooled) >= _IN_DOUBT
    is_watched[0] = True
    return supports[:, is_watched].std(axis=0, ddof=1) / np.sqrt(len(chains))
