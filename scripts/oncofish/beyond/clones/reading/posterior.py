"""Running the chains for as long as a finding could still change."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED, Sampling
from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.draws import Draw, read_draw, usable_loci
from oncofish.beyond.clones.sampling.chain import Chain, Snapshot
from oncofish.beyond.clones.sampling.convergence import diagnose_findings
from oncofish.beyond.clones.sampling.warm_up import each

_MIN_DRAWS, _USUAL_DRAWS, _SWEEPS_A_DRAW, _FIRST_STAGES = 12, 100, 5, 3
# While a support could cross a threshold, the chains grow by this factor, up to so many times their
# first length. A support that is known to within this error is settled wherever it lies.
_GROWTH, _MAX_LENGTH, _SETTLED_ERROR = 1.4, 20, 0.07
# A sweep costs about as much as patterns times loci. The chains of a table of this size grow to
# twice their first length, and those of half the size twice as far.
_LARGE_TABLE = 24_000
_WARM_UP_SHARE = 0.2  # of a run that had to grow


@dataclass(frozen=True)
class Posterior:
    model: Model
    chains: int
    sweeps: int  # of each
    draws: list[Draw]  # chain by chain, with as many of each
    snapshots: list[Snapshot]  # one for each draw

    def by_chain(self, flags: list[np.ndarray] | np.ndarray) -> np.ndarray:
        """[chain, draw, finding], from the findings of each draw."""
        return np.reshape(flags, (self.chains, len(self.draws) // self.chains, -1))

    @cached_property
    def findings(self) -> np.ndarray:
        """[chain, draw, finding]: the doubling, orders, earliest changes, clones and faults."""
        states = sorted({clone.population for draw in self.draws for clone in draw.clones})
        columns = {state: column for column, state in enumerate(states)}
        clones = np.zeros((len(self.draws), len(states)), dtype=bool)
        for row, draw in zip(clones, self.draws):
            row[[columns[clone.population] for clone in draw.clones]] = True
        flags = [
            [[draw.doubled_shares.any()] for draw in self.draws],
            [draw.order.pairs for draw in self.draws],
            [draw.earliest for draw in self.draws],
            clones,
            [~usable_loci(snapshot, self.model) for snapshot in self.snapshots],
            [snapshot.kept > 0 for snapshot in self.snapshots],
        ]
        return np.concatenate([self.by_chain(np.asarray(kind)) for kind in flags], axis=2)

    @property
    def is_settled(self) -> bool:
        """Fewer draws than the usual hundred cannot be as precise, and only have to agree."""
        stated = diagnose_findings(self.findings)
        margin = np.minimum(abs(stated.mean - LIKELY), abs(stated.mean - WELL_SUPPORTED))
        could_cross = (stated.error > _SETTLED_ERROR) & (margin < 2 * stated.error)
        is_precise = self.findings.shape[1] < _USUAL_DRAWS or not could_cross.any()
        return bool(stated.are_agreed.all()) and is_precise

    @cached_property
    def sampling(self) -> Sampling:
        stated, model = diagnose_findings(self.findings), self.model
        leaves = [snapshot.forest.parent[1 : model.max_clones + 1] for snapshot in self.snapshots]
        return Sampling(
            chains=self.chains,
            sweeps=self.sweeps,
            nuclei=int(model.nuclei.cells.sum()),
            error=float(stated.error.max(initial=0)),
            agreed=bool(stated.are_agreed.all()),
            r_hat=float(stated.r_hat.max(initial=1)),
            effective=float(stated.effective.min(initial=len(self.draws))),
            at_cap=float(np.mean([(parents != arrays.FREE).all() for parents in leaves])),
            cap=model.max_clones,
        )


def sample_posterior(
    chains: list[Chain], draws: int, rng: np.random.Generator, cores: int = 1
) -> Posterior:
    """Take `draws` from each chain, evenly spaced over a run that grows until it is settled."""
    model, draws = chains[0].model, max(draws, _MIN_DRAWS)
    size = len(model.nuclei.cells) * len(model.loci)
    longest = draws * _SWEEPS_A_DRAW * np.clip(2 * _LARGE_TABLE / size, 2, _MAX_LENGTH)
    visited: list[list[tuple[Snapshot, Draw]]] = [[] for _ in chains]
    times, spacing = [0], _SWEEPS_A_DRAW  # the sweeps at the start, and at each draw
    stages, first = [len(stage) for stage in np.array_split(range(draws), _FIRST_STAGES)], 0.0
    while True:
        for stage in stages:
            for entries, new in zip(
                visited, each(partial(_advance, stage, spacing), chains, cores)
            ):
                entries += [(snapshot, read_draw(snapshot, model, rng)) for snapshot in new]
            times += [times[-1] + spacing * (draw + 1) for draw in range(stage)]
        chosen = np.searchsorted(times[1:], np.linspace(first, times[-1], draws + 1)[1:] - 0.5)
        snapshots, drawn = map(list, zip(*(entries[n] for entries in visited for n in chosen)))
        posterior = Posterior(model, len(chains), times[-1], drawn, snapshots)
        if times[-1] >= longest or posterior.is_settled:
            break
        length = _GROWTH * times[-1]
        first = _WARM_UP_SHARE * length
        spacing = int((length - first) / draws)
        stages = [round((length - times[-1]) / spacing)]
    usable = np.mean([usable_loci(snapshot, model) for snapshot in snapshots], axis=0)
    return replace(posterior, model=replace(model, is_usable=usable >= LIKELY))


def _advance(draws: int, spacing: int, chain: Chain) -> list[Snapshot]:
    snapshots = [chain.advance(spacing) for _ in range(draws)]
    chain.learn(snapshots)
    return snapshots
