"""Starting several chains, each on its own, and moving them side by side."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.sampling.chain import MAX_CANDIDATES, Chain, Snapshot
from oncofish.beyond.clones.sampling.loops_state import Candidates

CHAINS = 4
SWEEPS_A_DRAW = 9
# A chain warms up on ever more of the nuclei. With few, it crosses easily between explanations.
_WARM_UP = ((20, 30), (50, 40), (120, 50), (400, 30))  # nuclei of a sample, and sweeps
_SETTLING_STAGES, _DRAWS_A_STAGE = 3, 5
# A candidate counts for more with more nuclei, up to so many.
_AMPLE_NUCLEI = 10
# A chain whose log-likelihood is this far below the best has been caught in a poor explanation.
# It starts afresh, at most so many times. It never takes another chain's state.
_CAUGHT, _MAX_STARTS = 15, 3
T = TypeVar("T")


class WarmChains(NamedTuple):
    chains: list[Chain]
    latest: list[Snapshot]  # of all chains, from the end of the warm-up


def each(work: Callable[[Chain], T], chains: Sequence[Chain], cores: int) -> list[T]:
    """Each chain has its own random stream, so the results do not depend on the cores."""
    if cores == 1:
        return [work(chain) for chain in chains]
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, chains))


def warmed_up(model: Model, chains: int, rng: np.random.Generator, cores: int = 1) -> WarmChains:
    """Chains from independent starts, each past its warm-up."""
    running: dict[Chain, list[Snapshot]] = {}
    for start in range(1, _MAX_STARTS + 1):
        fresh = [Chain(model, stream) for stream in rng.spawn(chains - len(running))]
        each(_warm_up, fresh, cores)
        for _ in range(_SETTLING_STAGES):
            running |= dict(zip(fresh, each(_settle, fresh, cores)))
            share_candidates(list(running), list(running.values()))
        scores = {c: np.mean([s.log_likelihood for s in own]) for c, own in running.items()}
        caught = [chain for chain in running if scores[chain] < max(scores.values()) - _CAUGHT]
        if not caught or start == _MAX_STARTS:
            break
        running = {chain: own for chain, own in running.items() if chain not in caught}
    return WarmChains(list(running), [snapshot for own in running.values() for snapshot in own])


def _warm_up(chain: Chain) -> None:
    model, cells = chain.model, chain.model.nuclei.cells
    for nuclei, sweeps in _WARM_UP:
        taken = min(nuclei * len(model.samples), cells.sum())
        some = chain.rng.multivariate_hypergeometric(cells, taken)
        chain.warm_up(sweeps, model.nuclei_among(some))


def _settle(chain: Chain) -> list[Snapshot]:
    return [chain.advance(SWEEPS_A_DRAW) for _ in range(_DRAWS_A_STAGE)]


def share_candidates(chains: list[Chain], snapshots: list[list[Snapshot]]) -> None:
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
