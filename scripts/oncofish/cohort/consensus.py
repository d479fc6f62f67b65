"""The consensus of many samples' branchings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.cohort.members import START, Member
from oncofish.events.changes import Change
from oncofish.trees.arborescence import best_parents

LEAST_SAMPLES = 0.25


@dataclass(frozen=True)
class Root:
    id: str


@dataclass(frozen=True)
class ChangeNode:
    id: str
    gene: str
    change: str
    share: float  # of the samples


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    support: float
    samples: int


@dataclass(frozen=True)
class Consensus:
    title: str
    samples: int
    nodes: tuple[ChangeNode | Root, ...]
    edges: tuple[Edge, ...]


def consensus(members: Sequence[Member], title: str) -> Consensus:
    """The tree whose edges most samples have, over the changes in a quarter of the samples.

    A share is of the samples whose panel could have shown that change or edge.
    """
    panels = Counter(frozenset([START, *member.shares]) for member in members)

    def share(count: int, *changes: Change) -> float:
        return count / max(sum(n for panel, n in panels.items() if panel.issuperset(changes)), 1)

    votes = Counter((a, b) for member in members for b, a in member.parents.items())
    present = Counter(change for member in members for change in member.parents)
    kept = [START, *sorted(c for c, n in present.items() if share(n, c) >= LEAST_SAMPLES)]
    support = np.array([[share(votes[a, b], a, b) for b in kept] for a in kept])
    allowed = (support > 0) | (np.arange(len(kept)) == 0)[:, None]
    allowed[:, 0] = False
    names = [str(change).strip() for change in kept]
    nodes = [ChangeNode(str(c), c.gene, c.change, share(present[c], c)) for c in kept[1:]]
    edges = [
        Edge(names[a], names[b], float(support[a, b]), votes[kept[a], kept[b]])
        for b, a in enumerate(best_parents(support, allowed))
        if b
    ]
    return Consensus(title, len(members), (Root(names[0]), *nodes), tuple(edges))


def consensus_trees(members: Sequence[Member]) -> tuple[Consensus, ...]:
    """For the whole cohort, and then for each group."""
    groups = dict.fromkeys(member.group for member in members if member.group)
    by_group = [consensus([m for m in members if m.group == group], group) for group in groups]
    return (consensus(members, "All samples"), *by_group)
