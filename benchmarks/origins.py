"""One tumour or two: pairs of samples from one of the sequenced tumours, and from two of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path

from benchmarks.labs import new_lab
from benchmarks.measure import in_parallel
from benchmarks.sequenced_tumours import (
    Case,
    TrueTree,
    counted,
    joint_history_of,
    random_panel,
    true_trees,
)
from benchmarks.tables import Figure, Table, at_least, at_most
from oncofish.patient.history import ONE, SEPARATE, UNTOLD
from oncofish.seeds import stream

# The origin is a mean over draws, and settles with far fewer of them than the order does.
REPLICATES = 20
SAME, OTHER = "one patient", "two patients"
LIMITS = {
    (20, SAME, SEPARATE): at_most(0.05),
    (8, SAME, SEPARATE): at_most(0.05),
    (20, OTHER, ONE): at_most(0.05),
    (8, OTHER, ONE): at_most(0.1),
    (20, OTHER, SEPARATE): at_least(0.7),
}
GOALS = {(20, OTHER, SEPARATE): at_least(0.8), (20, SAME, SEPARATE): at_most(0.05)}


def _pair(members: list[tuple[TrueTree, str]], probes: int) -> Case:
    """Two samples, of one tree or of two, counted in one batch."""
    rng = stream(probes, *(word for tree, name in members for word in (tree.name, name)))
    panel = random_panel(probes, rng)
    lab = new_lab(members[0][0].at(panel).genes, rng)
    first, second = (counted(tree.at(panel), [name], lab, rng) for tree, name in members)
    return replace(first, samples=(*first.samples, replace(second.samples[0], name="second")))


def _pairs(kind: str, probes: int) -> list[Case]:
    """Every two samples of a tumour; or the first sample of a tumour and the last of each other."""
    members = [[(tree, name) for name in tree.cells] for tree in true_trees()]
    if kind == SAME:
        return [_pair(list(two), probes) for own in members for two in combinations(own, 2)]
    return [_pair([a[0], b[-1]], probes) for a, b in combinations(members, 2)]


def _verdict(case: Case) -> str:
    origin = joint_history_of(case, REPLICATES).one_origin
    return origin.verdict if origin else UNTOLD


def run(scratch: Path) -> Iterator[Table]:
    rows = []
    for probes in (20, 8):
        for kind in (SAME, OTHER):
            called = Counter(in_parallel(_verdict, _pairs(kind, probes)))
            places = [(probes, kind, verdict) for verdict in (ONE, UNTOLD, SEPARATE)]
            shares = [
                Figure(
                    called[place[-1]] / called.total(), ".0%", LIMITS.get(place), GOALS.get(place)
                )
                for place in places
            ]
            rows.append((f"{probes} probes, {kind}", called.total(), *shares))
    header = ["Samples", "Pairs", "Called one tumour", "Cannot be told", "Called separate"]
    yield Table("origins", header, rows)
