"""What the clones cost, and how well two seeds agree. `workflow` sets the cost beside the fit's."""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.exam import clones_of, exam
from benchmarks.measure import cost, seconds, table, target
from oncofish.beyond.clones.history import LIKELY, History
from oncofish.beyond.clones.infer import infer_history
from oncofish.plumbing.formats.counts import counts_text
from oncofish.seeds import stream
from tests.real_data import breast
from tests.slides import counted

MAX_DIFFERENCE = 0.15


def _history(name: str, seed: int) -> History:
    return infer_history(breast()[name], stream(seed, name, "clones"))


def _supports(history: History) -> dict:
    pairs = {(pair.before, pair.after): pair.support for pair in history.order}
    return pairs | {"doubling": history.doubling.support}


def _clone_supports(history: History) -> dict:
    return {clone.state: clone.support for clone in history.living}


def _side_by_side(first: dict, second: dict, if_absent: float) -> list[tuple[float, float]]:
    return [(first.get(key, if_absent), second.get(key, if_absent)) for key in first | second]


def _differences(first: History, second: History) -> list[tuple[float, float]]:
    """For each support that either has, the difference and the higher of the two."""
    supports = _side_by_side(_supports(first), _supports(second), if_absent=0)
    # Only a likely clone is listed, so that is the most that the other seed can have given it.
    supports += _side_by_side(_clone_supports(first), _clone_supports(second), if_absent=LIKELY)
    return [(abs(a - b), max(a, b)) for a, b in supports]


def _two_seeds() -> None:
    names = list(breast())
    with ProcessPoolExecutor(2) as pool:
        runs = [list(pool.map(_history, names, [seed] * len(names))) for seed in (1, 2)]
    gaps, highest = np.array([row for pair in zip(*runs) for row in _differences(*pair)]).T
    for minimum in (0.05, 0.5):
        close = (gaps[highest >= minimum] <= MAX_DIFFERENCE).mean()
        print(
            f"of the {(highest >= minimum).sum()} supports that reach {minimum}: {close:.3f} agree"
        )
    target(f"share of all {len(gaps)} supports that agree", (gaps <= MAX_DIFFERENCE).mean(), 0.95)


def _cpu(case) -> float:
    start = time.process_time()
    clones_of(case)
    return time.process_time() - start


def _probes() -> None:
    cases = list(exam.cases("no-control"))
    with ProcessPoolExecutor(2) as pool:
        times = np.array(list(pool.map(_cpu, cases)))
    few, many = (times[[len(case.genes) == n for case in cases]].mean() for n in (8, 20))
    print(f"a case of the exam: {few:.1f} s on 8 probes, {many:.1f} s on 20")
    target("20 probes, times 8", many / few, maximum=3)


def _states() -> None:
    clones = np.array([[2] * 10, [4, 4, 3, 3, 2, 2, 5, 4, 4, 6], [4, 3, 3, 3, 2, 2, 5, 5, 4, 6]])
    rows = []
    for cells in (70, 700, 7000):
        sample = counted(dict.fromkeys(map(tuple, clones), cells))
        used = seconds(lambda sample=sample: infer_history(sample, stream(1)), repeats=1)
        rows.append((sample.counts.total, len(sample.counts.states), used))
    table(["Simulated nuclei", "Distinct states", "Seconds"], rows)
    for (_, states, used), (_, more_states, more_used) in pairwise(rows):
        target(
            f"time from {states} to {more_states} states",
            more_used / used,
            maximum=more_states / states,
        )


def _large_panel(scratch: Path) -> None:
    rng = np.random.default_rng(0)
    first = tuple(rng.integers(1, 6, 50))
    sample = counted({(2,) * 50: 2000, first: 5000, (*first[:45], 3, 3, 3, 3, 3): 3000})
    (scratch / "large.tsv").write_text(counts_text(sample.counts))
    used = cost("oncofish", "clones", scratch / "large.tsv", "-o", scratch / "clones.json")
    print(f"50 genes by 10,000 nuclei: {used.wall:.0f} s")
    target("50 genes by 10,000 nuclei (MB)", used.megabytes, maximum=1024)


def run(scratch: Path) -> None:
    _history("B2_DCIS", 0)  # compiles
    _two_seeds()
    _probes()
    _states()
    _large_panel(scratch)
