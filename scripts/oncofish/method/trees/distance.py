"""The distance tree of Desper et al. 2000, which the paper uses."""

import numpy as np

from oncofish.method.convert import EventSets
from oncofish.method.trees.tree import Tree, event_nodes

# An edge's two ends, and its length.
Edge = tuple[int, int, float]


def event_distances(p: np.ndarray) -> np.ndarray:
    """[event, event]: log p_i + log p_j − 2 log p_ij, which is additive if a tree made the sets."""
    log_singles = np.log(p.diagonal())
    return log_singles[:, None] + log_singles - 2 * np.log(p)


def neighbour_joining(distances: np.ndarray) -> list[Edge]:
    """The tree of Saitou and Nei 1987 for the distances [leaf, leaf], rooted at leaf 0.

    Forks are numbered after the leaves. A length that would be negative is 0.
    """
    nodes = list(range(len(distances)))  # those still to be joined, one for each row
    fork = len(nodes)
    edges = []
    while len(nodes) > 2:
        divergence = distances.sum(axis=1) / (len(nodes) - 2)
        # Rounding lets the order of events, not the last bits of a sum, settle a tie.
        criterion = (distances - divergence[:, None] - divergence).round(10)
        np.fill_diagonal(criterion, np.inf)
        i, j = divmod(int(criterion.argmin()), len(nodes))
        length = max(float(distances[i, j]), 0.0)
        to_i = float(distances[i, j] + divergence[i] - divergence[j]) / 2
        to_i = min(max(to_i, 0.0), length)
        edges += [(fork, nodes[i], to_i), (fork, nodes[j], length - to_i)]
        others = [row for row in range(len(nodes)) if row not in (i, j)]
        distances = _with_fork(distances, i, j, others)
        nodes = [nodes[row] for row in others] + [fork]
        fork += 1
    if len(nodes) == 2:
        edges.append((nodes[0], nodes[1], max(distances[0, 1], 0.0)))
    return _away_from_root(edges)


def _with_fork(distances: np.ndarray, i: int, j: int, others: list[int]) -> np.ndarray:
    """The distances among the `others` and, in the last row, the fork that joins i and j."""
    to_fork = (distances[i] + distances[j] - distances[i, j]) / 2
    rows = np.array([*others, i])
    joined = distances.take(rows, axis=0).take(rows, axis=1)
    joined[-1] = joined[:, -1] = to_fork[rows]
    joined[-1, -1] = 0
    return joined


def _away_from_root(edges: list[Edge]) -> list[Edge]:
    """The same edges, breadth first from node 0, and each from parent to child."""
    neighbours: dict[int, dict[int, float]] = {0: {}}
    for a, b, length in edges:
        neighbours.setdefault(a, {})[b] = float(length)
        neighbours.setdefault(b, {})[a] = float(length)
    directed, reached = [], [0]
    for parent in reached:
        for child, length in neighbours[parent].items():
            del neighbours[child][parent]
            directed.append((parent, child, length))
            reached.append(child)
    return directed


def distance_tree(sets: EventSets, pseudo_count: float = 0.5) -> Tree:
    """The neighbour-joining tree from the root event. Events are leaves; forks are `inferred`."""
    nodes = event_nodes(sets.events)
    joined = neighbour_joining(event_distances(sets.probabilities(pseudo_count)))
    prefix = "fork"
    while any(event.name.startswith(prefix) for event in sets.events):
        prefix = f"_{prefix}"
    forks = len(joined) + 1 - len(nodes)
    nodes += [{"id": f"{prefix}{number}", "inferred": True} for number in range(1, forks + 1)]
    edges = [
        {"source": nodes[a]["id"], "target": nodes[b]["id"], "length": round(length, 9)}
        for a, b, length in joined
    ]
    return Tree(nodes, edges, {"method": "distance", "pseudo_count": pseudo_count})
