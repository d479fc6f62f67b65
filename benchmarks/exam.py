"""The clones against the histories of real tumours, counted on simulated slides.

`../shared/exam` has the histories, one way to miscount them, and the scores. The same histories are
also counted on slides of our own, which have faults that the exam's lack.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import calibration
from benchmarks.measure import table, target
from benchmarks.shared_exams import shared_exam
from oncofish.beyond.clones.history import WELL_SUPPORTED
from oncofish.beyond.clones.infer import find_clones
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.synthetic.slide import faulty_slide
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable
from oncofish.seeds import stream

exam = shared_exam("exam")

SCORES = [
    "nuclei placed",
    "states",
    "order",
    "sure pairs right",
    "found and sure",
    "doubling right",
]
FLOORS = {
    "whole": (0.88, 0.92, 0.78, 0.92, 0.52, 0.90),
    "no-control": (0.86, 0.90, 0.66, 0.84, 0.35, 0.88),
    "sections": (0.65, 0.58, 0.57, 0.80, 0.20, 0.88),
}
CEILINGS = {
    "normal": {"false clone": 0.05, "sure of it": 0.02},
    "normal-no-control": {"sure of it": 0.05},
}
# This tumour is labelled as not doubled at 3.1 copies, where 99% of whole genomes have doubled.
DOUBTFUL = "nki31_p11"
PRIVATE_CHANGE = 0.01  # for each copy in a tumour nucleus


class FaultyLab:
    """Stands in for the exam's `Lab`."""

    def __init__(self, rng, genes, sections):
        self.rng, self.slide = rng, faulty_slide(rng, genes, sections)

    def count(self, copies):
        changes = self.rng.random(copies.shape) < PRIVATE_CHANGE * copies
        changes &= (copies != 2).any(axis=1, keepdims=True)
        copies = copies + changes * self.rng.choice([-1, 1], copies.shape)
        return self.slide.count(copies, self.rng)


def sample_of(case, name, rows) -> Sample:
    genes = tuple(case.genes)
    return Sample(name, CountTable.tally(genes, rows), genes, genes)


def sample_in(case) -> Sample:
    [(name, rows)] = case.samples.items()
    return sample_of(case, name, rows)


def control_in(case) -> Sample | None:
    return None if case.control is None else sample_of(case, "control", case.control)


def clones_of(case, replicates: int = 100):
    """What `oncofish clones` finds in a case, without the cost of starting it."""
    sample = sample_in(case)
    return find_clones(sample, stream(1, sample.name, "clones"), replicates, control_in(case))


def document_of(tree) -> dict:
    """As the exam would read it from a file."""
    return json.loads(json.dumps(tree.about | {"nodes": tree.nodes, "edges": tree.edges}))


def _true_pairs(case) -> tuple[set, set]:
    """By the exam's rules: the pairs that are right, and those of them that are to be found."""
    [shares] = case.shares.values()
    ancestors = {node for leaf in shares.index for node in case.path(leaf)}
    largest = {case.state(node): node for node in shares.drop("diploid").sort_values().index}
    by_state = shares.groupby(lambda node: str(case.state(node))).sum()
    leaves = [node for state, node in largest.items() if by_state[str(state)] >= exam.MIN_SHARE]
    leaves = [node for node in leaves if case.state(node) != case.state("diploid")]
    forks = {[n for n in case.path(a) if n in case.path(b)][-1] for a in leaves for b in leaves}
    knowable = exam._pairs(case, leaves, forks)
    return knowable | exam._pairs(case, set(shares.index), ancestors), knowable


def order_score(case):
    """The exam's F1 of a set of pairs, as a function."""
    true, knowable = _true_pairs(case)
    return lambda pairs: exam._f1(pairs, true, knowable)


def _answer(case) -> dict:
    tree = clones_of(case)
    stated = [(*pair.before, *pair.after, pair.support) for pair in account_of(tree.history).order]
    return document_of(tree) | {"stated": stated}


