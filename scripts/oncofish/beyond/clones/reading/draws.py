"""Reading one draw of the sampler as a history: its clones, their shares and their tree."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.beyond.clones.history import Copies
from oncofish.beyond.clones.modelling.arrays import FREE, ROOT
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at, level_of
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.paths import (
    Moves,
    Node,
    Order,
    gene_copies,
    moves_in,
    orders_in,
    pruned,
    renumbered,
)
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.method.counts.panel import Panel
from oncofish.method.events.changes import carried

# The share of a clone's nuclei that may well be in G2.
_MAX_DIVIDING = 0.15
_MIN_NUCLEI = 3
_ENOUGH_DRAWS = 200
T = TypeVar("T")
# The indices of the samples, in one list for each independent tumour.
Tumours = list[list[int]]


@dataclass(frozen=True)
class DrawnClone:
    copies: Copies  # a gene that was not counted in its nuclei stands here as normal
    population: Copies  # the same, with one value for all those of an amplified population
    leaf: int  # its largest in the forest
    state: np.ndarray  # of that leaf, but for the mean level of an amplified population
    shares: np.ndarray  # [sample]
    is_seen: np.ndarray  # [sample]


@dataclass(frozen=True)
class Draw:
    clones: list[DrawnClone]
    normal_shares: np.ndarray  # [sample]
    nodes: list[Node]
    moves: Moves
    order: Order
    named: Order  # of the moves that a lab would name
    held: np.ndarray  # [clone, change]: a named move led to it, and the copies still show it
    doubled_shares: np.ndarray  # [sample]

    @property
    def has_doubled(self) -> bool:
        return bool(self.doubled_shares.any())

    @cached_property
    def earliest(self) -> np.ndarray:
        """[change]. One that starts a dead end, or was undone, does not lead the tumour."""
        shares = np.array([clone.shares.sum() for clone in self.clones])
        is_main = 2 * shares @ self.held > shares.sum()
        return np.asarray(self.order.earliest & self.named.earliest & is_main)


class Leaves(NamedTuple):
    """The root and each leaf of a draw, as they are reported."""

    populations: list[Copies]  # as `DrawnClone.population`
    states: np.ndarray
    is_doubled: np.ndarray
    nuclei: np.ndarray  # [sample, root or leaf]


def leaves_of(snapshot: Snapshot, model: Model) -> Leaves:
    """A small leaf with exactly twice the copies of another is that one's dividing nuclei.

    The model says so itself, unless one odd nucleus happens to need such a leaf.
    """
    by_sample = snapshot.tally.sum(axis=2)
    nuclei, genes = by_sample.sum(axis=0), model.panel.gene_columns
    states = snapshot.forest.state[: len(nuclei)].copy()
    used = np.flatnonzero(snapshot.forest.parent[: len(nuclei)] != FREE)
    levels, own = states[used][:, genes], by_sample[:, used, None]
    is_double = (levels[:, None] == level_of(2 * copies_at(Levels(levels)))).all(axis=2)
    is_few = (own < _MAX_DIVIDING * (own + own.swapaxes(1, 2))) | (own == 0)
    for leaf, halved in used[np.argwhere(is_double & is_few.all(axis=0) & own.any(axis=0))]:
        states[leaf] = snapshot.forest.state[halved]
    joined = model.populations[np.arange(len(model.loci)), states[:, :-1].clip(0, model.levels - 1)]
    return Leaves(_counted_copies(model, joined, by_sample), states, states[:, -1] > 0, by_sample)


def _counted_copies(model: Model, states: np.ndarray, nuclei: np.ndarray) -> list[Copies]:
    """Where a leaf's samples lack a gene, its copies are a guess, and tell no clones apart."""
    copies = gene_copies(model.panel, states)
    if model.counted_genes.all():
        return copies
    is_counted = nuclei.T @ model.counted_genes >= _MIN_NUCLEI
    return [tuple(row) for row in np.where(is_counted, copies, model.panel.gene_normal).tolist()]


