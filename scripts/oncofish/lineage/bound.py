"""A lower bound on the length of a rectilinear Steiner tree."""

import math

import numpy as np

from oncofish.lineage.search import Shape


def edge_lengths(shape: Shape) -> np.ndarray:
    return np.abs(shape.states[1:] - shape.states[shape.parents[1:]]).sum(axis=1)


def islands(spanning: Shape) -> np.ndarray:
    """For each state, the top of its island: the states that single events connect."""
    top = np.append(0, np.where(edge_lengths(spanning) == 1, spanning.parents[1:], -1))
    top = np.where(top < 0, np.arange(len(top)), top)
    for _ in range(len(top).bit_length()):
        top = top[top]
    return top


def lower_bound(spanning: Shape) -> int:
    """From a minimum spanning tree of the observed states.

    Every event leads to one grid point; count these by their distance j from the observed states.
    Balls of radius j merge into clusters, and each but the root's must be entered at its rim.
    At j = 1 more holds: each island needs a point beside it, which it can share only with the
    islands that also touch that point.
    """
    states, lengths, island = spanning.states, edge_lengths(spanning), islands(spanning)
    # A clash of two hashes could only lower the bound.
    steps = np.random.default_rng(0).integers(2**62, size=states.shape[1])
    beside = ((states @ steps)[:, None] + np.append(steps, -steps))[island > 0]
    owners = np.broadcast_to(island[island > 0, None], beside.shape)
    points, owners = np.unique([beside.ravel(), owners.ravel()], axis=1)
    outside = ~np.isin(points, states @ steps)
    _, point, touching = np.unique(points[outside], return_inverse=True, return_counts=True)
    most_shared = np.zeros(len(states))
    np.maximum.at(most_shared, owners[outside], touching[point])
    rim = math.ceil((1 / most_shared[most_shared > 0]).sum() - 1e-9)
    balls = int(((lengths + 1) // 2).sum()) + max(rim - int((lengths > 2).sum()), 0)
    return max(balls, int(np.ptp(states, axis=0).sum()))
