"""The maximum-weight branching of Desper et al. 1999."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oncofish.method.convert import EUPLOID, Event, EventSets
from oncofish.method.trees.tree import Tree, event_nodes

# --- The maximum-weight arborescence of a dense graph (Chu and Liu 1965; Edmonds 1967)
#
# networkx has the same algorithm, but takes ten seconds on 140 events. The tests compare the two.


class _Contraction(NamedTuple):
    """A cycle that was contracted into the last node. All indices are from before that."""

    parents: np.ndarray  # the best parent of every node, which closes the cycle
    outside: np.ndarray  # the nodes that are not in the cycle
    entries: np.ndarray  # for each of those, the node of the cycle that its best edge enters
    exits: np.ndarray  # for each of those, the node of the cycle with the best edge to it


def best_parents(weights: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """[node]: its parent in the heaviest tree from node 0, which is its own parent.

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
        weights, contraction = _contracted(weights, parents, cycle)
        contractions.append(contraction)
    for contraction in reversed(contractions):
        parents = _expanded(parents, contraction)
    return parents


def _contracted(
    weights: np.ndarray, parents: np.ndarray, cycle: np.ndarray
) -> tuple[np.ndarray, _Contraction]:
    """Contract the cycle to one node. An edge into it weighs its gain over the one it replaces."""
    outside = np.delete(np.arange(len(weights)), cycle)
    from_outside = weights[outside]
    entering = from_outside[:, cycle] - weights[parents[cycle], cycle]
    leaving = weights[cycle][:, outside]
    smaller = np.full((len(outside) + 1, len(outside) + 1), -np.inf)
    smaller[:-1, :-1] = from_outside[:, outside]
    smaller[:-1, -1] = entering.max(axis=1)
    smaller[-1, :-1] = leaving.max(axis=0)
    entries, exits = cycle[entering.argmax(axis=1)], cycle[leaving.argmax(axis=0)]
    return smaller, _Contraction(parents, outside, entries, exits)


def _expanded(parents: np.ndarray, contraction: _Contraction) -> np.ndarray:
    """The parents with a contraction undone. One edge of the cycle is dropped."""
    expanded, outside = contraction.parents.copy(), contraction.outside
    outside_parents, cycle_parent = parents[:-1], parents[-1]
    is_from_cycle = outside_parents == len(outside)
    expanded[outside[is_from_cycle]] = contraction.exits[is_from_cycle]
    expanded[outside[~is_from_cycle]] = outside[outside_parents[~is_from_cycle]]
    expanded[contraction.entries[cycle_parent]] = outside[cycle_parent]
    return expanded


def _cycle(parents: np.ndarray) -> np.ndarray:
    """The nodes of one cycle, or none if every node leads to the root."""
    # Going far enough up leads every node to the root or into a cycle.
    ancestors = parents
    for _ in range(len(parents).bit_length()):
        ancestors = ancestors[ancestors]
    if not ancestors.any():
        return ancestors[:0]
    cycle = [ancestors.max()]
    while parents[cycle[-1]] != cycle[0]:
        cycle.append(parents[cycle[-1]])
    return np.array(cycle)


# --- The branching of events


def edge_weights(p: np.ndarray) -> np.ndarray:
    """[parent i, child j]: log p_ij − log(p_i + p_j) − log p_j, from `EventSets.probabilities`."""
    singles = p.diagonal()
    return np.log(p) - np.log(singles[:, None] + singles) - np.log(singles)


def allowed_edges(events: Sequence[Event]) -> np.ndarray:
    """[parent, child]: which event may hang from which. The root is event 0.

    The weights alone may put 4 copies before 3, so a higher rung must hang from the one below.
    """
    index_of = {event.name: index for index, event in enumerate(events, 1)}
    allowed = ~np.eye(len(events) + 1, dtype=bool)
    allowed[:, 0] = False
    for child, event in enumerate(events, 1):
        if event.after:
            allowed[:, child] = np.arange(len(allowed)) == index_of[event.after]
        elif event.gene:
            allowed[1:, child] &= [other.gene != event.gene for other in events]
    return allowed


def branching(sets: EventSets, pseudo_count: float = 0.5) -> Tree:
    """The maximum-weight branching, in which every node is an event.

    Euploid events are merged into the root.
    """
    kept = [index for index, event in enumerate(sets.events, 1) if event.change != EUPLOID]
    events = tuple(sets.events[index - 1] for index in kept)
    among_kept = np.ix_([0, *kept], [0, *kept])
    p = sets.probabilities(pseudo_count)[among_kept]
    # Rounding lets the order of events, not the last bits of a sum, settle a tie.
    weights = edge_weights(p).round(12)
    # The pseudo-count keeps logarithms finite, but must not join events that never meet.
    occur_together = sets.probabilities(0)[among_kept] > 0
    parents = best_parents(weights, allowed_edges(events) & occur_together)
    nodes = event_nodes(events)
    edges = [
        {
            "source": nodes[parent]["id"],
            "target": nodes[child]["id"],
            "weight": float(weights[parent, child]),
            "probability": round(float(p[parent, child] / p[parent, parent]), 9),
        }
        for child, parent in enumerate(parents[1:], 1)
    ]
    total = sum(edge["weight"] for edge in edges)
    details = {"method": "branching", "weight": total, "pseudo_count": pseudo_count}
    return Tree(nodes, edges, details)
