"""Simulated slides as software counts them: noisy spots, with each nucleus's place and field.

Nothing here is drawn as the model of classes has it. Spots are lost one by one from true copies.
"""

import numpy as np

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