def _stated_pairs(part: str, answers: list) -> None:
    """The pairs that sentences would state, pooled over the cases."""
    pairs = [
        (pair[-1], (pair[:2], pair[2:4]) in true)
        for case, answer in answers
        for true in _true_pairs(case)[:1]
        for pair in answer["stated"]
    ]
    sure = [is_right for support, is_right in pairs if support >= WELL_SUPPORTED]
    print(
        f"{part}: of {len(pairs):,} stated pairs, {np.mean([p[1] for p in pairs]):.3f} are right;"
        f" of {len(sure):,} that are well supported, {np.mean(sure):.3f}"
    )


def _score_part(part: str, **choices) -> tuple[pd.Series, list]:
    """The mean scores without the doubtful tumour, and each case with its answer."""
    cases = list(exam.cases(part, **choices))
    with ProcessPoolExecutor(2) as pool:
        answers = list(zip(cases, pool.map(_answer, cases)))
    scores = pd.DataFrame([exam.score(*answer) for answer in answers], dtype=float)
    others = scores[[not case.name.startswith(DOUBTFUL) for case in cases]]
    if part in FLOORS:
        trivial = pd.DataFrame([exam.score(case, _trivial(case)) for case in cases], dtype=float)
        print(f"{part}, trivial answer: {exam.summary(trivial)}")
    print(f"{part}: {exam.summary(scores)}\nwithout {DOUBTFUL}: {exam.summary(others)}", flush=True)
    return others.mean(), answers


def _trivial(case) -> dict:
    """An answer with no model: common patterns as counted, no order, and always a doubling."""
    [rows] = case.samples.values()
    states, cells = np.unique(rows, axis=0, return_counts=True)
    shares = cells / cells.sum()
    nodes = [
        {"state": state, "share": share}
        for state, share in zip(states.tolist(), shares)
        if share >= exam.MIN_SHARE
    ]
    return {"nodes": nodes, "order": [], "doubling": {"support": 1}}


def _tables(scores: dict[str, pd.Series]) -> None:
    for parts, names in ((FLOORS, SCORES), (CEILINGS, ["false clone", "sure of it"])):
        rows = [(part, *(f"{scores[part][name]:.3f}" for name in names)) for part in parts]
        table(["Part", *names], rows)


def run(scratch: Path, lab=exam.Lab, draws: int = 3) -> None:
    scores, answers = {}, {}
    for part in [*FLOORS, *CEILINGS]:
        scores[part], answers[part] = _score_part(part, lab=lab, draws=draws)
    _tables(scores)
    for part in FLOORS:
        _stated_pairs(part, answers[part])
    if lab is not exam.Lab:
        return
    # The slides of "no-control" are those of "whole", and would count twice.
    claims = pd.DataFrame(
        [claim for answer in answers["whole"] + answers["sections"] for claim in _claims(*answer)],
        columns=["kind", "support", "right"],
    )
    calibration.report(claims)
    for part, floors in FLOORS.items():
        for name, floor in zip(SCORES, floors):
            target(f"{part}: {name}", scores[part][name], minimum=floor)
    for part, ceilings in CEILINGS.items():
        for name, ceiling in ceilings.items():
            target(f"{part}: {name}", scores[part][name], maximum=ceiling)


def _claims(case, answer: dict) -> list[tuple[str, float, bool]]:
    """Each pair, clone and doubling: its support, and whether the exam would call it right."""
    [shares] = case.shares.values()
    ancestors = {node for leaf in shares.index for node in case.path(leaf)}
    true = _true_pairs(case)[0]
    doubled = any(case.tree.doubles[node] for node in ancestors)
    kinds = ["pairs"] if case.name.startswith(DOUBTFUL) else ["pairs", "pairs, of seven tumours"]
    claims = [
        (kind, entry["support"], (_change(entry["before"]), _change(entry["after"])) in true)
        for entry in answer["order"]
        for kind in kinds
    ]
    states = np.array([case.state(node) for node in ancestors])
    for node in answer["nodes"][1:]:
        inside = ((node["fewest"] <= states) & (states <= node["most"])).all(axis=1)
        claims.append(("clones", node["support"], inside.any()))
    return [*claims, ("doublings", answer["doubling"]["support"], doubled)]


def _change(entry: dict) -> tuple[str, str]:
    return entry["gene"], entry["change"]
