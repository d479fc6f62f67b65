"""Sampling the posterior, and reading each draw as clones, their shares and an order of changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.clones.history import LIKELY, WELL_SUPPORTED, Copies, Move, Sampling
from oncofish.clones.mcmc.chains import Chain, Snapshot, diagnose_findings, map_chains
from oncofish.clones.model import arrays
from oncofish.clones.model.arrays import FREE, ROOT, Forest, Levels, copies_at, level_of
from oncofish.clones.model.joint import JointModel
from oncofish.clones.model.slide import MISSED_VALUES, SPREAD_VALUES, spread_range
from oncofish.counts.changes import has_changes
from oncofish.counts.panel import Panel
from oncofish.seeds import drawn_indices

# --- A forest as a tree of genes, and the order of its changes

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
    """The order of changes in one tree, as arrays over the changes of `changes_of`."""

    pairs: np.ndarray  # [a, b]: a comes before b
    earliest: np.ndarray
    before_doubling: np.ndarray
    after_doubling: np.ndarray
    on_trunk: np.ndarray  # before the first fork; of several trees, that with the most nuclei
    inherited: np.ndarray  # [node, change]: on the path to the node


def gene_copies(panel: Panel, levels: np.ndarray, has_usable_counts: np.ndarray) -> list[Copies]:
    """The analysed copies of the genes in each row of levels. A column of doublings is ignored.

    A gene without usable counts stands as normal, so it has no change and separates no clones.
    """
    return _usable_copies(
        panel, copies_at(Levels(levels[:, : len(panel.probes)])), has_usable_counts
    )


def _usable_copies(panel: Panel, copies: np.ndarray, has_usable_counts: np.ndarray) -> list[Copies]:
    return list(
        map(tuple, np.where(has_usable_counts, panel.genes_in(copies), panel.gene_normal).tolist())
    )


def pruned(
    forest: Forest,
    leaves: dict[int, int],
    model: JointModel,
    has_usable_counts: np.ndarray,
    choose: Chooser,
) -> list[Node]:
    """The tree of just these leaves, whose nuclei are given, and of the forks between them."""
    parents, copies = (
        forest.parent.tolist(),
        gene_copies(model.panel, forest.state, has_usable_counts),
    )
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
            just_before, just_after = _usable_copies(
                model.panel, np.stack([before, 2 * before]), has_usable_counts
            )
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
    """The gains and losses on the edge above each node, split at whole-genome doublings.

    Copies that are relative to a reference have had any doubling divided out.
    """
    doublings, moves = {-1: 0}, []
    for index, node in enumerate(nodes):
        start, node_moves = normal if node.parent < 0 else nodes[node.parent].copies, []
        for doubled, (first, last) in enumerate(stages(start, node), doublings[node.parent]):
            factor = 1 if is_relative else 2**doubled
            node_moves.append(
                {
                    2 * gene + (b < a): Move(a, b, factor * normal[gene])
                    for gene, (a, b) in enumerate(zip(first, last))
                    if a != b
                }
            )
        doublings[index] = doubled
        moves.append(node_moves)
    return moves


def named_moves(moves: Moves, normal: Copies) -> Moves:
    """The moves that a lab would call a gain or a loss."""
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
    flags.put(
        [row * changes + change for row, members in enumerate(sets) for change in members], True
    )
    return flags


# --- One posterior draw as a history

# The share of a clone's nuclei that may well be in G2.
_MAX_DIVIDING = 0.15
_MIN_NUCLEI = 3
_MIN_SEEN = 0.5  # the share of its spots that a probe must show, for its copies to be reported
# From this spread, neighbouring copy numbers blur into each other, and are one population.
_MIN_BLURRING_SPREAD = 0.2
T = TypeVar("T")
# The indices of the samples, in one list for each independent tumour.
Tumours = list[list[int]]


@dataclass(frozen=True)
class DrawnClone:
    copies: Copies  # a gene that was not counted in its nuclei stands here as normal
    population: Copies  # the same, with one value for all those of an amplified population
    extent: np.ndarray  # [fewest or most, gene]: the copies of its nuclei, where they spread
    leaf: int  # its largest leaf in the forest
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
        return moves_in(self.nodes, panel.gene_normal, panel.relative_to is not None)

    @cached_property
    def order(self) -> Order:
        return order_of(self.nodes, self.moves, self.panel.gene_normal)

    @cached_property
    def named(self) -> Order:
        """The order of the moves that a lab would name."""
        named = named_moves(self.moves, self.panel.gene_normal)
        if named == self.moves:
            return self.order
        return order_of(self.nodes, named, self.panel.gene_normal)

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
        """[clone, change]: whether the clone's copies show the change, against the baseline."""
        if not self.clones:
            return np.zeros((0, 2 * len(self.panel.genes)), dtype=bool)
        doublings = np.array([[0 if self.panel.relative_to else c.state[-1]] for c in self.clones])
        copies = np.array([clone.copies for clone in self.clones])
        return has_changes(copies / 2**doublings, self.panel.gene_normal)

    @cached_property
    def held(self) -> np.ndarray:
        """[clone, change]: whether a named move led to the change, and the copies still show it."""
        row_of = {node.leaf: row for row, node in enumerate(self.nodes)}
        return np.asarray(self.shown & self.named.inherited[[row_of[c.leaf] for c in self.clones]])

    @cached_property
    def earliest(self) -> np.ndarray:
        """[change]: whether nothing precedes it, and most tumour nuclei have it.

        A change that starts a dead end, or was undone, does not lead the tumour.
        """
        shares = np.array([clone.shares.sum() for clone in self.clones])
        is_main = 2 * shares @ self.held > shares.sum()
        return np.asarray(self.order.earliest & self.named.earliest & is_main)


