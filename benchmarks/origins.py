"""One tumour or two: pairs of samples from one of the real histories, and from two of them."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.exam import exam
from benchmarks.measure import table, target
from benchmarks.patients import joint_of
from oncofish.beyond.patient.history import ONE, SEPARATE, UNTOLD

# The origin is a mean over draws, and settles with far fewer of them than the order does.
REPLICATES = 20
NUCLEI = 200
# The constants of the test were chosen on other draws of these tumours than this seed gives.
SEED = 1


def _counted(case, name: str, genes: list[str], lab, rng) -> np.ndarray:
    shares, on_panel = case.shares[name], replace(case, genes=genes)
    states = np.array([on_panel.state(node) for node in shares.index])
    return lab.count(states[rng.choice(len(shares), NUCLEI, p=shares.to_numpy())])


def _pairs(probes: int, rng) -> list[tuple[str, object]]:
    """Every two samples of one tumour twice, and one sample each of every two tumours."""
    tumours = [case for case in exam.cases("patients") if len(case.genes) == 20]
    chosen = [
        ("one patient", (case, a), (case, b))
        for case in tumours * 2
        for a, b in combinations(case.samples, 2)
    ]
    for two in combinations(tumours, 2):
        chosen.append(("two patients", *((case, rng.choice(list(case.samples))) for case in two)))
    pairs = []
    for kind, *members in chosen:
        genes = [tumours[0].genes[index] for index in np.sort(rng.permutation(20)[:probes])]
        lab = exam.Lab(rng, probes, False)
        samples = {name: _counted(*own, genes, lab, rng) for name, own in zip("AB", members)}
        control = lab.count(np.full((NUCLEI, probes), 2))
        pairs.append((kind, replace(tumours[0], genes=genes, samples=samples, control=control)))
    return pairs


def _verdict(case) -> str:
    origin = joint_of(case, REPLICATES).one_origin
    return origin.verdict if origin else UNTOLD


def run(scratch: Path) -> None:
    shares = {}
    for probes in (20, 8):
        kinds, cases = zip(*_pairs(probes, np.random.default_rng([SEED, probes])))
        with ProcessPoolExecutor(2) as pool:
            called = Counter(zip(kinds, pool.map(_verdict, cases)))
        for kind, pairs in Counter(kinds).items():
            shares[probes, kind, pairs] = [called[kind, v] / pairs for v in (ONE, UNTOLD, SEPARATE)]
    table(
        ["Probes", "Samples of", "Pairs", ONE, UNTOLD, SEPARATE],
        [(*key, *row) for key, row in shares.items()],
    )
    separate = {kind: row[-1] for (probes, kind, _), row in shares.items() if probes == 20}
    target("two patients called separate", separate["two patients"], minimum=0.8)
    target("one patient called separate", separate["one patient"], maximum=0.05)
