"""Clusters of patients whose branchings order changes alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.cohort.consensus import Consensus, consensus
from oncofish.cohort.design import Declined
from oncofish.cohort.members import Member, ancestry_table

LEAST_PATIENTS = 4
MOST_CLUSTERS = 6
SUBSAMPLES = 100
STABLE, SEPARATE = 0.75, 0.25  # mean Jaccard index; silhouette


@dataclass(frozen=True)
class Cluster:
    patients: tuple[str, ...]
    stability: float
    consensus: Consensus


@dataclass(frozen=True)
class Clustering:
    silhouette: float
    stable: bool
    clusters: tuple[Cluster, ...]


def clusters(members: Sequence[Member], rng: np.random.Generator) -> Clustering | Declined:
    """Ward's clusters, as many as give the best silhouette, with their stability (Hennig 2007)."""
    patients, patient_of = np.unique([member.patient for member in members], return_inverse=True)
    if len(patients) < LEAST_PATIENTS:
        return Declined(f"Clustering needs at least {LEAST_PATIENTS} patients.")
    table = ancestry_table(members)
    points = np.array([table[patient_of == p].mean(axis=0) for p in range(len(patients))])
    if not table.size or not np.ptp(points, axis=0).any():
        return Declined("The patients' trees do not differ on the genes that all samples share.")
    from scipy.cluster.hierarchy import fcluster, ward
    from sklearn.metrics import silhouette_score

    def cut(points: np.ndarray, count: int) -> np.ndarray:
        return fcluster(ward(points), count, "maxclust")

    counts = range(2, max(2, min(MOST_CLUSTERS, len(points) // LEAST_PATIENTS)) + 1)
    cuts = [labels for count in counts if (labels := cut(points, count)).max() > 1]
    if not cuts:
        return Declined("All patients' trees are equally far apart.")
    labels = max(cuts, key=lambda labels: silhouette_score(points, labels))
    overlaps: dict[int, list[float]] = {label: [] for label in dict.fromkeys(labels.tolist())}
    for _ in range(SUBSAMPLES):
        some = rng.permutation(len(points))[: round(0.75 * len(points))]
        again = cut(points[some], len(overlaps))[:, None] == np.arange(1, len(overlaps) + 1)
        for label in overlaps.keys() & set(labels[some].tolist()):
            own = (labels[some] == label)[:, None]
            overlaps[label].append(((own & again).sum(axis=0) / (own | again).sum(axis=0)).max())
    found = []
    for number, (label, overlap) in enumerate(overlaps.items(), 1):
        own_members = [member for member, p in zip(members, patient_of) if labels[p] == label]
        names, stability = patients[labels == label].tolist(), round(float(np.mean(overlap)), 6)
        found.append(Cluster(tuple(names), stability, consensus(own_members, f"Cluster {number}")))
    silhouette = round(float(silhouette_score(points, labels)), 6)
    stable = silhouette >= SEPARATE and all(cluster.stability >= STABLE for cluster in found)
    return Clustering(silhouette, stable, tuple(found))