class Leaves(NamedTuple):
    """The root and each leaf of a draw, as they are reported."""

    populations: list[Copies]  # the same for the leaves that are one clone
    labels: list[Copies]  # see `DrawnClone.population`
    states: np.ndarray
    has_usable_counts: (
        np.ndarray
    )  # [root or leaf, gene]: whether enough of its nuclei have usable counts
    spreads: np.ndarray  # [locus]


def usable_loci(snapshot: Snapshot, model: JointModel) -> np.ndarray:
    """[sample, locus]: whether its probe shows most of its spots."""
    rates, rounds = snapshot.locus_rates, snapshot.slide_rates[:, arrays.FIRST_ROUND :]
    seen = 1 - arrays.FAILED_VALUES[rates[..., arrays.FAILED]]
    seen *= 1 - MISSED_VALUES[rates[..., arrays.MISSED]]
    for sample, index in np.argwhere(rounds):
        seen[sample, model.round_loci(sample)[index]] *= (
            1 - arrays.ROUND_VALUES[rounds[sample, index]]
        )
    return np.asarray(model.is_usable & (seen > _MIN_SEEN))


def _usable_genes(snapshot: Snapshot, model: JointModel) -> np.ndarray:
    """[sample, gene]: whether the gene was counted, and its probe is usable in this draw."""
    return model.counted_genes & usable_loci(snapshot, model)[:, model.panel.gene_columns]


