"""Simulated cases of the panels that clinical labs run, and simulated normal tissue.

Each case is written as a lab would type it, and is read with no option.
"""

import io
import tempfile
from collections.abc import Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.labs import CONTROL_NUCLEI, new_lab
from benchmarks.measure import in_parallel
from benchmarks.tables import Figure, Table, at_least, at_most
from benchmarks.truth import overlap
from oncofish.cli.main import main
from oncofish.clones.history import LIKELY, WELL_SUPPORTED, Copies, History
from oncofish.clones.inference import infer_history
from oncofish.formats.clones import load_history
from oncofish.seeds import stream
from tests.real_data import EIGHT

AMPLIFIED = 8  # copies from here up cannot be counted exactly, and are one state
CHANCE_FUSION = 0.03  # of nuclei, in which a red and a green signal happen to meet
MIN_PLACED = 0.85
DRAWS, NORMAL_SLIDES = 3, 40


@dataclass(frozen=True)
class Disease:
    normal: dict[str, int]  # each probe's count
    # Each clone has the changes of the one before it, and these: the new copies, and its share.
    clones: tuple[tuple[dict[str, int], float], ...] = ()
    nuclei: int = 200

    @property
    def shares(self) -> dict[Copies, float]:
        copies = dict(self.normal)
        shares = {tuple(copies.values()): 1 - sum(share for _, share in self.clones)}
        for changes, share in self.clones:
            copies |= changes
            shares[tuple(copies.values())] = share
        return shares


def _diploid(*probes: str) -> dict[str, int]:
    return dict.fromkeys(probes, 2)


CLL = _diploid("D13S319", "CEP12", "ATM", "TP53")
MDS = _diploid("5q31", "7q31", "CEP8", "20q12")
MYELOMA = {"IGH::CCND1": 0} | _diploid("CKS1B", "RB1", "TP53")
UROTHELIAL = _diploid("CEP3", "CEP7", "CEP17", "p16")
MALE_MARROW = _diploid("CEP7", "CEP8") | {"X": 1, "Y": 1}
DISEASES = {
    "CLL, 13q and then ATM": Disease(CLL, (({"D13S319": 1}, 0.5), ({"ATM": 1}, 0.25))),
    "CLL, both copies of 13q": Disease(CLL, (({"D13S319": 1}, 0.3), ({"D13S319": 0}, 0.45))),
    "CLL, trisomy 12": Disease(CLL, (({"CEP12": 3}, 0.6),)),
    "MDS, 5q and then +8": Disease(MDS, (({"5q31": 1}, 0.4), ({"CEP8": 3}, 0.2))),
    "MDS, no change": Disease(MDS),
    "CML, then +8": Disease(
        {"BCR::ABL1": 0, "CEP8": 2}, (({"BCR::ABL1": 2}, 0.6), ({"CEP8": 3}, 0.25))
    ),
    "Myeloma": Disease(MYELOMA, (({"IGH::CCND1": 2}, 0.5), ({"CKS1B": 3}, 0.3)), 100),
    "Myeloma, no change": Disease(MYELOMA, nuclei=100),
    "Urothelial": Disease(UROTHELIAL, (({"p16": 0}, 0.3), ({"CEP3": 3, "CEP7": 4}, 0.3)), 100),
    "HER2, amplified in a part": Disease(_diploid("HER2", "CEP17"), (({"HER2": 16}, 0.3),), 60),
    "HER2, polysomy": Disease(_diploid("HER2", "CEP17"), (({"HER2": 4, "CEP17": 4}, 0.6),), 100),
    "MYCN, amplified": Disease(_diploid("MYCN", "CEP2"), (({"MYCN": 40}, 0.7),)),
    "1p and 19q": Disease(
        _diploid("1p36", "1q25", "19q13", "19p13"), (({"1p36": 1, "19q13": 1}, 0.7),), 100
    ),
    "PTEN, one copy and then both": Disease(
        _diploid("PTEN", "CEP10"), (({"PTEN": 1}, 0.35), ({"PTEN": 0}, 0.3)), 100
    ),
    "A man's marrow, −Y and then −7": Disease(MALE_MARROW, (({"Y": 0}, 0.35), ({"CEP7": 1}, 0.3))),
}


class Outcome(NamedTuple):
    is_right: bool
    placed: float
    is_called_normal: bool
    has_false_clone: bool


