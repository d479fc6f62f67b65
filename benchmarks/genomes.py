"""The call of a doubling on whole genomes, with a prior fitted to the other half of the donors."""

import runpy
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.data import derived
from benchmarks.labs import new_lab
from benchmarks.measure import in_parallel
from benchmarks.tables import Figure, Table, at_least, at_most
from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED
from oncofish.beyond.clones.modelling import evolution, genomes
from oncofish.beyond.infer import infer_history
from oncofish.method.counts.sample import Sample
from oncofish.seeds import stream
from tests.real_data import ROOT

CASES = 50  # of each kind of panel, in each half of the donors
GENES, NUCLEI, NORMAL_SHARE = 8, 150, 0.2
ANY, NEAR_THREE = "Any", "With a mean of 2.4 to 3.3 copies"
MEANS = {ANY: (0, 6), NEAR_THREE: (2.4, 3.3)}  # of copies, each counted up to 6
LIMITS = {
    ANY: (at_least(0.92), at_most(0.06), at_least(0.86), at_least(0.95)),
    NEAR_THREE: (at_least(0.82), at_most(0.12), at_least(0.73), at_least(0.89)),
}
GOALS = {
    ANY: (at_least(0.93), None, None, None),
    NEAR_THREE: (at_least(0.8), at_most(0.14), at_least(0.55), at_least(0.9)),
}


class Case(NamedTuple):
    sample: Sample
    control: Sample
    is_doubled: bool
    prior: Path


def _case(donors: pd.DataFrame, kind: str, prior: Path, rng: np.random.Generator) -> Case:
    genes, (low, high) = donors.columns[3:], MEANS[kind]
    while True:
        donor = donors.iloc[rng.integers(len(donors))]
        copies = donor[rng.choice(genes, GENES, replace=False)].astype(int)
        if (copies != 2).any() and low <= copies.clip(upper=6).mean() <= high:
            break
    lab = new_lab(tuple(copies.index), rng)
    shares = {lab.normal: NORMAL_SHARE, tuple(copies): 1 - NORMAL_SHARE}
    return Case(lab.sample(shares, NUCLEI, rng), lab.control(rng), bool(donor["doubled"]), prior)


def _support(case: Case) -> float:
    """This changes the prior of the worker's own process."""
    if case.prior != genomes.GENOME_PRIOR:
        genomes.GENOME_PRIOR = case.prior
        genomes.genome_prior.cache_clear()
        evolution._stage_tables.cache_clear()
    return infer_history(case.sample, stream(1), control=case.control).doubling.support


def _fitted_prior(donors: pd.DataFrame) -> str:
    script = runpy.run_path(str(ROOT / "resources" / "fit_prior.py"))
    return script["as_text"](script["table_of"](donors))


def _row(kind: str, chosen: list[Case]) -> tuple[object, ...]:
    supports = np.array(in_parallel(_support, chosen))
    is_doubled = np.array([case.is_doubled for case in chosen])
    is_right = (supports >= LIKELY) == is_doubled
    is_sure = np.maximum(supports, 1 - supports) >= WELL_SUPPORTED
    scores = is_right, (supports - is_doubled) ** 2, is_sure, is_right[is_sure]
    forms = ".0%", ".2f", ".0%", ".0%"
    figures = map(Figure, map(np.mean, scores), forms, LIMITS[kind], GOALS[kind])
    return kind, *figures, Figure(max(is_doubled.mean(), 1 - is_doubled.mean()), ".0%")


def run(scratch: Path) -> Iterator[Table]:
    [path] = derived("genomes")
    donors = pd.read_csv(path, sep="\t").sample(frac=1, random_state=0)
    halves, priors = [donors[::2], donors[1::2]], [scratch / "0.json", scratch / "1.json"]
    for prior, text in zip(priors, in_parallel(_fitted_prior, halves[::-1])):
        prior.write_text(text)
    rows = []
    for kind in MEANS:
        rng = stream(1, kind)
        chosen = [_case(h, kind, p, rng) for h, p in zip(halves, priors) for _ in range(CASES)]
        rows.append(_row(kind, chosen))
    header = ["Panels", "Right", "Brier score", "Sure", "Right, of those", "The commoner answer"]
    yield Table("whole genomes", header, rows)
