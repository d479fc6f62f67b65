"""Reading one draw of the sampler as a history of genes: its clones, and their changes in order."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oncofish.clones.chain import Snapshot
from oncofish.clones.evolution import TreePrior
from oncofish.clones.history import Copies
from oncofish.clones.ladder import Levels, copies_at, level_of
from oncofish.clones.loops_state import FREE, ROOT, Forest
from oncofish.clones.triploid import with_mimics
from oncofish.counts.sample import Sample

# The share of a clone's nuclei that may well be in G2.
_MAX_DIVIDING = 0.15
# From weights [locus, level] to one level for each locus.
Chooser = Callable[[np.ndarray], np.ndarray]
Doublings = tuple[tuple[Copies, Copies], ...]


@dataclass(frozen=True)
class Node:
    """A clone or a fork. Each entry of `doublings` is the genes just before and just after one."""

    parent: int  # its index in the list of nodes, or −1 below the normal state
    copies: Copies
    doublings: Doublings  # on the edge above it
    leaf: int | None  # its index in the forest, if it is a clone
    nuclei: int  # its own and those of its descendants


@dataclass(frozen=True)
class Order:
    """Arrays over changes, in the order of `changes_of`."""

    pairs: np.ndarray  # [a, b]: a comes before b
    earliest: np.ndarray
    before_doubling: np.ndarray
    after_doubling: np.ndarray


def gene_copies(sample: Sample, levels: np.ndarray) -> list[Copies]:
    """The analysed copies of the genes in each row of levels. A column of doublings is ignored."""
    copies = copies_at(Levels(levels[:, : len(sample.counts.probes)]))
    return [tuple(row) for row in sample.genes_in(copies).tolist()]


def pruned(
    forest: Forest, leaves: dict[int, int], sample: Sample, prior: TreePrior, choose: Chooser
) -> list[Node]:
    """The tree of just these leaves, whose nuclei are given, and of the forks between them."""
    parents, copies = forest.parent.tolist(), gene_copies(sample, forest.state)
    below: dict[int, int] = {}
    children: dict[int, set[int]] = {ROOT: set()}
    for node, nuclei in leaves.items():
        while node != ROOT:
            below[node] = below.get(node, 0) + nuclei
            children.setdefault(parents[node], set()).add(node)
            node = parents[node]
    nodes: list[Node] = []
    waiting: list[tuple[int, int, Doublings]] = [
        (child, -1, ()) for child in sorted(children[ROOT])
    ]
    while waiting:
        node, above, doublings = waiting.pop()
        if forest.state[node, -1] > forest.state[parents[node], -1]:
            doublings = (*doublings, _around_doubling(forest, node, sample, prior, choose))
        if len(children.get(node, ())) != 1:
            leaf = node if node in leaves else None
            nodes.append(Node(above, copies[node], doublings, leaf, below[node]))
            above, doublings = len(nodes) - 1, ()
        waiting += [(child, above, doublings) for child in sorted(children.get(node, ()))]
    return nodes


def _around_doubling(
    forest: Forest, node: int, sample: Sample, prior: TreePrior, choose: Chooser
) -> tuple[Copies, Copies]:
    weights = prior.before_doubling(forest, node)
    before = copies_at(Levels(choose(weights)))
    just_before, just_after = sample.genes_in(np.stack([before, 2 * before])).tolist()
    return tuple(just_before), tuple(just_after)


def stages(start: Copies, node: Node) -> list[tuple[Copies, Copies]]:
    """The edge from `start` to a node, cut at its doublings: where each part starts and ends."""
    starts = [start, *(after for _, after in node.doublings)]
    ends = [*(before for before, _ in node.doublings), node.copies]
    return list(zip(starts, ends))


def order_in(nodes: list[Node], normal: Copies) -> Order:
    """Which change precedes which. If two branches have opposite orders, the larger one counts."""
    changes = 2 * len(normal)
    nuclei = np.zeros((changes, changes), dtype=np.int64)
    earliest: set[int] = set()
    before_doubling: set[int] = set()
    after_doubling: set[int] = set()
    seen: dict[int, set[int]] = {-1: set()}
    doubled = {-1: False}
    for index, node in enumerate(nodes):
        earlier, is_doubled = seen[node.parent], doubled[node.parent]
        start = normal if node.parent < 0 else nodes[node.parent].copies
        for number, (first, last) in enumerate(stages(start, node)):
            if number > 0 and not is_doubled:
                before_doubling |= earlier
                is_doubled = True
            new = _changes(first, last) - earlier
            if is_doubled:
                after_doubling |= new
            if not earlier:
                earliest |= new
            for change in new:
                nuclei[list(earlier), change] += node.nuclei
            earlier = earlier | new
        seen[index], doubled[index] = earlier, is_doubled
    flags = np.zeros((3, changes), dtype=bool)
    for row, members in zip(flags, (earliest, before_doubling, after_doubling - before_doubling)):
        row[list(members)] = True
    pairs = nuclei > nuclei.T
    # A change that starts one branch is not among the earliest if it follows others on another.
    return Order(pairs, flags[0] & ~pairs.any(axis=0), flags[1], flags[2])


def _changes(start: Copies, end: Copies) -> set[int]:
    """Their indices in `changes_of`, which lists each gene's gain and then its loss."""
    return {2 * gene + (1 if b < a else 0) for gene, (a, b) in enumerate(zip(start, end)) if a != b}


