"""A forest of the sampler as a tree of genes, and the order of the changes on its paths."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from oncofish.beyond.clones.history import Copies, Move
from oncofish.beyond.clones.modelling.arrays import ROOT, Forest
from oncofish.beyond.clones.modelling.evolution import TreePrior
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at
from oncofish.method.counts.panel import Panel

# From weights [locus, level] to one level for each locus.
Chooser = Callable[[np.ndarray], np.ndarray]
Doublings = tuple[tuple[Copies, Copies], ...]
# [node][stage]: its moves, by the index of their change in `changes_of`.
Moves = list[list[dict[int, Move]]]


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
    on_trunk: np.ndarray  # before the first fork; of several trees, that with the most nuclei
    inherited: np.ndarray  # [node, change]: on the path to the node


def gene_copies(panel: Panel, levels: np.ndarray) -> list[Copies]:
    """The analysed copies of the genes in each row of levels. A column of doublings is ignored."""
    copies = copies_at(Levels(levels[:, : len(panel.probes)]))
    return [tuple(row) for row in panel.genes_in(copies).tolist()]


def pruned(
    forest: Forest, leaves: dict[int, int], panel: Panel, prior: TreePrior, choose: Chooser
) -> list[Node]:
    """The tree of just these leaves, whose nuclei are given, and of the forks between them."""
    parents, copies = forest.parent.tolist(), gene_copies(panel, forest.state)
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
            doublings = (*doublings, _around_doubling(forest, node, panel, prior, choose))
        if len(children.get(node, ())) != 1:
            leaf = node if node in leaves else None
            nodes.append(Node(above, copies[node], doublings, leaf, below[node]))
            above, doublings = len(nodes) - 1, ()
        waiting += [(child, above, doublings) for child in sorted(children.get(node, ()))]
    return nodes


def renumbered(nodes: list[Node], first: int) -> list[Node]:
    """The nodes as they stand in a list after `first` others."""
    if first == 0:
        return nodes
    return [
        node if node.parent < 0 else replace(node, parent=node.parent + first) for node in nodes
    ]


def _around_doubling(
    forest: Forest, node: int, panel: Panel, prior: TreePrior, choose: Chooser
) -> tuple[Copies, Copies]:
    weights = prior.before_doubling(forest, node)
    before = copies_at(Levels(choose(weights)))
    just_before, just_after = panel.genes_in(np.stack([before, 2 * before])).tolist()
    return tuple(just_before), tuple(just_after)


def stages(start: Copies, node: Node) -> list[tuple[Copies, Copies]]:
    """The edge from `start` to a node, cut at its doublings: where each part starts and ends."""
    starts = [start, *(after for _, after in node.doublings)]
    ends = [*(before for before, _ in node.doublings), node.copies]
    return list(zip(starts, ends))


def moves_in(nodes: list[Node], normal: Copies, is_relative: bool = False) -> Moves:
    """Copies that are relative to a reference have had any doubling divided out."""
    doublings, moves = {-1: 0}, []
    for index, node in enumerate(nodes):
        start, own = normal if node.parent < 0 else nodes[node.parent].copies, []
        for doubled, (first, last) in enumerate(stages(start, node), doublings[node.parent]):
            factor = 1 if is_relative else 2**doubled
            own.append(
                {
                    2 * gene + (b < a): Move(a, b, factor * normal[gene])
                    for gene, (a, b) in enumerate(zip(first, last))
                    if a != b
                }
            )
        doublings[index] = doubled
        moves.append(own)
    return moves


def order_in(nodes: list[Node], normal: Copies) -> Order:
    """Of all steps up and down."""
    steps = [[set(stage) for stage in node] for node in moves_in(nodes, normal)]
    return _order(nodes, steps, 2 * len(normal))


def orders_in(nodes: list[Node], moves: Moves, normal: Copies) -> tuple[Order, Order]:
    """The order of all steps up and down, and that of the moves which a lab would name."""
    steps = [[set(stage) for stage in node] for node in moves]
    named = [
        [{c for c, move in stage.items() if move.is_named(normal[c // 2])} for stage in node]
        for node in moves
    ]
    order = _order(nodes, steps, 2 * len(normal))
    return order, order if named == steps else _order(nodes, named, 2 * len(normal))


def _order(nodes: list[Node], by_stage: list[list[set[int]]], changes: int) -> Order:
    """Which change precedes which. If two branches have opposite orders, the larger one counts."""
    # For each stage with a new change: the changes before it, its own, and the nuclei below it.
    earlier_sets, new_sets, sizes = [], [], []
    earliest: set[int] = set()
    before_doubling: set[int] = set()
    after_doubling: set[int] = set()
    seen: dict[int, set[int]] = {-1: set()}
    doubled = {-1: False}
    for index, node in enumerate(nodes):
        earlier, is_doubled = seen[node.parent], doubled[node.parent]
        for number, stage in enumerate(by_stage[index]):
            if number > 0 and not is_doubled:
                before_doubling |= earlier
                is_doubled = True
            new = stage - earlier
            if is_doubled:
                after_doubling |= new
            if not earlier:
                earliest |= new
            if new:
                earlier_sets.append(earlier)
                new_sets.append(new)
                sizes.append(float(node.nuclei))
            earlier = earlier | new
        seen[index], doubled[index] = earlier, is_doubled
    tops = [index for index, node in enumerate(nodes) if node.parent < 0]
    trunk = seen[max(tops, key=lambda index: nodes[index].nuclei, default=-1)]
    inherited = _flags([seen[index] for index in range(len(nodes))], changes)
    first, before, after, on_trunk = _flags(
        [earliest, before_doubling, after_doubling, trunk], changes
    )
    nuclei = (_flags(earlier_sets, changes).T * sizes) @ _flags(new_sets, changes)
    pairs = nuclei > nuclei.T
    return Order(
        pairs=pairs,
        # A change that starts one branch is not among the earliest if it follows others elsewhere.
        earliest=first & ~pairs.any(axis=0),
        before_doubling=before,
        after_doubling=after & ~before,
        on_trunk=on_trunk,
        inherited=inherited,
    )


def _flags(sets: list[set[int]], changes: int) -> np.ndarray:
    flags = np.zeros((len(sets), changes), dtype=bool)
    flags.put([row * changes + change for row, own in enumerate(sets) for change in own], True)
    return flags
