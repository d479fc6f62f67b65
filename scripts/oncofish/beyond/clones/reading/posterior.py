"""Running the chains until they agree on what is read from their draws."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from oncofish.beyond.clones.history import Sampling
from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.draws import Draw, read_draw
from oncofish.beyond.clones.sampling.chain import Chain, Snapshot
from oncofish.beyond.clones.sampling.convergence import MAX_ERROR, MAX_R_HAT, diagnose, in_doubt
from oncofish.beyond.clones.sampling.warm_up import SWEEPS_A_DRAW, each, share_candidates

_MIN_DRAWS, _USUAL_DRAWS, _STAGES_A_ROUND = 12, 100, 3
# Chains run twice as long, at most so many times, until these hold for everything that is traced.
_MAX_DOUBLINGS, _TARGET_R_HAT, _TARGET_ERROR = 4, 1.15, 0.07
# A sweep costs about as much as patterns times loci. A table of this size gets no doubling but the
# first, and each halving of it allows one more. So no run is much longer than a large table's.
_LARGE_TABLE = 12_000


@dataclass(frozen=True)
class Posterior:
    model: Model
    draws: list[Draw]  # chain by chain, with as many of each
    snapshots: list[Snapshot]  # one for each draw
    sampling: Sampling

    def by_chain(self, flags: list[np.ndarray] | np.ndarray) -> np.ndarray:
        """[chain, draw, finding], from the findings of each draw."""
        return np.reshape(
            flags, (self.sampling.chains, len(self.draws) // self.sampling.chains, -1)
        )


def sample_posterior(
    chains: list[Chain], draws: int, rng: np.random.Generator, cores: int = 1
) -> Posterior:
    """Take `draws` from each chain. While they disagree, run on, and space the draws out.

    The first quarter of a run that was too short is given up as further warm-up.
    """
    model, draws = chains[0].model, max(draws, _MIN_DRAWS)
    kept: list[list[tuple[Snapshot, Draw]]] = [[] for _ in chains]
    sweeps = 0
    for doublings in range(_doublings_allowed(model) + 1):
        spacing = SWEEPS_A_DRAW * 2**doublings
        kept = [own[len(own) // 4 :: 2] for own in kept]
        for stage in np.array_split(range(draws - len(kept[0])), _STAGES_A_ROUND):
            latest = each(partial(_advance, len(stage), spacing), chains, cores)
            share_candidates(chains, latest)
            for own, new in zip(kept, latest):
                own += [(snapshot, read_draw(snapshot, model, rng)) for snapshot in new]
            sweeps += len(stage) * spacing
        snapshots, drawn = map(list, zip(*(entry for own in kept for entry in own)))
        sampling = judged(model, len(chains), drawn, snapshots, sweeps)
        if _is_enough(sampling, draws):
            break
    return Posterior(model, drawn, snapshots, sampling)


def _is_enough(sampling: Sampling, draws: int) -> bool:
    """Fewer draws than the usual hundred cannot be as precise, and only have to agree."""
    is_precise = (sampling.r_hat or 1) <= _TARGET_R_HAT and (sampling.error or 0) <= _TARGET_ERROR
    return bool(sampling.agreed) and (is_precise or draws < _USUAL_DRAWS)


def _doublings_allowed(model: Model) -> int:
    size = len(model.nuclei.cells) * len(model.loci)
    return int(np.clip(1 + np.log2(_LARGE_TABLE / size), 1, _MAX_DOUBLINGS))


def _advance(draws: int, spacing: int, chain: Chain) -> list[Snapshot]:
    return [chain.advance(spacing) for _ in range(draws)]


def judged(
    model: Model, chains: int, draws: list[Draw], snapshots: list[Snapshot], sweeps: int
) -> Sampling:
    """By the worst of the findings that are in doubt, and of the slides' rates."""
    shape = chains, len(draws) // chains, -1
    flags = _findings(draws).reshape(shape)
    findings = diagnose(flags[:, :, in_doubt(flags)])
    rates = diagnose(np.reshape([_rates(snapshot) for snapshot in snapshots], shape))
    r_hat = float(np.max([*findings.r_hat, *rates.r_hat]))
    error = float(findings.error.max(initial=0))
    leaves = [snapshot.forest.parent[1 : model.max_clones + 1] for snapshot in snapshots]
    return Sampling(
        chains=chains,
        sweeps=sweeps,
        nuclei=int(model.nuclei.cells.sum()),
        error=error,
        agreed=r_hat <= MAX_R_HAT and error <= MAX_ERROR,
        r_hat=r_hat,
        effective=float(np.min([*findings.effective, *rates.effective])),
        at_cap=float(np.mean([(own != arrays.FREE).all() for own in leaves])),
        cap=model.max_clones,
    )


def _findings(draws: list[Draw]) -> np.ndarray:
    """[draw, finding]: the doubling, each order, each earliest change, and each clone."""
    states = sorted({clone.population for draw in draws for clone in draw.clones})
    columns = {state: column for column, state in enumerate(states)}
    clones = np.zeros((len(draws), len(states)), dtype=bool)
    for row, draw in zip(clones, draws):
        row[[columns[clone.population] for clone in draw.clones]] = True
    doubled = [[draw.has_doubled] for draw in draws]
    pairs = [draw.order.pairs.ravel() for draw in draws]
    return np.hstack([doubled, pairs, [draw.earliest for draw in draws], clones])


def _rates(snapshot: Snapshot) -> np.ndarray:
    """Each probe's missed, extra and failed; the instability; the whole, resting nuclei."""
    by_locus = snapshot.locus_rates[:, :, [arrays.MISSED, arrays.EXTRA, arrays.FAILED]]
    whole_and_resting = snapshot.tally[:, :, 0].sum(axis=1)
    instability = snapshot.slide_rates[:, arrays.INSTABILITY]
    return np.concatenate([by_locus.ravel(), instability, whole_and_resting])
