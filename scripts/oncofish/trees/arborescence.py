"""The heaviest arborescence of a dense graph (Chu and Liu 1965; Edmonds 1967).

networkx has the same algorithm, but takes ten seconds on 140 events. The tests compare the two.
"""

import numpy as np


def best_parents(weights: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Each node's parent in the heaviest tree from node 0, which is its own.

    `weights` and `allowed` are [parent, child]. Of equal weights, the earlier parent is taken.
    """
    weights = np.where(allowed, weights, -np.inf)
    contractions = []
    while True:
        parents = weights.argmax(axis=0)
        parents[0] = 0
        cycle = _cycle(parents)
        if not len(cycle):
            break
        # The cycle becomes one node, the last. An edge into it is worth what it adds to the cycle.
        rest = np.setdiff1d(np.arange(len(weights)), cycle)
        entering = weights[np.ix_(rest, cycle)] - weights[parents[cycle], cycle]
        leaving = weights[np.ix_(cycle, rest)]
        entries, exits = cycle[entering.argmax(axis=1)], cycle[leaving.argmax(axis=0)]
        contractions.append((parents, rest, entries, exits))
        weights = np.pad(weights[np.ix_(rest, rest)], (0, 1), constant_values=-np.inf)
        weights[:-1, -1], weights[-1, :-1] = entering.max(axis=1), leaving.max(axis=0)
    for expanded, rest, entries, exits in reversed(contractions):
        is_from_cycle = parents[:-1] == len(rest)
        expanded[rest] = np.where(is_from_cycle, exits, rest[parents[:-1] % len(rest)])
        expanded[entries[parents[-1]]] = rest[parents[-1]]
        parents = expanded
    return parents


def _cycle(parents: np.ndarray) -> np.ndarray:
    """The nodes of one cycle, or none if every node leads to the root."""
    ancestors = parents
    for _ in range(len(parents).bit_length()):
        ancestors = ancestors[ancestors]
    if not ancestors.any():
        return ancestors[:0]
    cycle = [ancestors.max()]
    while parents[cycle[-1]] != cycle[0]:
        cycle.append(parents[cycle[-1]])
    return np.array(cycle)
