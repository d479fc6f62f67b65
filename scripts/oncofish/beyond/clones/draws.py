"""Reading one draw of the sampler as a history: its clones, their shares and their tree."""

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from oncofish.beyond.clones.chain import Snapshot
from oncofish.beyond.clones.history import Copies
from oncofish.beyond.clones.ladder import Levels, copies_at, level_of
from oncofish.beyond.clones.loops_state import FREE, ROOT
from oncofish.beyond.clones.model import Model
from oncofish.beyond.clones.paths import Node, Order, gene_copies, order_in, pruned, renumbered
from oncofish.beyond.clones.triploid import with_mimics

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
    leaf: int  # its largest in the forest
    state: np.ndarray  # of that leaf
    shares: np.ndarray  # [sample]
    is_seen: np.ndarray  # [sample]


@dataclass(frozen=True)
class Draw:
    clones: list[DrawnClone]
    normal_shares: np.ndarray  # [sample]
    nodes: list[Node]
    order: Order
    doubled_shares: np.ndarray  # [sample]

    @property
    def has_doubled(self) -> bool:
        return bool(self.doubled_shares.any())


class Leaves(NamedTuple):
    """The root and each leaf of a draw, as they are reported."""

    copies: list[Copies]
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
    return Leaves(_counted_copies(model, states, by_sample), states[:, -1] > 0, by_sample)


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
    """Leaves that differ only in a centromere or in ploidy are one clone.

    With `tumours`, the clones of each get a trunk of their own.
    """

    def drawn(weights: np.ndarray) -> np.ndarray:
        totals = weights.cumsum(axis=1)
        return (totals < rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)

    forest = with_mimics(snapshot.forest, model.panel, rng)
    copies, is_doubled, nuclei = leaves_of(replace(snapshot, forest=forest), model)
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
    for index, (state, (leaf, *_)) in enumerate(alike.items()):
        if state != copies[ROOT] and is_seen[index].any():
            sizes[leaf] = totals[index]
            clones.append(
                DrawnClone(state, leaf, forest.state[leaf], shares[index], is_seen[index])
            )
    nodes: list[Node] = []
    for samples in tumours or [list(range(len(model.samples)))]:
        own = {c.leaf: sizes[c.leaf] for c in clones if c.is_seen[samples].any()}
        nodes += renumbered(pruned(forest, own, model.panel, model.prior, drawn), len(nodes))
    return Draw(
        clones=clones,
        normal_shares=shares[list(alike).index(copies[ROOT])],
        nodes=nodes,
        order=order_in(nodes, copies[ROOT]),
        doubled_shares=(forest.shares * (is_doubled & (nuclei >= minimum[:, None]))).sum(axis=1),
    )


def thinned(draws: list[T]) -> list[T]:
    """Evenly spaced draws or snapshots, enough for a mean that is costly to take over all."""
    return draws[:: max(len(draws) // _ENOUGH_DRAWS, 1)]


def min_nuclei(totals: np.ndarray) -> np.ndarray:
    """One or two odd nuclei are no clone, unless they are most of what was counted."""
    return np.minimum(_MIN_NUCLEI, totals // 2 + 1)
