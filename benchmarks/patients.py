"""A patient's joint history on the real histories, against the samples' separate ones."""

import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.exam import SCORES, clones_of, control_in, document_of, exam, sample_of
from benchmarks.measure import cost, table, target
from oncofish.beyond.patient.history import PatientHistory
from oncofish.beyond.patient.infer import patient_history
from oncofish.plumbing.formats.counts import counts_text
from oncofish.plumbing.formats.patient import patient_tree
from oncofish.seeds import stream
from tests.slides import counted

FLOORS = (0.88, 0.90, 0.65, 0.85, 0.40)


def joint_of(case, replicates: int = 100) -> PatientHistory:
    """What `oncofish patient` finds in a case, without the cost of starting it."""
    samples = [sample_of(case, name, rows) for name, rows in case.samples.items()]
    controls = dict.fromkeys(case.samples, control_in(case))
    rng = stream(1, *sorted(case.samples), "patient")
    return patient_history(samples, rng, replicates, controls=controls)


def _separate(case) -> dict:
    """The samples' own results as one answer. A pair has its highest support in any of them."""
    nodes, order, doubled = [], {}, 0.0
    for name, rows in case.samples.items():
        own = document_of(clones_of(replace(case, samples={name: rows})))
        for node in own["nodes"]:
            nodes.append(node | {"shares": dict.fromkeys(case.samples, 0) | {name: node["share"]}})
        for pair in own["order"]:
            key = str(pair["before"]), str(pair["after"])
            order[key] = max(pair, order.get(key, pair), key=lambda entry: entry["support"])
        doubled = max(doubled, own["doubling"]["support"])
    return {"nodes": nodes, "order": list(order.values()), "doubling": {"support": doubled}}


def _both(case) -> tuple[dict, dict]:
    start = time.process_time()
    joint = document_of(patient_tree(joint_of(case), []))
    middle = time.process_time()
    separate = _separate(case)
    return (
        exam.score(case, joint) | {"seconds": middle - start},
        exam.score(case, separate) | {"seconds": time.process_time() - middle},
    )


def _ten_samples(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    clones = [rng.integers(1, 5, 20)]
    for gene in range(11):
        clones.append(clones[rng.integers(len(clones))] + np.eye(20, dtype=int)[gene])
    paths = [scratch / f"region{number}.tsv" for number in range(10)]
    for seed, path in enumerate(paths):
        own = {tuple(clones[index]): 70 for index in rng.choice(len(clones), 3, replace=False)}
        path.write_text(counts_text(counted({(2,) * 20: 40} | own, seed).counts))
    used = cost("oncofish", "patient", *paths, "-o", scratch / "clones.json")
    print(f"ten simulated samples of 250 nuclei on 20 probes: {used.wall:.0f} s")
    target("ten samples (MB)", used.megabytes, maximum=1024)


def run(scratch: Path) -> None:
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(_both, exam.cases("patients", draws=3)))
    joint, separate = (pd.DataFrame(list(own), dtype=float).mean() for own in zip(*rows))
    table(
        ["History", *SCORES, "seconds"],
        [("joint", *joint[[*SCORES, "seconds"]]), ("separate", *separate[[*SCORES, "seconds"]])],
    )
    for name, floor in zip(SCORES, FLOORS):
        target(f"patients: {name}", joint[name], minimum=floor)
    target("order, joint less separate", joint["order"] - separate["order"], minimum=0)
    target("cost, joint over separate", joint["seconds"] / separate["seconds"], maximum=2)
    _ten_samples(scratch)