def leaves_of(snapshot: Snapshot, model: JointModel) -> Leaves:
    """The root and leaves of a snapshot, as they are reported.

    A small leaf with exactly twice the copies of another is taken as that one's dividing nuclei.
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
    has_usable_counts = is_usable.all(axis=0) | (snapshot.nuclei.T @ is_usable >= _MIN_NUCLEI)
    # The state of a leaf that is not in use may be any proposal.
    possible = states[:, :-1].clip(0, model.levels - 1)
    spreads = (SPREAD_VALUES[snapshot.locus_rates[..., arrays.SPREAD]] * model.measured).max(axis=0)
    loci = np.arange(len(model.loci))
    amplified = model.prior.evolution.population[loci, possible]
    joined = np.where(
        spreads >= _MIN_BLURRING_SPREAD, model.spread_population[loci, possible], amplified
    )
    populations, labels = (
        gene_copies(model.panel, rows, has_usable_counts) for rows in (joined, amplified)
    )
    return Leaves(populations, labels, states, has_usable_counts, spreads)


def read_draw(
    snapshot: Snapshot, model: JointModel, rng: np.random.Generator, tumours: Tumours | None = None
) -> Draw:
    """Read a chain's snapshot as clones, their shares and their tree.

    Leaves are one clone if they differ only outside `genes`, or where the counts are unusable. With
    `tumours`, the clones of each get a trunk of their own.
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
            clones.append(_merge_leaves(group, leaves, nuclei, model, shares[row], is_seen[row]))
            sizes[group[0]] = totals[row]
    nodes: list[Node] = []
    is_usable = np.asarray(_usable_genes(snapshot, model).any(axis=0))
    for samples in tumours or [list(range(len(model.samples)))]:
        seen = {c.leaf: sizes[c.leaf] for c in clones if c.is_seen[samples].any()}
        tree = pruned(forest, seen, model, is_usable, partial(drawn_indices, rng=rng))
        nodes += renumbered(tree, len(nodes))
    is_doubled = (leaves.states[:, -1] > 0) & (nuclei >= minimum[:, None])
    normal_shares = shares[list(alike).index(leaves.populations[ROOT])]
    return Draw(
        model.panel, clones, normal_shares, nodes, (snapshot.shares * is_doubled).sum(axis=1)
    )


def _merge_leaves(
    group: list[int],
    leaves: Leaves,
    nuclei: np.ndarray,
    model: JointModel,
    shares: np.ndarray,
    is_seen: np.ndarray,
) -> DrawnClone:
    """Merge a group of leaves, which has the largest first, into one clone."""
    states, genes = leaves.states[group], model.panel.gene_columns
    state = states[0].copy()
    if len(group) > 1:
        state[genes] = np.average(states[:, genes], 0, nuclei[:, group].sum(axis=0)).round()
    population = model.prior.evolution.population[np.arange(len(model.loci)), state[:-1]]
    rows = np.array([state[:-1], population, *states[:, :-1]])
    copies, label, *of_leaves = gene_copies(model.panel, rows, leaves.has_usable_counts[group[0]])
    extent = spread_range(np.sort(of_leaves, axis=0)[[0, -1]], leaves.spreads[genes])
    return DrawnClone(copies, label, extent, group[0], state, shares, is_seen)