@dataclass(frozen=True)
class DrawnClone:
    copies: Copies
    state: np.ndarray  # that of its largest leaf in the forest
    share: float


@dataclass(frozen=True)
class Draw:
    clones: list[DrawnClone]
    normal_share: float
    forks: set[Copies]
    order: Order
    doubled_share: float


class Leaves(NamedTuple):
    """The root and each leaf of a draw, as they are reported."""

    copies: list[Copies]
    is_doubled: np.ndarray
    nuclei: np.ndarray


def leaves_of(snapshot: Snapshot, sample: Sample) -> Leaves:
    """A small leaf with exactly twice the copies of another is that one's dividing nuclei.

    The model says so itself, unless one odd nucleus happens to need such a leaf.
    """
    nuclei = snapshot.tally.sum(axis=(0, 2))
    states = snapshot.forest.state[: len(nuclei)].copy()
    genes = [sample.counts.probes.index(gene) for gene in sample.genes]
    doubles = level_of(2 * copies_at(Levels(states[:, genes])))
    is_double = (states[:, None, genes] == doubles).all(axis=2)
    is_few = nuclei[:, None] < _MAX_DIVIDING * (nuclei[:, None] + nuclei)
    for leaf, halved in np.argwhere(is_double & is_few & (nuclei[:, None] > 0)):
        states[leaf] = snapshot.forest.state[halved]
    return Leaves(gene_copies(sample, states), states[:, -1] > 0, nuclei)


def read_draw(
    snapshot: Snapshot, sample: Sample, prior: TreePrior, rng: np.random.Generator
) -> Draw:
    """Leaves that differ only in a centromere or in ploidy are one clone."""

    def drawn(weights: np.ndarray) -> np.ndarray:
        totals = weights.cumsum(axis=1)
        return (totals < rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)

    snapshot = replace(snapshot, forest=with_mimics(snapshot.forest, sample, rng))
    forest, shares = snapshot.forest, snapshot.forest.shares[0].tolist()
    copies, is_doubled, nuclei = leaves_of(snapshot, sample)
    minimum = min_nuclei(int(nuclei.sum()))
    alike: dict[Copies, list[int]] = {}
    for leaf in np.argsort(-nuclei, kind="stable").tolist():
        if forest.parent[leaf] != FREE:
            alike.setdefault(copies[leaf], []).append(leaf)
    normal = alike.pop(copies[ROOT])
    clones, leaves = [], {}
    for state, group in alike.items():
        if nuclei[group].sum() >= minimum:
            leaves[group[0]] = int(nuclei[group].sum())
            clones.append(DrawnClone(state, forest.state[group[0]], sum(shares[n] for n in group)))
    nodes = pruned(forest, leaves, sample, prior, drawn)
    return Draw(
        clones,
        sum(shares[leaf] for leaf in normal),
        {node.copies for node in nodes if node.leaf is None},
        order_in(nodes, copies[ROOT]),
        float(forest.shares[0] @ (is_doubled & (nuclei >= minimum))),
    )


def min_nuclei(total: int) -> int:
    """One or two odd nuclei are no clone, unless they are most of what was counted."""
    return min(3, total // 2 + 1)
