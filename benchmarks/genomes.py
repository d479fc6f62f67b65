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
from oncofish.clones.history import LIKELY, WELL_SUPPORTED
from oncofish.clones.inference import infer_history
from oncofish.clones.model import prior as genomes
from oncofish.clones.model.prior import _stage_tables
from oncofish.counts.sample import Sample
from oncofish.seeds import stream
from tests.real_data import ROOT

CASES = 50  # of each kind of panel, in each half of the donors
GENES, NUCLEI, NORMAL_SHARE = 8, 150, 0.2
ANY, NEAR_THREE = "Any", "With a mean of 2.4 to 3.3 copies"
MEANS = {ANY: (0, 6), NEAR_THREE: (2.4, 3.3)}  # of copies, each counted up to 6
# Near three copies a doubling need not be told, but what is told has to be right.
LIMITS = {
    ANY: (at_least(0.92), at_most(0.06), None, at_least(0.95)),
    NEAR_THREE: (None, None, None, at_least(0.89)),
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
        _stage_tables.cache_clear()
    return infer_history(case.sample, stream(1), control=case.control).doubling.support


def _fitted_prior(donors: pd.DataFrame) -> str:
    script = runpy.run_path(str(ROOT / "resources" / "fit_prior.py"))
    return script["as_text"](script["table_of"](donors))


def _row(name: str, supports: np.ndarray, is_doubled: np.ndarray) -> tuple[object, ...]:
    is_right = (supports >= LIKELY) == is_doubled
    is_sure = np.maximum(supports, 1 - supports) >= WELL_SUPPORTED
    scores = is_right, (supports - is_doubled) ** 2, is_sure, is_right[is_sure]
    means = [score.mean() if len(score) else np.nan for score in scores]
    figures = map(Figure, means, (".0%", ".2f", ".0%", ".0%"), LIMITS.get(name, [None] * 4))
    commoner = Figure(max(is_doubled.mean(), 1 - is_doubled.mean()), ".0%")
    return name, len(supports), *figures, commoner if name in LIMITS else ""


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
        supports = np.array(in_parallel(_support, chosen))
        is_doubled = np.array([case.is_doubled for case in chosen])
        rows.append(_row(kind, supports, is_doubled))
    for name, among in (("Of those, the doubled", is_doubled), ("Of those, the rest", ~is_doubled)):
        rows.append(_row(name, supports[among], is_doubled[among]))
    header = [
        "Panels",
        "Cases",
        "Right",
        "Brier score",
        "Sure",
        "Right, of those",
        "The commoner answer",
    ]
    yield Table("whole genomes", header, rows)
