"""The 26 breast samples as the lab counted them: two seeds, two halves, and pairs of samples."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

from benchmarks.data import breast
from benchmarks.measure import in_parallel
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from oncofish.clones.history import LIKELY, History
from oncofish.clones.inference import infer_history
from oncofish.patient.history import ONE, SEPARATE, UNTOLD
from oncofish.patient.infer import patient_history
from oncofish.seeds import stream
from tests.real_data import EIGHT

PATIENTS = [f"B{number}" for number in range(1, 14)]
MAX_GAP = 0.2
ORIGIN_REPLICATES = 20


def seeded(name: str, seed: int) -> History:
    return infer_history(breast(EIGHT)[name], stream(seed, name, "clones"))


def _half(name: str, half: int) -> History:
    sample = breast(EIGHT)[name]
    nuclei = stream(1, name, "halves").permutation(sample.counts.rows())[half::2]
    return infer_history(replace(sample, counts=sample.counts.like(nuclei)), stream(half, name))


def _verdict(first: str, second: str) -> str:
    samples = [breast(EIGHT)[f"{first}_DCIS"], breast(EIGHT)[f"{second}_IDC"]]
    origin = patient_history(samples, stream(1, first, second), ORIGIN_REPLICATES).one_origin
    return origin.verdict if origin else UNTOLD


def _order(history: History) -> dict[tuple, float]:
    return {(pair.before, pair.after): pair.support for pair in history.order}


def gaps(first: History, second: History) -> list[tuple[float, float]]:
    """For each order, earliest change and doubling: how far two seeds differ, and the higher."""
    a, b = (
        _order(own) | dict(own.earliest) | {"doubling": own.doubling.support}
        for own in (first, second)
    )
    both = [(a.get(finding, 0), b.get(finding, 0)) for finding in a | b]
    return [(abs(x - y), max(x, y)) for x, y in both]


def _twice(work, values: tuple[int, int]) -> list[tuple[History, History]]:
    histories = in_parallel(work, *zip(*product(breast(EIGHT), values)))
    return list(zip(histories[::2], histories[1::2]))


def _seeds() -> dict[str, Figure]:
    runs = _twice(seeded, (1, 2))
    agreed = sum(bool(history.sampling.agreed) for both in runs for history in both)
    apart = sum(max(gaps(*both))[0] > MAX_GAP for both in runs)
    # Most supports are near 0, and agree for that reason alone.
    close = [gap <= 0.15 for both in runs for gap, higher in gaps(*both) if higher >= LIKELY]
    same = sum(len(a.living) == len(b.living) for a, b in runs)
    return {
        "Runs whose chains agree, of 52": Figure(agreed, "d", at_least(46), at_least(52)),
        "Samples in which a support differs by over 0.2 between two seeds": Figure(
            apart, "d", at_most(3), at_most(1)
        ),
        "Supports from 0.5 that the other seed gives within 0.15": Figure(
            sum(close) / len(close), ".0%", at_least(0.94), at_least(0.95)
        ),
        "Samples with as many clones on both seeds": Figure(same, "d", at_least(17)),
    }


def _halves() -> dict[str, Figure]:
    sure = [
        ((pair.before, pair.after), _order(other))
        for a, b in _twice(_half, (0, 1))
        for one, other in ((a, b), (b, a))
        for pair in one.order
        if pair.is_well_supported
    ]
    held = sum(other.get(pair, 0) >= LIKELY for pair, other in sure) / len(sure)
    turned = sum(other.get(pair[::-1], 0) >= LIKELY for pair, other in sure) / len(sure)
    return {
        "Orders that are well supported in half of a sample's nuclei": Figure(
            len(sure), "d", at_least(70), at_least(100)
        ),
        "Of those, more likely than not in the other half": Figure(
            held, ".0%", at_least(0.42), at_least(0.75)
        ),
        "Of those, reversed in the other half": Figure(turned, ".1%", at_most(0.07), at_most(0.01)),
    }


def _origins() -> dict[str, Figure]:
    own = Counter(in_parallel(_verdict, PATIENTS, PATIENTS))
    other = Counter(in_parallel(_verdict, PATIENTS, PATIENTS[1:] + PATIENTS[:1]))
    return {
        "Right verdicts on 26 pairs of a DCIS and an IDC, half of them of one patient": Figure(
            own[ONE] + other[SEPARATE], "d", at_least(4), at_least(9)
        ),
        "Wrong verdicts on those": Figure(own[SEPARATE] + other[ONE], "d", at_most(0), at_most(0)),
    }


def run(scratch: Path) -> Iterator[Table]:
    yield listed("real nuclei", _seeds() | _halves() | _origins())
