"""Nuclei drawn from the fit, as the lab would have counted them."""

from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at
from oncofish.beyond.clones.reading.draws import thinned
from oncofish.beyond.clones.reading.posterior import Posterior
from oncofish.beyond.clones.sampling.chain import Chain
from oncofish.beyond.fit_check import DRAWN_NUCLEI
from oncofish.seeds import drawn_indices

_DRAWS = 40


class DrawnNuclei(NamedTuple):
    counts: np.ndarray  # [nucleus, locus]
    copies: np.ndarray  # [nucleus, locus]: those of its clone; a stray has the normal ones
    doublings: np.ndarray  # [nucleus]


def drawn_nuclei(posterior: Posterior, rng: np.random.Generator) -> list[DrawnNuclei]:
    """For each sample, pooled over draws."""
    chain, snapshots = Chain(posterior.model, rng), thinned(posterior.snapshots, _DRAWS)
    by_draw = []
    for snapshot in snapshots:
        chain.restore(snapshot)
        chain.refresh()
        kept, number = enumerate(arrays.KEPT_VALUES[snapshot.kept]), DRAWN_NUCLEI // len(snapshots)
        by_draw.append([counted_anew(chain, sample, number, share) for sample, share in kept])
    return [DrawnNuclei(*map(np.concatenate, zip(*parts))) for parts in zip(*by_draw)]


def counted_anew(chain: Chain, sample: int, nuclei: int, kept: float = 1) -> DrawnNuclei:
    """About so many, by a refreshed chain. Of the wholly normal ones, the share `kept` stays."""
    model, slides, forest, rng = chain.model, chain.slides, chain.forest, chain.rng
    normal = model.nuclei.normal[sample]
    nuclei = round(nuclei / max(1 - (1 - kept) * chain.mixture.total[normal], 0.02))
    *strays, rest = slides.stray_shares[sample]
    shares = np.array([*strays, *rest * forest.shares[sample]])
    kinds = rng.choice(len(shares), nuclei, p=shares / shares.sum())
    is_stray, clones = kinds < arrays.STRAYS, (kinds - arrays.STRAYS).clip(0)
    modes = drawn_indices(chain.mixture.mode_shares[clones, sample], rng)[:, None]
    loci, rows = np.arange(len(model.loci)), chain.mixture.rows[clones]
    chances = slides.chances[sample, loci, rows, : model.levels, modes]
    chances[is_stray] = model.stray_chances[sample, kinds[is_stray]]
    counts = drawn_indices(chances * (np.arange(model.levels) < model.locus_levels[:, None]), rng)
    for rate, failed in enumerate(model.round_loci(sample), arrays.FIRST_ROUND):
        share = arrays.ROUND_VALUES[slides.slide_rates[sample, rate]]
        counts[np.ix_(~is_stray & (rng.random(nuclei) < share), failed)] = 0
    is_normal = (counts == model.nuclei.counts[normal])[:, model.measured[sample]].all(axis=1)
    stays = ~is_normal | (rng.random(nuclei) < kept)
    states = forest.state[clones[stays]]
    copies = copies_at(Levels(states[:, :-1]))
    return DrawnNuclei(copies_at(Levels(counts[stays])), copies, states[:, -1])
