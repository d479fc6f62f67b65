"""Reading one draw of the sampler as a history: its clones, their shares and their tree."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.beyond.clones.history import Copies
from oncofish.beyond.clones.modelling import arrays
from oncofish.beyond.clones.modelling.arrays import FREE, ROOT
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at, level_of
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.modelling.slide import MISSED_VALUES, SPREAD_VALUES, spread_range
from oncofish.beyond.clones.reading import paths
from oncofish.beyond.clones.reading.paths import Moves, Node, Order
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.method.counts.panel import Panel
from oncofish.method.events.changes import carried
from oncofish.seeds import drawn_indices

# The share of a clone's nuclei that may well be in G2.
_MAX_DIVIDING = 0.15
_MIN_NUCLEI = 3
_MIN_SEEN = 0.5  # the share of its spots that a probe must show, for its copies to be reported
# From this spread, neighbouring copy numbers blur into each other, and are one population.
_BLURRED = 0.2
T = TypeVar("T")
# The indices of the samples, in one list for each independent tumour.
Tumours = list[list[int]]


@dataclass(frozen=True)
class DrawnClone:
    copies: Copies  # a gene that was not counted in its nuclei stands here as normal
    population: Copies  # the same, with one value for all those of an amplified population
    extent: np.ndarray  # [fewest or most, gene]: the copies of its nuclei, where they spread
    leaf: int  # its largest in the forest
    state: np.ndarray  # of that leaf, but with the mean copies of all its leaves
    shares: np.ndarray  # [sample]
    is_seen: np.ndarray  # [sample]


@dataclass(frozen=True)
class Draw:
    panel: Panel
    clones: list[DrawnClone]
    normal_shares: np.ndarray  # [sample]
    nodes: list[Node]
    doubled_shares: np.ndarray  # [sample]

    @cached_property
    def moves(self) -> Moves:
        panel = self.panel
        return paths.moves_in(self.nodes, panel.gene_normal, panel.relative_to is not None)

    @cached_property
    def order(self) -> Order:
        return paths.order_of(self.nodes, self.moves, self.panel.gene_normal)

    @cached_property
    def named(self) -> Order:
        """The order of the moves that a lab would name."""
        named = paths.named_moves(self.moves, self.panel.gene_normal)
        if named == self.moves:
            return self.order
        return paths.order_of(self.nodes, named, self.panel.gene_normal)

    @cached_property
    def as_counted(self) -> "Draw":
        """The same clones and tree, with their copies read against the normal count."""
        if not any(node.doublings for node in self.nodes):
            return self
        clones = [replace(clone, state=np.append(clone.state[:-1], 0)) for clone in self.clones]
        nodes = [replace(node, doublings=()) for node in self.nodes]
        return replace(self, clones=clones, nodes=nodes)

    @cached_property
    def shown(self) -> np.ndarray:
        """[clone, change]: whether its copies differ so from the baseline."""
        if not self.clones:
            return np.zeros((0, 2 * len(self.panel.genes)), dtype=bool)
        doublings = np.array([[0 if self.panel.relative_to else c.state[-1]] for c in self.clones])
        copies = np.array([clone.copies for clone in self.clones])
        return carried(copies / 2**doublings, self.panel.gene_normal)

    @cached_property
    def held(self) -> np.ndarray:
        """[clone, change]: a named move led to it, and the copies still show it."""
        row_of = {node.leaf: row for row, node in enumerate(self.nodes)}
        return np.asarray(self.shown & self.named.inherited[[row_of[c.leaf] for c in self.clones]])

    @cached_property
    def earliest(self) -> np.ndarray:
        """[change]. One that starts a dead end, or was undone, does not lead the tumour."""
        shares = np.array([clone.shares.sum() for clone in self.clones])
        is_main = 2 * shares @ self.held > shares.sum()
        return np.asarray(self.order.earliest & self.named.earliest & is_main)


class Leaves(NamedTuple):
    """The root and each leaf of a draw, as they are reported."""

    populations: list[Copies]  # the same for the leaves that are one clone
    labels: list[Copies]  # as `DrawnClone.population`
    states: np.ndarray
    is_told: np.ndarray  # [root or leaf, gene]: whether enough of its nuclei have usable counts
    spreads: np.ndarray  # [locus]


def usable_loci(snapshot: Snapshot, model: Model) -> np.ndarray:
    """[sample, locus]: whether its probe shows most of its spots."""
    rates, rounds = snapshot.locus_rates, snapshot.slide_rates[:, arrays.FIRST_ROUND :]
    seen = 1 - arrays.FAILED_VALUES[rates[..., arrays.FAILED]]
    seen *= 1 - MISSED_VALUES[rates[..., arrays.MISSED]]
    for sample, index in np.argwhere(rounds):
        seen[sample, model.round_loci(sample)[index]] *= (
            1 - arrays.ROUND_VALUES[rounds[sample, index]]
        )
    return np.asarray(model.is_usable & (seen > _MIN_SEEN))


def _usable_genes(snapshot: Snapshot, model: Model) -> np.ndarray:
    """[sample, gene]."""
    return model.counted_genes & usable_loci(snapshot, model)[:, model.panel.gene_columns]


def leaves_of(snapshot: Snapshot, model: Model) -> Leaves:
    """A small leaf with exactly twice the copies of another is that one's dividing nuclei.

    The model says so itself, unless one odd nucleus happens to need such a leaf.
    """
    states = snapshot.forest.state[: model.max_clones + 1].copy()
    used = np.flatnonzero(snapshot.forest.parent[: len(states)] != FREE)
    levels, nuclei = states[used][:, model.panel.gene_columns], snapshot.nuclei[:, used, None]
    is_double = (levels[:, None] == level_of(2 * copies_at(Levels(levels)))).all(axis=2)
    is_few = (nuclei < _MAX_DIVIDING * (nuclei + nuclei.swapaxes(1, 2))) | (nuclei == 0)
    for leaf, halved in used[np.argwhere(is_double & is_few.all(axis=0) & nuclei.any(axis=0))]:
        states[leaf] = snapshot.forest.state[halved]
    is_usable = _usable_genes(snapshot, model)
    is_told = is_usable.all(axis=0) | (snapshot.nuclei.T @ is_usable >= _MIN_NUCLEI)
    # The state of a leaf that is not in use may be any proposal.
    possible = states[:, :-1].clip(0, model.levels - 1)
    spreads = (SPREAD_VALUES[snapshot.locus_rates[..., arrays.SPREAD]] * model.measured).max(axis=0)
    loci = np.arange(len(model.loci))
    amplified = model.prior.evolution.population[loci, possible]
    joined = np.where(spreads >= _BLURRED, model.spread_population[loci, possible], amplified)
    populations, labels = (
        paths.gene_copies(model.panel, own, is_told) for own in (joined, amplified)
    )
    return Leaves(populations, labels, states, is_told, spreads)


def read_draw(
    snapshot: Snapshot, model: Model, rng: np.random.Generator, tumours: Tumours | None = None
) -> Draw:
    """Leaves are one clone if they differ only outside `genes`, or where the counts tell nothing.

    With `tumours`, the clones of each get a trunk of their own.
    """
    forest, nuclei = snapshot.forest, snapshot.nuclei
    leaves = leaves_of(snapshot, model)
    minimum = min_nuclei(nuclei.sum(axis=1))
    alike: dict[Copies, list[int]] = {}
    for leaf in np.argsort(-nuclei.sum(axis=0), kind="stable").tolist():
        if forest.parent[leaf] != FREE:
            alike.setdefault(leaves.populations[leaf], []).append(leaf)
    # [state, root or leaf]: adds up the leaves that are alike.
    members = np.zeros((len(alike), len(leaves.states)))
    for row, group in enumerate(alike.values()):
        members[row, group] = 1
    shares, counts = members @ snapshot.shares.T, members @ nuclei.T
    is_seen, totals = counts >= minimum, counts.sum(axis=1).astype(int).tolist()
    clones, sizes = [], {}
    for row, (population, group) in enumerate(alike.items()):
        if population != leaves.populations[ROOT] and is_seen[row].any():
            clones.append(_joined(group, leaves, nuclei, model, shares[row], is_seen[row]))
            sizes[group[0]] = totals[row]
    nodes: list[Node] = []
    is_usable = np.asarray(_usable_genes(snapshot, model).any(axis=0))
    for samples in tumours or [list(range(len(model.samples)))]:
        seen = {c.leaf: sizes[c.leaf] for c in clones if c.is_seen[samples].any()}
        tree = paths.pruned(forest, seen, model, is_usable, partial(drawn_indices, rng=rng))
        nodes += paths.renumbered(tree, len(nodes))
    is_doubled = (leaves.states[:, -1] > 0) & (nuclei >= minimum[:, None])
    normal_shares = shares[list(alike).index(leaves.populations[ROOT])]
    return Draw(
        model.panel, clones, normal_shares, nodes, (snapshot.shares * is_doubled).sum(axis=1)
    )


def _joined(
    group: list[int],
    leaves: Leaves,
    nuclei: np.ndarray,
    model: Model,
    shares: np.ndarray,
    is_seen: np.ndarray,
) -> DrawnClone:
    """The leaves that are one clone, with the largest first."""
    states, genes = leaves.states[group], model.panel.gene_columns
    state = states[0].copy()
    if len(group) > 1:
        state[genes] = np.average(states[:, genes], 0, nuclei[:, group].sum(axis=0)).round()
    population = model.prior.evolution.population[np.arange(len(model.loci)), state[:-1]]
    rows = np.array([state[:-1], population, *states[:, :-1]])
    copies, label, *of_leaves = paths.gene_copies(model.panel, rows, leaves.is_told[group[0]])
    extent = spread_range(np.sort(of_leaves, axis=0)[[0, -1]], leaves.spreads[genes])
    return DrawnClone(copies, label, extent, group[0], state, shares, is_seen)


def thinned(draws: list[T], enough: int = 200) -> list[T]:
    """Evenly spaced draws or snapshots, for a mean that is costly to take over all."""
    return draws[:: max(len(draws) // enough, 1)]


def min_nuclei(totals: np.ndarray) -> np.ndarray:
    """One or two odd nuclei are no clone, unless they are most of what was counted."""
    return np.minimum(_MIN_NUCLEI, totals // 2 + 1)
