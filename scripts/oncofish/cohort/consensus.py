"""The consensus of many samples' branchings, and clusters of patients whose branchings agree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.cohort.groups import Declined
from oncofish.cohort.members import START, Member, ancestry_table
from oncofish.counts.changes import Change
from oncofish.method.convert import ROOT
from oncofish.method.trees.branching import best_parents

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
class ConsensusBranching:
    title: str
    samples: int
    nodes: tuple[ChangeNode | Root, ...]
    edges: tuple[Edge, ...]


def consensus(members: Sequence[Member], title: str) -> ConsensusBranching:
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
    nodes = [
        ChangeNode(str(change), change.gene, change.change, shares[change]) for change in common
    ]
    edges = [
        Edge(names[a], names[b], float(support[a, b]), with_edge[kept[a], kept[b]])
        for b, a in enumerate(best_parents(support, allowed)[1:], 1)
    ]
    return ConsensusBranching(title, len(members), (Root(ROOT), *nodes), tuple(edges))


def consensus_trees(members: Sequence[Member]) -> tuple[ConsensusBranching, ...]:
    """The consensus of the whole cohort, and then of each group."""
    groups = dict.fromkeys(member.group for member in members if member.group)
    by_group = [consensus([m for m in members if m.group == group], group) for group in groups]
    return (consensus(members, "All samples"), *by_group)


MIN_PATIENTS = 4  # in all, and on average in a cluster where there are more than two
MAX_CLUSTERS = 6
SUBSAMPLES, SUBSAMPLE_SHARE = 100, 0.75
STABLE, SEPARATE = 0.75, 0.25  # mean Jaccard index; silhouette


@dataclass(frozen=True)
class Cluster:
    patients: tuple[str, ...]
    stability: float
    consensus: ConsensusBranching


@dataclass(frozen=True)
class Clustering:
    silhouette: float
    stable: bool
    clusters: tuple[Cluster, ...]


def clusters(members: Sequence[Member], rng: np.random.Generator) -> Clustering | Declined:
    """Ward's clusters, as many as give the best silhouette, with their stability."""
    patients, patient_of = np.unique([member.patient for member in members], return_inverse=True)
    if len(patients) < MIN_PATIENTS:
        return Declined(f"Clustering needs at least {MIN_PATIENTS} patients with trees.")
    table = ancestry_table(members)
    points = np.array([table[patient_of == index].mean(axis=0) for index in range(len(patients))])
    if not table.size or not np.ptp(points, axis=0).any():
        return Declined("The patients' trees do not differ on the genes that all samples share.")
    best = _best_labels(points)
    if best is None:
        return Declined("All patients' trees are equally far apart.")
    silhouette, labels = best
    described = []
    for number, (label, stability) in enumerate(_stabilities(points, labels, rng).items(), 1):
        names = tuple(patients[labels == label].tolist())
        in_cluster = [
            member for member, index in zip(members, patient_of) if labels[index] == label
        ]
        described.append(Cluster(names, stability, consensus(in_cluster, f"Cluster {number}")))
    is_stable = silhouette >= SEPARATE and all(cluster.stability >= STABLE for cluster in described)
    return Clustering(silhouette, is_stable, tuple(described))


def _ward_labels(points: np.ndarray, count: int) -> np.ndarray:
    """Each patient's Ward cluster, from 1 to at most `count`. `points` is [patient, feature]."""
    from scipy.cluster.hierarchy import fcluster, ward

    return fcluster(ward(points), count, "maxclust")


def _best_labels(points: np.ndarray) -> tuple[float, np.ndarray] | None:
    """The highest silhouette and its labels, or None if no cut parts the patients."""
    from sklearn.metrics import silhouette_score

    max_count = max(2, min(MAX_CLUSTERS, len(points) // MIN_PATIENTS))
    cuts = [_ward_labels(points, count) for count in range(2, max_count + 1)]
    scored = [(silhouette_score(points, labels), labels) for labels in cuts if labels.max() > 1]
    if not scored:
        return None
    silhouette, labels = max(scored, key=lambda entry: entry[0])
    return round(float(silhouette), 6), labels


def _stabilities(
    points: np.ndarray, labels: np.ndarray, rng: np.random.Generator
) -> dict[int, float]:
    """Each cluster's mean Jaccard index with the nearest cluster of a subsample (Hennig 2007)."""
    indices: dict[int, list[float]] = {label: [] for label in labels.tolist()}
    count = len(indices)
    for _ in range(SUBSAMPLES):
        subsample = rng.permutation(len(points))[: round(SUBSAMPLE_SHARE * len(points))]
        # [patient of the subsample, cluster]
        in_new = _ward_labels(points[subsample], count)[:, None] == np.arange(1, count + 1)
        for label in set(labels[subsample].tolist()):
            in_old = (labels[subsample] == label)[:, None]
            jaccard = (in_old & in_new).sum(axis=0) / (in_old | in_new).sum(axis=0)
            indices[label].append(jaccard.max())
    return {label: round(float(np.mean(jaccards)), 6) for label, jaccards in indices.items()}