def _history(disease: Disease, rng: np.random.Generator, has_control: bool) -> History | None:
    """None if the command asks a question, which counts as wrong."""
    probes, normal = tuple(disease.normal), tuple(disease.normal.values())
    lab = new_lab(probes, rng, normal=normal)

    def typed(shares: dict[Copies, float], nuclei: int) -> pd.DataFrame:
        copies = rng.choice(list(shares), nuclei, p=list(shares.values()))
        # Amplicons are shared out unevenly at each division.
        uneven = np.rint(copies * rng.lognormal(0, 0.4, copies.shape)).clip(6).astype(int)
        spots = lab.spots(np.where(copies < AMPLIFIED, copies, uneven), rng)
        met = rng.binomial(1, CHANCE_FUSION * np.equal(normal, 0), spots.shape)
        return pd.DataFrame(spots + met, columns=probes)

    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()):
        sample, control, result = (f"{folder}/{name}" for name in ("s.csv", "c.csv", "s.json"))
        typed(disease.shares, disease.nuclei).to_csv(sample, index=False)
        typed({normal: 1}, CONTROL_NUCLEI).to_csv(control, index=False)
        options = ["--control", control] if has_control else []
        status = main(["clones", sample, "-o", result, *options])
        return None if status else load_history(Path(result))


def outcome(name: str, draw: int, has_control: bool) -> Outcome:
    disease = DISEASES[name]
    history = _history(disease, stream(draw, name), has_control)
    if history is None:
        return Outcome(False, 0.0, False, False)

    def capped(genes: tuple[str, ...], state: Copies) -> Copies:
        copies = disease.normal | dict(zip(genes, state))
        return tuple(min(copies[probe], AMPLIFIED) for probe in disease.normal)

    true = {capped(tuple(disease.normal), state): s for state, s in disease.shares.items()}
    reported = dict.fromkeys(true, 0.0)
    for clone in history.clones:
        state = capped(history.genes, clone.state)
        reported[state] = reported.get(state, 0) + clone.share
    sure = [capped(history.genes, c.state) for c in history.living if c.support >= WELL_SUPPORTED]
    has_false_clone = len(set(sure) & set(true)) < len(sure)
    likely = {(p.before.gene, p.after.gene) for p in history.order if p.support >= LIKELY}
    is_ordered = all(
        set(product(earlier, later.keys() - earlier.keys())) <= likely
        for (earlier, _), (later, _) in pairwise(disease.clones)
    )
    placed = overlap(true, reported)
    is_right = placed >= MIN_PLACED and is_ordered and not has_false_clone
    return Outcome(is_right, placed, bool(disease.clones) and not history.living, has_false_clone)


def _panel_row(label: str, has_control: bool) -> tuple[object, ...]:
    chosen = list(product(DISEASES, range(DRAWS), [has_control]))
    outcomes = in_parallel(outcome, *zip(*chosen))
    right, placed, called_normal, false = np.mean(outcomes, axis=0)
    wrong = dict.fromkeys(name for (name, *_), own in zip(chosen, outcomes) if not own.is_right)
    return (
        label,
        Figure(right, ".0%", at_least(0.9), at_least(0.95)),
        Figure(placed, ".0%", at_least(0.93)),
        Figure(called_normal, ".0%", at_most(0), at_most(0)),
        Figure(false, ".0%", at_most(0.03), at_most(0.03)),
        "; ".join(wrong),
    )


def false_clone(number: int, has_control: bool) -> tuple[bool, bool]:
    """Whether normal tissue gets a clone; and a clone or a doubling that is well supported."""
    rng = stream(number, "normal tissue")
    lab = new_lab(EIGHT, rng, sections=number % 2 == 1, is_faulty=number % 4 >= 2)
    sample, control = lab.control(rng), lab.control(rng)
    history = infer_history(sample, rng, control=control if has_control else None)
    supports = [history.doubling.support, *(clone.support for clone in history.clones[1:])]
    return bool(history.living), max(supports) >= WELL_SUPPORTED


def _normal_row(label: str, has_control: bool) -> tuple[object, ...]:
    outcomes = in_parallel(false_clone, range(NORMAL_SLIDES), [has_control] * NORMAL_SLIDES)
    false, sure = np.sum(outcomes, axis=0)
    return label, NORMAL_SLIDES, Figure(false, "d", at_most(2)), Figure(sure, "d", at_most(0))


def run(scratch: Path) -> Iterator[Table]:
    ways = {"With a control": True, "With none": False}
    header = [
        "Cases",
        "Right",
        "Nuclei placed",
        "Abnormal, and called normal",
        "With a false clone",
    ]
    yield Table(
        "routine panels", [*header, "Wrong in some draw"], [_panel_row(*w) for w in ways.items()]
    )
    header = ["Normal tissue", "Slides", "With a clone", "With a well supported one"]
    yield Table("normal tissue", header, [_normal_row(*way) for way in ways.items()])