def read_draw(
    snapshot: Snapshot, model: Model, rng: np.random.Generator, tumours: Tumours | None = None
) -> Draw:
    """Leaves are one clone if they differ only within an amplified population, or outside `genes`.

    With `tumours`, the clones of each get a trunk of their own.
    """

    def drawn(weights: np.ndarray) -> np.ndarray:
        totals = weights.cumsum(axis=1)
        return (totals < rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)

    forest = snapshot.forest
    copies, states, is_doubled, nuclei = leaves_of(snapshot, model)
    minimum = min_nuclei(nuclei.sum(axis=1))
    alike: dict[Copies, list[int]] = {}
    for leaf in np.argsort(-nuclei.sum(axis=0), kind="stable").tolist():
        if forest.parent[leaf] != FREE:
            alike.setdefault(copies[leaf], []).append(leaf)
    # [state, root or leaf]: adds up the leaves that are alike.
    members = np.zeros((len(alike), len(copies)))
    for row, group in zip(members, alike.values()):
        row[group] = 1
    shares, counts = members @ forest.shares.T, members @ nuclei.T
    is_seen, totals = counts >= minimum, counts.sum(axis=1).astype(int).tolist()
    clones, sizes = [], {}
    for index, (population, leaves) in enumerate(alike.items()):
        if population != copies[ROOT] and is_seen[index].any():
            leaf, state = leaves[0], _joined_state(model, states[leaves], nuclei[:, leaves])
            [own] = _counted_copies(model, state[None], nuclei[:, [leaf]])
            sizes[leaf] = totals[index]
            clones.append(DrawnClone(own, population, leaf, state, shares[index], is_seen[index]))
    nodes: list[Node] = []
    for samples in tumours or [list(range(len(model.samples)))]:
        seen = {c.leaf: sizes[c.leaf] for c in clones if c.is_seen[samples].any()}
        nodes += renumbered(pruned(forest, seen, model.panel, model.prior, drawn), len(nodes))
    moves = moves_in(nodes, model.panel.gene_normal, model.panel.relative_to is not None)
    order, named = orders_in(nodes, moves, model.panel.gene_normal)
    return Draw(
        clones=clones,
        normal_shares=shares[list(alike).index(copies[ROOT])],
        nodes=nodes,
        moves=moves,
        order=order,
        named=named,
        held=_held(clones, nodes, named, model.panel),
        doubled_shares=(forest.shares * (is_doubled & (nuclei >= minimum[:, None]))).sum(axis=1),
    )


def _joined_state(model: Model, states: np.ndarray, nuclei: np.ndarray) -> np.ndarray:
    """Of leaves that are one clone, with the largest first."""
    if len(states) == 1:
        return np.asarray(states[0])
    state, genes = states[0].copy(), model.panel.gene_columns
    state[genes] = np.average(states[:, genes], axis=0, weights=nuclei.sum(axis=0)).round()
    return np.asarray(state)


def _held(clones: list[DrawnClone], nodes: list[Node], named: Order, panel: Panel) -> np.ndarray:
    if not clones:
        return np.zeros((0, 2 * len(panel.genes)), dtype=bool)
    row_of = {node.leaf: row for row, node in enumerate(nodes)}
    doublings = np.array([[0 if panel.relative_to else clone.state[-1]] for clone in clones])
    shown = carried([clone.copies for clone in clones] / 2**doublings, panel.gene_normal)
    return np.asarray(shown & named.inherited[[row_of[clone.leaf] for clone in clones]])


def thinned(draws: list[T]) -> list[T]:
    """Evenly spaced draws or snapshots, enough for a mean that is costly to take over all."""
    return draws[:: max(len(draws) // _ENOUGH_DRAWS, 1)]


def min_nuclei(totals: np.ndarray) -> np.ndarray:
    """One or two odd nuclei are no clone, unless they are most of what was counted."""
    return np.minimum(_MIN_NUCLEI, totals // 2 + 1)
