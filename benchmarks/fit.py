"""Held-out log-likelihood on the breast samples, and the fit of the largest box."""

import math
import tarfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.data import breast, breast_archive
from benchmarks.measure import (
    cost,
    in_parallel,
    seconds,
)
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from oncofish.formats.model import load_model
from oncofish.method.fit import fit, log_likelihood
from oncofish.method.loglinear import Model
from oncofish.method.smooth import smooth
from tests.real_data import EIGHT, SIX

FOLDS, SHUFFLES = 5, 6
MAX_STATES = 100_000  # of the box of a sample that is scored


def run(scratch: Path) -> Iterator[Table]:
    names = [name for name in breast() if _states_in_box(name) <= MAX_STATES]
    scores = in_parallel(_held_out, *zip(*product(names, range(SHUFFLES))))
    by_shuffle = np.reshape(scores, (-1, SHUFFLES)).mean(axis=0)
    words = "--only", "B7_DCIS", "--genes", ",".join(EIGHT), "-o", scratch / "model.json"
    fitting = cost("oncofish", "fit", breast_archive(), *words)
    model = load_model(scratch / "model.json")
    ratio = fitting.wall / seconds(lambda: _one_pass(model), repeats=2)
    figures = {
        f"Held-out log-likelihood of a nucleus, on {len(names)} breast samples": Figure(
            by_shuffle.mean(), ".3f", at_least(-4.39)
        ),
        "The same on the worst of six shuffles": Figure(
            by_shuffle.min(), ".3f", at_least(-4.4), at_least(-4.38)
        ),
        f"Fitting {math.prod(model.sizes):,} states, times one numpy pass over them": Figure(
            ratio, ".1f", at_most(30)
        ),
        "Its memory (MB)": Figure(fitting.megabytes, ".0f", at_most(2048)),
    }
    yield listed("fit", figures)


def _states_in_box(name: str) -> int:
    return math.prod(high - low + 1 for low, high in smooth(breast()[name].gene_counts).box)


def _held_out(name: str, shuffle: int) -> float:
    """Folds are dealt to the cells in the file's own order, which a count table does not keep."""
    with tarfile.open(breast_archive()) as archive:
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
