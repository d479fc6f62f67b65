"""The consensus of many samples' branchings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from oncofish.cohort.members import START, Member
from oncofish.events.changes import Change
from oncofish.trees.branching import best_parents
from oncofish.trees.tree import Record

LEAST_SAMPLES = 0.25


def consensus(members: Sequence[Member], title: str) -> Record:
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
    return {
        "title": title,
        "samples": len(members),
        "nodes": [{"id": names[0]}]
        + [{"id": str(c), **c._asdict(), "share": share(present[c], c)} for c in kept[1:]],
        "edges": [
            {"source": names[a], "target": names[b], "support": float(support[a, b])}
            | {"samples": votes[kept[a], kept[b]]}
            for b, a in enumerate(best_parents(support, allowed))
            if b
        ],
    }


def consensus_trees(members: Sequence[Member]) -> list[Record]:
    """For the whole cohort, and then for each group."""
    groups = dict.fromkeys(member.group for member in members if member.group)
    by_group = [consensus([m for m in members if m.group == group], group) for group in groups]
    return [consensus(members, "All samples"), *by_group]
