"""The sampler against a plain Python loop, on the model of B7_IDC."""

import random
from pathlib import Path

import numpy as np

from benchmarks.measure import seconds, target
from oncofish.method.chain.kernel import Kernel
from oncofish.method.chain.mixture import fit_mixture
from oncofish.method.model.fit import fit
from oncofish.method.model.smooth import smooth
from tests.plain import walk
from tests.real_data import breast


def run(scratch: Path) -> None:
    smoothed, rng = smooth(breast()["B7_IDC"].gene_counts), np.random.default_rng(0)
    model, start = fit(smoothed), np.full((1000, 6), 2)
    plain = 100_000 / seconds(lambda: walk(model, 100, 1000, random.Random(0)))
    for moves, mixture in (("steps alone", None), ("with jumps", fit_mixture(smoothed, rng))):
        fast = 2e6 / seconds(lambda mixture=mixture: Kernel(model, mixture).run(start, 2000, rng))
        print(f"{moves}: {fast / 1e6:.1f} million a second; the loop: {plain / 1e6:.2f} million")
        target(f"times the plain loop, {moves}", fast / plain, minimum=30)
