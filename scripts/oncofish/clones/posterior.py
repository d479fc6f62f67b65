"""Running several chains until they agree."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from oncofish.clones.chain import MAX_CANDIDATES, Chain, Snapshot
from oncofish.clones.draws import Draw, read_draw
from oncofish.clones.history import Sampling
from oncofish.clones.loops_state import Candidates
from oncofish.clones.model import Model
from oncofish.counts.sample import Sample

CHAINS = 4
_SWEEPS_A_DRAW = 10
_MIN_DRAWS = 10
# A chain warms up on ever more of the nuclei. With few, it crosses easily between explanations.
# Meanwhile the slide's noise is held low, or it would be blamed before any clone is found.
_WARM_UP = ((20, 30), (50, 40), (120, 50), (400, 30))  # nuclei and sweeps
_SETTLING_STAGES, _STAGES_A_ROUND = 3, 3
# A candidate counts for more with more nuclei, up to so many.
_AMPLE_NUCLEI = 10
# A chain whose log-likelihood is this far below the best has been caught in a poor explanation.
_CAUGHT = 15
# Chains run on while a support has a larger standard error than the first figure, for at most so
# many rounds. Above the second figure they have not agreed.
_TARGET_ERROR, _MAX_ERROR, _MAX_ROUNDS = 0.07, 0.15, 4


@dataclass(frozen=True)
class Posterior:
    draws: list[Draw]
    snapshots: list[Snapshot]  # one for each draw
    sampling: Sampling


def warmed_up(model: Model, chains: int, rng: np.random.Generator) -> list[Chain]:
    """Chains from independent starts, each past its warm-up."""
    running = [Chain(model, stream) for stream in rng.spawn(chains)]
    cells = model.nuclei.cells
    for chain in running:
        for nuclei, sweeps in _WARM_UP:
            some = chain.rng.multivariate_hypergeometric(cells, min(nuclei, cells.sum()))
            chain.run(sweeps, model.nuclei_among(some), fixed_rates=True)
    for _ in range(_SETTLING_STAGES):
        seen = [[chain.advance(_SWEEPS_A_DRAW) for _ in range(5)] for chain in running]
        _share_candidates(running, seen)
    scores = [np.mean([snapshot.log_likelihood for snapshot in own]) for own in seen]
    best = running[int(np.argmax(scores))].snapshot()
    for chain, score in zip(running, scores):
        if score < max(scores) - _CAUGHT:
            chain.restore(best)
            chain.run(5 * _SWEEPS_A_DRAW)
    return running


def _share_candidates(chains: list[Chain], snapshots: list[list[Snapshot]]) -> None:
    """Let every chain propose the clones that any has had, so that they come and go often.

    This changes how fast a chain mixes, and not what it converges to.
    """
    nuclei: Counter[tuple[int, ...]] = Counter()
    for snapshot in (snapshot for own in snapshots for snapshot in own):
        sizes = snapshot.tally.sum(axis=(0, 2)).tolist()
        for state, size in zip(snapshot.forest.state[1:].tolist(), sizes[1:]):
            nuclei[tuple(state)] += min(size, _AMPLE_NUCLEI)
    if commonest := (+nuclei).most_common(MAX_CANDIDATES):
        states, weights = zip(*commonest)
        for chain in chains:
            chain.candidates = Candidates(np.array(states), np.sqrt(weights))


def sample_posterior(
    chains: list[Chain], sample: Sample, draws: int, rng: np.random.Generator
) -> Posterior:
    """Take `draws` from each chain, and as many again while the chains disagree."""
    model = chains[0].model
    drawn: list[list[Draw]] = [[] for _ in chains]
    snapshots: list[list[Snapshot]] = [[] for _ in chains]
    for _ in range(_MAX_ROUNDS):
        for stage in np.array_split(np.arange(max(draws, _MIN_DRAWS)), _STAGES_A_ROUND):
            for chain, own_draws, own_snapshots in zip(chains, drawn, snapshots):
                new = [chain.advance(_SWEEPS_A_DRAW) for _ in stage]
                own_snapshots += new
                own_draws += [read_draw(snapshot, sample, model.prior, rng) for snapshot in new]
            _share_candidates(chains, snapshots)
        error = standard_error(drawn)
        if error <= _TARGET_ERROR:
            break
    sweeps, nuclei = len(drawn[0]) * _SWEEPS_A_DRAW, model.nuclei.cells.sum()
    return Posterior(
        [draw for own in drawn for draw in own],
        [snapshot for own in snapshots for snapshot in own],
        Sampling(CHAINS, sweeps, int(nuclei), error, error <= _MAX_ERROR),
    )


def standard_error(chains: list[list[Draw]]) -> float:
    """The largest standard error of the support of a pair, a clone or the doubling."""
    counted = [Counter(clone.copies for draw in own for clone in draw.clones) for own in chains]
    states = sorted(set().union(*counted))
    supports = [
        [
            *np.mean([draw.order.pairs for draw in own], axis=0).ravel(),
            *(counts[state] / len(own) for state in states),
            np.mean([draw.doubled_share > 0 for draw in own]),
        ]
        for own, counts in zip(chains, counted)
    ]
    return float(np.std(supports, axis=0, ddof=1).max() / np.sqrt(len(chains)))
