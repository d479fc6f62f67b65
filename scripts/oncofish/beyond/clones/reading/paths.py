"""A forest of the sampler as a tree of genes, and the order of the changes on its paths."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from oncofish.beyond.clones.history import Copies, Move
from oncofish.beyond.clones.modelling.arrays import ROOT, Forest
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at
from oncofish.beyond.clones.modelling.model import Model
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


def gene_copies(panel: Panel, levels: np.ndarray, is_told: np.ndarray) -> list[Copies]:
    """The analysed copies of the genes in each row of levels. A column of doublings is ignored.

    A gene that the counts do not tell stands as normal, so it has no change and parts no clones.
    """
    return _told(panel, copies_at(Levels(levels[:, : len(panel.probes)])), is_told)


def _told(panel: Panel, copies: np.ndarray, is_told: np.ndarray) -> list[Copies]:
    return list(map(tuple, np.where(is_told, panel.genes_in(copies), panel.gene_normal).tolist()))


def pruned(
    forest: Forest, leaves: dict[int, int], model: Model, is_told: np.ndarray, choose: Chooser
) -> list[Node]:
    """The tree of just these leaves, whose nuclei are given, and of the forks between them."""
    parents, copies = forest.parent.tolist(), gene_copies(model.panel, forest.state, is_told)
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
            before = copies_at(Levels(choose(model.prior.before_doubling(forest, node))))
            just_before, just_after = _told(model.panel, np.stack([before, 2 * before]), is_told)
            doublings = (*doublings, (just_before, just_after))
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


def named_moves(moves: Moves, normal: Copies) -> Moves:
    """Those that a lab would call a gain or a loss."""
    return [
        [{c: move for c, move in stage.items() if move.is_named(normal[c // 2])} for stage in node]
        for node in moves
    ]


def order_of(nodes: list[Node], moves: Moves, normal: Copies) -> Order:
    """Which change precedes which. If two branches have opposite orders, the larger one counts."""
    changes = 2 * len(normal)
    # For each stage with a new change: the changes before it, its own, and the nuclei below it.
    earlier_sets, new_sets, sizes = [], [], []
    earliest: set[int] = set()
    before_doubling: set[int] = set()
    after_doubling: set[int] = set()
    seen: dict[int, set[int]] = {-1: set()}
    doubled = {-1: False}
    for index, node in enumerate(nodes):
        earlier, is_doubled = seen[node.parent], doubled[node.parent]
        for number, stage in enumerate(moves[index]):
            if number > 0 and not is_doubled:
                before_doubling |= earlier
                is_doubled = True
            new = stage.keys() - earlier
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
