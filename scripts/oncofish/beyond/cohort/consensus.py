"""The consensus of many samples' branchings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.cohort.members import START, Member
from oncofish.method.events.changes import Change
from oncofish.method.events.convert import ROOT
from oncofish.method.trees.arborescence import best_parents

MIN_SAMPLES = 0.25  # the share that must have a change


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

    def share(samples: int, *changes: Change) -> float:
        possible = sum(count for panel, count in panels.items() if panel.issuperset(changes))
        return samples / max(possible, 1)

    with_change = Counter(change for member in members for change in member.parents)
    with_edge = Counter(
        (parent, child) for member in members for child, parent in member.parents.items()
    )
    shares = {change: share(samples, change) for change, samples in with_change.items()}
    common = sorted(change for change in shares if shares[change] >= MIN_SAMPLES)
    kept = [START, *common]
    support = np.array([[share(with_edge[a, b], a, b) for b in kept] for a in kept])
    # Any change may hang from the root, so that there is always a tree.
    allowed = support > 0
    allowed[0, :] = True
    allowed[:, 0] = False
    names = [ROOT, *map(str, common)]
    nodes = [ChangeNode(str(own), own.gene, own.change, shares[own]) for own in common]
    edges = [
        Edge(names[a], names[b], float(support[a, b]), with_edge[kept[a], kept[b]])
        for b, a in enumerate(best_parents(support, allowed)[1:], 1)
    ]
    return Consensus(title, len(members), (Root(ROOT), *nodes), tuple(edges))


def consensus_trees(members: Sequence[Member]) -> tuple[Consensus, ...]:
    """For the whole cohort, and then for each group."""
    groups = dict.fromkeys(member.group for member in members if member.group)
    by_group = [consensus([m for m in members if m.group == group], group) for group in groups]
    return (consensus(members, "All samples"), *by_group)
