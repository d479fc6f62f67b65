"""Reading an order and states from each method, and scoring them against a known history."""

from collections.abc import Callable, Iterable
from itertools import combinations

import numpy as np

from benchmarks.measure import in_parallel
from oncofish.counts.changes import Change
from oncofish.counts.sample import Sample
from oncofish.counts.table import CLASS_STARTS, CountTable
from oncofish.method.convert import first_changes
from oncofish.method.fit import fit
from oncofish.method.simulate import plan_chain, simulate
from oncofish.method.smooth import smooth
from oncofish.method.trees.tree import Record, Tree
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth
from oncofish.synthetic.tumour import GENES, Pair, SimulatedTumour, tree_order

Answer = tuple[set[Pair], set[tuple[int, ...]]]
Precedence = list[tuple[Record, list[Record]]]  # each event, with those before it
KINDS = {
    "Clone tree": (clone_tree, False),
    "Clone tree, doubled": (clone_tree, True),
    "Growth": (growth, False),
    "Growth, doubled": (growth, True),
}
# Settings were chosen on seeds under 1,000, and are reported on seeds from 1,000.
REPORTING = 1000
NORMAL = (2,) * len(GENES)
MIN_RANKED_SHARE = 0.15  # of cells, for a change to enter the frequency ranking
MAX_SIDE_BRANCH = 0.6  # in a distance tree, an event this near another's path counts as on it


def case(kind: str, seed: int) -> tuple[SimulatedTumour, Sample, np.random.Generator]:
    rng = np.random.default_rng([list(KINDS).index(kind), seed])
    simulator, doubled = KINDS[kind]
    tumour = simulator(rng, doubled)
    return tumour, Sample("s", tumour.count(int(rng.integers(100, 251)), rng), GENES, GENES), rng


def over_cases(work: Callable[[str, int], tuple], seeds: range) -> dict[str, list]:
    return {kind: in_parallel(work, [kind] * len(seeds), seeds) for kind in KINDS}


def simulated(
    sample: Sample, rng: np.random.Generator, prior: float | str, cells: int
) -> CountTable:
    smoothed = smooth(sample.gene_counts, prior)
    model = fit(smoothed)
    return simulate(model, plan_chain(model, smoothed, rng), rng, cells)


def f1_scores(answer: Answer, truth: Tree) -> tuple[float, ...]:
    return tuple(
        2 * len(found & true) / (len(found) + len(true)) if found or true else 1.0
        for found, true in zip(answer, from_lineage(truth))
    )


def from_lineage(tree: Tree) -> Answer:
    return tree_order(tree), {tuple(node["state"]) for node in tree.nodes} - {NORMAL}


def _state(events: Iterable[Record]) -> tuple[int, ...]:
    state = list(NORMAL)
    for event in sorted(events, key=lambda event: event["rung"]):
        sign = 1 if event["change"] == "gain" else -1
        state[GENES.index(event["gene"])] = int(CLASS_STARTS[2 + sign * event["rung"]])
    return tuple(state)


def _order_of(earlier: Precedence) -> set[Pair]:
    order = {
        (Change(a["gene"], a["change"]), Change(b["gene"], b["change"]))
        for b, before in earlier
        for a in before
        if b["rung"] == 1
    }
    return {(a, b) for a, b in order if a != b}


def frequency_order(halved: CountTable) -> set[Pair]:
    """The common changes, each after all commoner ones."""
    return set(combinations(_common_changes(halved), 2))


def _common_changes(halved: CountTable) -> list[Change]:
    return [change for change, share in first_changes(halved) if share >= MIN_RANKED_SHARE]


def from_frequency(halved: CountTable) -> Answer:
    events = [change._asdict() | {"rung": 1} for change in _common_changes(halved)]
    return frequency_order(halved), {_state(events[: n + 1]) for n in range(len(events))}


def from_event_tree(tree: Tree) -> Answer:
    earlier = _precedence(tree)
    return _order_of(earlier), {_state([*before, b]) for b, before in earlier}


def event_tree_order(tree: Tree) -> set[Pair]:
    return _order_of(_precedence(tree))


def _precedence(tree: Tree) -> Precedence:
    """In a distance tree, a precedes b if it is nearer the root, and close to b's path."""
    paths = {tree.root: [tree.root]}
    for node in list(tree.from_root())[1:]:
        paths[node] = [*paths[tree.edge_to[node]["source"]], node]
    events = [node for node in tree.nodes if node.get("rung")]
    depth = tree.summed_down("length") if tree.about["method"] == "distance" else None

    def precedes(a: str, b: str) -> bool:
        if depth is None:
            return a in paths[b][:-1]
        fork = [node for node in paths[a] if node in paths[b]][-1]
        return depth[a] < depth[b] and depth[a] - depth[fork] <= MAX_SIDE_BRANCH

    return [(b, [a for a in events if precedes(a["id"], b["id"])]) for b in events]
