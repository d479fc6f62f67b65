"""What the cohort keeps of each sample."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.cohort.diversity import patterns_in, shannon, simpson
from oncofish.counts.genes import probe_key
from oncofish.counts.sample import Sample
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


def member(
    sample: Sample,
    metadata: Mapping[str, str],
    trees: Mapping[str, Tree],
    spelling: dict[str, str],
    halving: bool,
) -> Member:
    """`trees` has `branching`, `clones` and perhaps `lineage`. `spelling` is shared by all."""

    def common(gene: str, change: str) -> Change:
        return Change(spelling.setdefault(probe_key(gene), gene), change)

    counts, branching, clones = sample.gene_counts, trees["branching"], trees["clones"]
    shares = {
        common(*c): s for c, s in change_shares(sample.halved() if halving else counts).items()
    }
    change_at = {n["id"]: common(n["gene"], n["change"]) for n in branching.nodes[1:]}
    ploidy = sample.column(sample.ploidy) if sample.ploidy else np.median(sample.called, axis=1)
    shape = {
        "clones": clones.about["clones"],
        "largest_clone": max((node["share"] for node in clones.nodes[1:]), default=0.0),
        "clone_tree_events": sum(edge["length"] for edge in clones.edges),
        "clone_tree_depth": max(clones.depth.values()),
        "clone_tree_leaves": _leaves(clones),
        "branching_depth": max(branching.depth.values()),
        "branching_leaves": _leaves(branching),
    }
    if lineage := trees.get("lineage"):
        depth = lineage.summed_down("length")
        shape["lineage_mean_depth"] = sum(n["share"] * depth[n["id"]] for n in lineage.nodes)
    return Member(
        sample.name,
        metadata,
        counts.total,
        shares,
        {
            "ploidy": float(np.average(ploidy, weights=sample.counts.cells)),
            "doubled_share": int(sample.doubled.sum()) / counts.total,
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


def _leaves(tree: Tree) -> int:
    return sum(not tree.children[node["id"]] for node in tree.nodes[1:])


def all_changes(members: Iterable[Member]) -> list[Change]:
    return list(dict.fromkeys(change for member in members for change in member.shares))


def shared_changes(members: Sequence[Member]) -> list[Change]:
    return [c for c in members[0].shares if all(c in member.shares for member in members)]


def one_panel(members: Sequence[Member]) -> bool:
    return len(shared_changes(members)) == len(all_changes(members))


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
