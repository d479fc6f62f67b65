"""The maximum-weight branching of Desper et al. 1999."""

from collections.abc import Sequence

import numpy as np

from oncofish.method.events.convert import EUPLOID, Event, EventSets
from oncofish.method.trees.arborescence import best_parents
from oncofish.method.trees.tree import Tree, event_nodes


def edge_weights(p: np.ndarray) -> np.ndarray:
    """[parent i, child j]: log p_ij − log(p_i + p_j) − log p_j, from `EventSets.probabilities`."""
    alone = p.diagonal()
    return np.log(p) - np.log(alone[:, None] + alone) - np.log(alone)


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
    """The tree in which every node is an event. Euploid events are the root, and are left out."""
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
