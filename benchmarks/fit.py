"""Held-out log-likelihood by the reference protocol, and the fit of the largest box."""

import tarfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import cost, seconds, target
from oncofish.method.model.fit import fit
from oncofish.method.model.held_out import log_likelihood
from oncofish.method.model.loglinear import Model
from oncofish.method.model.smooth import smooth
from oncofish.plumbing.formats.model import load_model
from tests.real_data import BREAST, SHARED, SIX, breast


def run(scratch: Path) -> None:
    reference = pd.read_csv(SHARED / "reference" / "held_out.tsv", sep="\t")
    for shuffle in range(6):
        score = np.mean([_held_out(name, shuffle) for name in reference["sample"]])
        target(f"held-out log-likelihood, shuffle {shuffle}", score, least=-4.38)
    fitting = cost("oncofish", "fit", BREAST, "--only", "B7_DCIS", "-o", scratch / "model.json")
    model = load_model(scratch / "model.json")
    one_pass = seconds(lambda: _one_pass(model), repeats=2)
    print(f"{np.prod(model.sizes):,} states: fit {fitting.wall:.1f} s, one pass {one_pass:.1f} s")
    target("B7_DCIS, eight genes: times one pass", fitting.wall / one_pass, most=30)
    target("B7_DCIS, eight genes (MB)", fitting.megabytes, most=2048)


def _held_out(name: str, shuffle: int) -> float:
    """The protocol takes cells in the file's own order, which a count table does not keep."""
    with tarfile.open(BREAST) as archive:
        [member] = [m for m in archive if m.name.endswith(f"/{name}.txt")]
        header, _, *lines = archive.extractfile(member).read().decode().strip().splitlines()
    probes = [word for word in header.split() if not word.isdecimal()]
    table = np.array([line.split() for line in lines], dtype=int)
    rows = np.repeat(table[:, [probes.index(gene) for gene in SIX]], table[:, -1], axis=0)
    counts = breast()[name].gene_counts
    box = dict(zip(SIX, smooth(counts).box))
    folds = np.random.default_rng(shuffle).permutation(len(rows)) % 5
    models = [fit(smooth(counts.like(rows[folds != fold]), box=box)) for fold in range(5)]
    return sum(
        log_likelihood(m, counts.like(rows[folds == f])) for f, m in enumerate(models)
    ) / len(rows)


def _one_pass(model: Model) -> np.ndarray:
    total = np.zeros(model.sizes)
    for genes, table in model.terms.items():
        total += table.reshape(
            [size if gene in genes else 1 for gene, size in enumerate(model.sizes)]
        )
    total = np.exp(total - total.max())
    return total / total.sum()
