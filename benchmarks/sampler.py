"""The sampler against a plain Python loop, on the model of B7_IDC."""

import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import breast
from benchmarks.measure import (
    seconds,
)
from benchmarks.tables import Figure, Table, at_least, listed
from oncofish.method.fit import fit
from oncofish.method.simulate import Kernel, fit_mixture
from oncofish.method.smooth import smooth
from tests.plain import walk


def run(scratch: Path) -> Iterator[Table]:
    smoothed, rng = smooth(breast()["B7_IDC"].gene_counts), np.random.default_rng(0)
    model, start = fit(smoothed), np.full((1000, 6), 2)
    plain = 100_000 / seconds(lambda: walk(model, 100, 1000, random.Random(0)))
    figures = {}
    for moves, mixture in (("steps alone", None), ("with jumps", fit_mixture(smoothed, rng))):
        fast = 2e6 / seconds(lambda mixture=mixture: Kernel(model, mixture).run(start, 2000, rng))
        what = f"The speed of the paper's chain, times a plain Python loop: {moves}"
        figures[what] = Figure(fast / plain, ".0f", at_least(30))
    yield listed("sampler", figures)
