"""Simulated slides as software counts them: noisy spots, with each nucleus's place and field.

Nothing here is drawn as the model of classes has it. Spots are lost one by one from true copies.
"""

from dataclasses import replace

import numpy as np

from oncofish.counts.positions import Positions
from oncofish.counts.table import distinct_rows
from tests.slides import sample_of, slide_with

GENES = "EGFR", "PDGFRA", "CDK4"
KINDS = "beta", "lognormal", "two levels"


def brightness(kind, nuclei, rng):
    if kind == "beta":
        return rng.beta(2.5, 1.5, nuclei)
    if kind == "lognormal":
        return rng.lognormal(np.log(0.6), 0.5, nuclei)
    return np.where(rng.random(nuclei) < 0.25, 0.2, 0.85)


def noisy_spots(is_amplified, rng, shine=1.0):
    """About as noisy as the glioblastomas. `shine` dims each nucleus further."""
    nuclei, genes = is_amplified.shape
    medians, spread = rng.uniform(20, 35, genes), rng.uniform(0.3, 0.6)
    amplified = rng.lognormal(np.log(medians), spread, (nuclei, genes)).round().clip(6)
    copies = np.where(is_amplified, amplified, 2).astype(int)
    light = shine * brightness(rng.choice(KINDS), nuclei, rng)
    light = light * (rng.random(nuclei) > rng.uniform(0, 0.08))
    seen = np.outer(light, rng.uniform(0.55, 0.95, genes) * [1, 0.4, 1][:genes]).clip(max=1)
    return rng.binomial(copies, seen) + rng.poisson(rng.uniform(0, 0.15), copies.shape)


def amplifications(nuclei, odds_ratio, rng):
    """[nucleus, gene]: EGFR and CDK4 are amplified, with about this odds ratio."""
    first, second = rng.uniform(0.15, 0.65, 2)
    weights = np.outer([1 - first, first], [1 - second, second]) * [[1, 1], [1, odds_ratio]]
    kind = rng.choice(4, nuclei, p=weights.ravel() / weights.sum())
    return np.column_stack([kind // 2, 0 * kind, kind % 2]) > 0


def clean_spots(copies, rng, shine=1.0):
    """As an eye would count them, but for the nuclei that `shine` dims."""
    spots = slide_with().count(copies, rng)
    return rng.binomial(spots, np.broadcast_to(shine, len(spots))[:, None])


def patchy_shine(nuclei, rng):
    """Some nuclei are dim, by a step or by degrees. `placed` gathers them in patches."""
    if rng.random() < 0.5:
        return np.where(rng.random(nuclei) < rng.uniform(0.15, 0.45), rng.uniform(0.1, 0.5), 1.0)
    return rng.uniform(0.3, 1.0, nuclei)


def _waves(xy, rng):
    """A smooth, random landscape over a field of side 1."""
    directions = rng.normal(0, rng.uniform(3, 9), (2, 12))
    return np.cos(xy @ directions + rng.uniform(0, 2 * np.pi, 12)).sum(axis=1) / np.sqrt(6)


def placed(field, gathered, rng):
    """[nucleus, axis]. Density varies, and nuclei with like values of `gathered` lie together."""
    xy = np.zeros((len(field), 2))
    for own in (np.flatnonzero(field == index) for index in np.unique(field)):
        spots = rng.random((4 * len(own), 2))
        spots = spots[np.argsort(_waves(spots, rng) + rng.gumbel(size=len(spots)))[-len(own) :]]
        ranks = np.lexsort([rng.random(len(own)), gathered[own]])
        xy[own[ranks]] = spots[np.argsort(_waves(spots, rng))]
    return (800 * xy).round(1)


def on_a_slide(spots, field, xy, genes=GENES):
    sample, rows = sample_of(spots, genes), np.arange(len(spots))
    fields = tuple(f"field {index}" for index in range(field.max() + 1))
    positions = Positions(fields, "", field, rows.astype(str), xy, distinct_rows(spots)[1])
    return replace(sample, positions=positions)


def by_field(shares, fields, concentration, rng):
    """Each nucleus's field and population. Fields differ in size, and in their shares."""
    sizes = rng.integers(40, 200, fields)
    own = [rng.choice(len(shares), n, p=rng.dirichlet(concentration * shares)) for n in sizes]
    return np.repeat(np.arange(fields), sizes), np.concatenate(own)
