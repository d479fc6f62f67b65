"""The distance tree of Desper et al. 2000, which the paper uses."""

import numpy as np

from oncofish.events.convert import EventSets
from oncofish.trees.tree import Tree, event_nodes


def event_distances(p: np.ndarray) -> np.ndarray:
    """d(i, j) = log p_i + log p_j − 2 log p_ij, which is additive where a tree made the sets."""
    alone = np.log(p.diagonal())
    return alone[:, None] + alone - 2 * np.log(p)


def neighbour_joining(distances: np.ndarray) -> list[tuple[int, int, float]]:
    """(parent, child, length) of the tree rooted at leaf 0; forks are numbered after the leaves."""
    d, active, edges = distances, list(range(len(distances))), []
    fork = len(active)
    while len(active) > 2:
        spread = d.sum(axis=1) / (len(active) - 2)
        # Rounding lets the order of events, not the last bits of a sum, settle a tie.
        score = (d - spread[:, None] - spread).round(10)
        np.fill_diagonal(score, np.inf)
        i, j = divmod(int(score.argmin()), len(d))
        to_i = float(np.clip((d[i, j] + spread[i] - spread[j]) / 2, 0, max(d[i, j], 0)))
        edges += [(fork, active[i], to_i), (fork, active[j], max(d[i, j] - to_i, 0.0))]
        rest = [k for k in range(len(d)) if k not in (i, j)]
        joined = (d[i, rest] + d[j, rest] - d[i, j]) / 2
        d = np.block([[d[np.ix_(rest, rest)], joined[:, None]], [joined, np.zeros(1)]])
        active, fork = [*(active[k] for k in rest), fork], fork + 1
    if len(active) == 2:
        edges.append((active[0], active[1], max(d[0, 1], 0.0)))
    return _away_from_root(edges)


def _away_from_root(edges: list[tuple[int, int, float]]) -> list[tuple[int, int, float]]:
    neighbours: dict[int, dict[int, float]] = {0: {}}
    for a, b, length in edges:
        neighbours.setdefault(a, {})[b] = neighbours.setdefault(b, {})[a] = float(length)
    directed, reached = [], [0]
    for parent in reached:
        for child, length in neighbours[parent].items():
            del neighbours[child][parent]
            directed.append((parent, child, length))
            reached.append(child)
    return directed


def distance_tree(sets: EventSets, pseudo_count: float = 0.5) -> Tree:
    """Neighbour joining, rooted at the root event. Events are leaves; forks are `inferred`."""
    nodes = event_nodes(sets.events)
    joined = neighbour_joining(event_distances(sets.probabilities(pseudo_count)))
    prefix = "fork"
    while any(event.name.startswith(prefix) for event in sets.events):
        prefix = f"_{prefix}"
    forks = range(1, len(joined) + 2 - len(nodes))
    nodes += [{"id": f"{prefix}{number}", "inferred": True} for number in forks]
    edges = [
        {"source": nodes[a]["id"], "target": nodes[b]["id"], "length": round(length, 9)}
        for a, b, length in joined
    ]
    return Tree(nodes, edges, {"method": "distance", "pseudo_count": pseudo_count})
