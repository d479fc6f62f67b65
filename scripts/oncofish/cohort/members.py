"""What the cohort keeps of each sample."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oncofish.clones.history import History
from oncofish.cohort.diversity import patterns_in, shannon, simpson
from oncofish.counts.genes import probe_key
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.events.changes import Change, change_shares
from oncofish.events.convert import ROOT
from oncofish.trees.tree import Tree

# The root is a change of no gene.
START = Change("", ROOT)


@dataclass(frozen=True)
class Member:
    name: str
    metadata: Mapping[str, str]
    cells: int
    shares: dict[Change, float]  # of every change that its panel can show
    plain_shares: dict[Change, float]  # the same against the normal count, doubled or not
    has_ploidy: bool
    heterogeneity: dict[str, float]
    shape: dict[str, float]  # of its trees
    parents: dict[Change, Change]  # its branching, with each ladder as one change

    @property
    def patient(self) -> str:
        return self.metadata.get("patient", f"sample {self.name}")

    @property
    def group(self) -> str | None:
        return self.metadata.get("group")

    @property
    def ancestry(self) -> set[tuple[Change, Change]]:
        """(a, b) for every a above b in the branching, the root too."""
        pairs = set()
        for change in self.parents:
            above = change
            while above != START:
                above = self.parents[above]
                pairs.add((above, change))
        return pairs


class Results(NamedTuple):
    """What the stages found in one sample."""

    sample: Sample
    history: History
    branching: Tree
    lineage: Tree | None


def member(
    results: Results, metadata: Mapping[str, str], spelling: dict[str, str], halving: bool
) -> Member:
    """`spelling` is shared by all members, so that a gene has one name in the cohort."""

    def common(gene: str, change: str) -> Change:
        return Change(spelling.setdefault(probe_key(gene), gene), change)

    def shares_in(counts: CountTable) -> dict[Change, float]:
        return {common(*change): share for change, share in change_shares(counts).items()}

    sample, history, branching, lineage = results
    counts, clones = sample.gene_counts, history.clones[1:]
    change_at = {n["id"]: common(n["gene"], n["change"]) for n in branching.nodes[1:]}
    ploidy = sample.column(sample.ploidy) if sample.ploidy else np.median(sample.called, axis=1)
    shape = {
        "clones": len(history.living),
        "largest_clone": max((clone.share for clone in clones), default=0.0),
        "clone_tree_events": sum(step.copies for clone in clones for step in clone.steps),
        "clone_tree_depth": max(len(list(history.lineage(clone))) for clone in history.clones),
        "clone_tree_leaves": len({c.name for c in clones} - {c.parent for c in clones}),
        "branching_depth": max(branching.depth.values()),
        "branching_leaves": sum(not branching.children[n["id"]] for n in branching.nodes[1:]),
    }
    if lineage:
        depth = lineage.summed_down("length")
        shape["lineage_mean_depth"] = sum(n["share"] * depth[n["id"]] for n in lineage.nodes)
    return Member(
        sample.name,
        metadata,
        counts.total,
        shares_in(sample.halved(doubled=history.doubled) if halving else counts),
        shares_in(counts),
        sample.ploidy is not None,
        {
            "ploidy": float(np.average(ploidy, weights=sample.counts.cells)),
            "doubled_share": history.doubled_share,
            "patterns_per_100": patterns_in(counts.cells),
            "shannon": shannon(counts.cells),
            "simpson": simpson(counts.cells),
        },
        shape,
        {
            change_at[edge["target"]]: change_at.get(edge["source"], START)
            for edge in branching.edges
            if branching.node[edge["target"]]["rung"] == 1
        },
    )


def all_changes(members: Iterable[Member]) -> list[Change]:
    return list(dict.fromkeys(change for member in members for change in member.shares))


def shared_changes(members: Sequence[Member]) -> list[Change]:
    return [c for c in members[0].shares if all(c in member.shares for member in members)]


def one_panel(members: Sequence[Member]) -> bool:
    """Whether all have the same genes, and either all or none have a column of ploidy."""
    return len({(frozenset(member.shares), member.has_ploidy) for member in members}) == 1


def ancestry_table(members: Sequence[Member]) -> np.ndarray:
    """Members by the pairs of shared changes that some branching orders."""
    shared, found = {START, *shared_changes(members)}, [member.ancestry for member in members]
    pairs = sorted(pair for pair in set().union(*found) if shared.issuperset(pair))
    return np.array([[pair in own for pair in pairs] for own in found], dtype=float)


def feature_table(members: Sequence[Member]) -> tuple[list[str], list[list]]:
    """A header and a row for each sample. A change that a panel cannot show stays empty."""
    changes = all_changes(members)
    measures = [*members[0].heterogeneity, *members[0].shape]
    own = ["sample", "cells", *map(str, changes), *measures]
    keys = list(dict.fromkeys(key for member in members for key in member.metadata))
    rows = [
        [m.name, *(m.metadata.get(key, "") for key in keys), m.cells]
        + [round(m.shares[change], 6) if change in m.shares else "" for change in changes]
        + [round(value, 6) for value in (m.heterogeneity | m.shape).values()]
        for m in members
    ]
    return [own[0], *(f"sheet_{key}" if key in own else key for key in keys), *own[1:]], rows