def thinned(draws: list[T], enough: int = 200) -> list[T]:
    """Evenly spaced draws or snapshots, for a mean that is costly to take over all."""
    return draws[:: max(len(draws) // enough, 1)]


def min_nuclei(totals: np.ndarray) -> np.ndarray:
    """The minimum nuclei of a clone. One or two are too few, unless they are most of the sample."""
    return np.minimum(_MIN_NUCLEI, totals // 2 + 1)


# --- Running the chains until the findings are settled

_MIN_DRAWS, _USUAL_DRAWS, _SWEEPS_PER_DRAW, _FIRST_BATCHES = 12, 100, 5, 3
# While a support could cross a threshold, the chains grow by this factor, up to so many times their
# first length. A support that is known to within this error is settled wherever it lies.
_GROWTH, _MAX_LENGTH, _SETTLED_ERROR = 1.4, 20, 0.07
# A sweep costs about as much as patterns times loci. The chains of a table of this size grow to
# twice their first length, and those of half the size twice as far.
_LARGE_TABLE = 24_000
_WARM_UP_SHARE = 0.2  # of a run that had to grow


@dataclass(frozen=True)
class Posterior:
    model: JointModel
    chains: int
    sweeps: int  # of each chain
    draws: list[Draw]  # chain by chain, with as many of each
    snapshots: list[Snapshot]  # one for each draw

    def by_chain(self, flags: list[np.ndarray] | np.ndarray) -> np.ndarray:
        """[chain, draw, finding], from the findings of each draw."""
        return np.reshape(flags, (self.chains, len(self.draws) // self.chains, -1))

    @cached_property
    def findings(self) -> np.ndarray:
        """[chain, draw, finding]: the doubling, orders, earliest changes, clones and faults."""
        states = sorted({clone.population for draw in self.draws for clone in draw.clones})
        columns = {state: column for column, state in enumerate(states)}
        clones = np.zeros((len(self.draws), len(states)), dtype=bool)
        for row, draw in zip(clones, self.draws):
            row[[columns[clone.population] for clone in draw.clones]] = True
        flags = [
            [[draw.doubled_shares.any()] for draw in self.draws],
            [draw.order.pairs for draw in self.draws],
            [draw.earliest for draw in self.draws],
            clones,
            [~usable_loci(snapshot, self.model) for snapshot in self.snapshots],
            [snapshot.kept > 0 for snapshot in self.snapshots],
        ]
        return np.concatenate([self.by_chain(np.asarray(kind)) for kind in flags], axis=2)

    @property
    def is_settled(self) -> bool:
        """Whether the chains agree, and no imprecise support could still cross a threshold.

        Fewer draws than the usual hundred cannot be as precise, and only have to agree.
        """
        stated = diagnose_findings(self.findings)
        margin = np.minimum(abs(stated.mean - LIKELY), abs(stated.mean - WELL_SUPPORTED))
        could_cross = (stated.error > _SETTLED_ERROR) & (margin < 2 * stated.error)
        is_precise = self.findings.shape[1] < _USUAL_DRAWS or not could_cross.any()
        return bool(stated.are_agreed.all()) and is_precise

    @cached_property
    def sampling(self) -> Sampling:
        stated, model = diagnose_findings(self.findings), self.model
        leaves = [snapshot.forest.parent[1 : model.max_clones + 1] for snapshot in self.snapshots]
        return Sampling(
            chains=self.chains,
            sweeps=self.sweeps,
            nuclei=int(model.nuclei.cells.sum()),
            error=float(stated.error.max(initial=0)),
            agreed=bool(stated.are_agreed.all()),
            r_hat=float(stated.r_hat.max(initial=1)),
            effective=float(stated.effective.min(initial=len(self.draws))),
            at_cap=float(np.mean([(parents != arrays.FREE).all() for parents in leaves])),
            cap=model.max_clones,
        )


def sample_posterior(
    chains: list[Chain], draws: int, rng: np.random.Generator, cores: int = 1
) -> Posterior:
    """Take `draws` from each chain, evenly spaced over a run that grows until it is settled."""
    model, draws = chains[0].model, max(draws, _MIN_DRAWS)
    size = len(model.nuclei.cells) * len(model.loci)
    longest = draws * _SWEEPS_PER_DRAW * np.clip(2 * _LARGE_TABLE / size, 2, _MAX_LENGTH)
    visited: list[list[tuple[Snapshot, Draw]]] = [[] for _ in chains]
    times, spacing = [0], _SWEEPS_PER_DRAW  # the sweeps at the start, and at each draw
    batches, first = [len(batch) for batch in np.array_split(range(draws), _FIRST_BATCHES)], 0.0
    while True:
        for batch in batches:
            for entries, new in zip(
                visited, map_chains(partial(_advance, batch, spacing), chains, cores)
            ):
                entries += [(snapshot, read_draw(snapshot, model, rng)) for snapshot in new]
            times += [times[-1] + spacing * (draw + 1) for draw in range(batch)]
        chosen = np.searchsorted(times[1:], np.linspace(first, times[-1], draws + 1)[1:] - 0.5)
        snapshots, drawn = map(list, zip(*(entries[n] for entries in visited for n in chosen)))
        posterior = Posterior(model, len(chains), times[-1], drawn, snapshots)
        if times[-1] >= longest or posterior.is_settled:
            break
        length = _GROWTH * times[-1]
        first = _WARM_UP_SHARE * length
        spacing = int((length - first) / draws)
        batches = [round((length - times[-1]) / spacing)]
    usable = np.mean([usable_loci(snapshot, model) for snapshot in snapshots], axis=0)
    return replace(posterior, model=replace(model, is_usable=usable >= LIKELY))


def _advance(draws: int, spacing: int, chain: Chain) -> list[Snapshot]:
    snapshots = [chain.advance(spacing) for _ in range(draws)]
    chain.learn(snapshots)
    return snapshots
