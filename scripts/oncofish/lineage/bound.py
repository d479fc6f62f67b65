"""A lower bound on the length of a rectilinear Steiner tree.

An island is a group of observed states that single events connect. Every `gene` tree gets this
bound, so it is kept apart from `exact.py`, whose solver is slow to import.
"""

import math

import numpy as np

from oncofish.lineage.search import Shape
from oncofish.seeds import fixed_stream


def edge_lengths(shape: Shape) -> np.ndarray:
    """The number of events above each state but the root."""
    return np.abs(shape.states[1:] - shape.states[shape.parents[1:]]).sum(axis=1)


def islands(spanning: Shape) -> np.ndarray:
    """[state]: the index of its island's top state, in a minimum spanning tree."""
    top = np.arange(len(spanning.states))
    joined = 1 + np.flatnonzero(edge_lengths(spanning) == 1)
    top[joined] = spanning.parents[joined]
    # Each round doubles the distance that is followed upwards.
    for _ in range(len(top).bit_length()):
        top = top[top]
    return top


def lower_bound(spanning: Shape) -> int:
    """A lower bound on the events of any tree that holds this minimum spanning tree's states.

    Every event leads to one grid point, so the points are counted by their distance j from the
    observed states. The states within j of them form clusters, which a spanning edge of length L
    holds apart while 2j < L. A tree must enter each cluster but the root's at distance j, so that
    edge stands for ⌈L/2⌉ points. At j = 1, the points beside the islands may be a higher count.
    """
    lengths = edge_lengths(spanning)
    by_clusters = int(((lengths + 1) // 2).sum())
    counted_at_one = int((lengths > 2).sum())
    by_clusters += max(_points_beside_islands(spanning) - counted_at_one, 0)
    across_the_box = int(np.ptp(spanning.states, axis=0).sum())
    return max(by_clusters, across_the_box)


def _points_beside_islands(spanning: Shape) -> int:
    """A minimum number of unobserved points that a tree needs next to the observed states.

    Each island but the root's needs one, which it can share only with islands that also touch it.
    """
    states, island = spanning.states, islands(spanning)
    # A point is known by a linear hash. A clash of two hashes could only lower the bound.
    hash_of_step = fixed_stream().integers(2**62, size=states.shape[1])
    hashes = states @ hash_of_step
    neighbours = hashes[island > 0, None] + np.append(hash_of_step, -hash_of_step)
    owners = np.broadcast_to(island[island > 0, None], neighbours.shape)
    points, owners = np.unique([neighbours.ravel(), owners.ravel()], axis=1)
    is_unobserved = ~np.isin(points, hashes)
    points, owners = points[is_unobserved], owners[is_unobserved]
    _, point_index, islands_touching = np.unique(points, return_inverse=True, return_counts=True)
    most_shared = np.zeros(len(states))
    np.maximum.at(most_shared, owners, islands_touching[point_index])
    return math.ceil((1 / most_shared[most_shared > 0]).sum() - 1e-9)
