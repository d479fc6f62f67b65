"""The paper's open question: the heaviest branching on the grid, weighted by the fitted chain.

An edge weighs the log of the chain's flow along it, π(x) P(x→y), which is min(π(x), π(y)) up to a
constant. The bare chance P(x→y) would not do: every step up to a likelier state is accepted, so
the heaviest branching would reach each state from the least likely corners of the box.
"""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from oncofish.errors import InputError
from oncofish.lineage.grid import grid_edges
from oncofish.lineage.search import Shape
from oncofish.model.loglinear import Model

MOST_STATES = 1_500_000
_TOO_LARGE = (
    f"the `model` lineage would visit over {MOST_STATES:,} states of the box. Choose fewer genes,"
    " or other events."
)


class _Box:
    """The model's states by their flat index."""

    def __init__(self, model: Model) -> None:
        if math.prod(model.sizes) >= 2**62:
            raise InputError(_TOO_LARGE)
        self.model = model
        self.strides = np.cumprod([1, *model.sizes[:0:-1]])[::-1]

    def states(self, points: np.ndarray) -> np.ndarray:
        return points[:, None] // self.strides % self.model.sizes + self.model.lowest

    def height(self, points: np.ndarray) -> np.ndarray:
        blocks = np.array_split(points, 1 + len(points) // 50_000)
        return np.concatenate([self.model.log_weight(self.states(block)) for block in blocks])

    def around(self, points: np.ndarray) -> np.ndarray:
        """Each point and its neighbours; the point again in place of one outside the box."""
        codes, here = self.states(points) - self.model.lowest, points[:, None]
        up = here + self.strides * (codes + 1 < self.model.sizes)
        return np.hstack([here, here - self.strides * (codes > 0), up])


def flow_tree(model: Model, observed: np.ndarray) -> Shape:
    """The branching from `observed[0]`, over just the part of the box that its paths can cross.

    Flow is symmetric, so this is a maximum spanning tree; a tie goes to the edge whose other end
    is likelier. Each state then hangs from its likeliest neighbour, up to a peak, and the peaks
    are joined over the highest passes.
    """
    box = _Box(model)
    wanted = (observed - model.lowest) @ box.strides
    slopes, peaks = [wanted], wanted
    while True:
        around = box.around(peaks)
        best = box.height(around.ravel()).reshape(around.shape).argmax(axis=1)
        if not best.any():
            break
        peaks = np.unique(around[np.arange(len(peaks)), best])
        slopes.append(peaks)
    points = np.unique(np.concatenate([*slopes, _flood(box, peaks)]))
    rank = np.argsort(np.argsort(-box.height(points), kind="stable")) + 1.0
    a, b = grid_edges(points, model.sizes)
    cost = np.maximum(rank[a], rank[b]) * len(points) + np.minimum(rank[a], rank[b])
    forest = minimum_spanning_tree(coo_array((cost, (a, b)), shape=(len(points),) * 2).tocsr())
    order = np.searchsorted(points, wanted).tolist()
    parent = breadth_first_order(forest, order[0], directed=False)[1]
    place = {point: index for index, point in enumerate(order)}
    for point in order:
        if parent[point] >= 0 and place.setdefault(parent[point], len(order)) == len(order):
            order.append(parent[point])
    return Shape(box.states(points[order]), np.array([place.get(p, -1) for p in parent[order]]))


def _flood(box: _Box, peaks: np.ndarray) -> np.ndarray:
    """All states around the first peak above a level, lowered until they hold every peak."""
    level, seen = box.height(peaks).min(), {int(peaks[0])}
    rising, inside, waiting = peaks[:1], [], []
    while True:
        while len(rising):
            inside.append(rising)
            fresh = set(box.around(rising).ravel().tolist()) - seen
            seen |= fresh
            if len(seen) > MOST_STATES:
                raise InputError(_TOO_LARGE)
            rising = np.array(sorted(fresh), dtype=np.int64)
            high = box.height(rising) >= level
            waiting.append(rising[~high])
            rising = rising[high]
        if np.isin(peaks, np.concatenate(inside)).all():
            return np.concatenate(inside)
        shore = np.concatenate(waiting)
        heights = box.height(shore)
        level = heights.max() - 0.5
        rising, waiting = shore[heights >= level], [shore[heights < level]]
