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

FOLDS, SHUFFLES = 5, 6


def run(scratch: Path) -> None:
    reference = pd.read_csv(SHARED / "reference" / "held_out.tsv", sep="\t")
    for shuffle in range(SHUFFLES):
        score = np.mean([_held_out(name, shuffle) for name in reference["sample"]])
        target(f"held-out log-likelihood, shuffle {shuffle}", score, minimum=-4.38)
    fitting = cost("oncofish", "fit", BREAST, "--only", "B7_DCIS", "-o", scratch / "model.json")
    model = load_model(scratch / "model.json")
    one_pass = seconds(lambda: _one_pass(model), repeats=2)
    print(f"{np.prod(model.sizes):,} states: fit {fitting.wall:.1f} s, one pass {one_pass:.1f} s")
    target("B7_DCIS, eight genes: times one pass", fitting.wall / one_pass, maximum=30)
    target("B7_DCIS, eight genes (MB)", fitting.megabytes, maximum=2048)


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
    folds = np.random.default_rng(shuffle).permutation(len(rows)) % FOLDS
    total = 0.0
    for fold in range(FOLDS):
        model = fit(smooth(counts.like(rows[folds != fold]), box=box))
        total += log_likelihood(model, counts.like(rows[folds == fold]))
    return total / len(rows)


def _one_pass(model: Model) -> np.ndarray:
    """The chance of every state of the box, by listing them all."""
    total = np.zeros(model.sizes)
    for genes, table in model.terms.items():
        shape = [size if gene in genes else 1 for gene, size in enumerate(model.sizes)]
        total += table.reshape(shape)
    total = np.exp(total - total.max())
    return total / total.sum()
