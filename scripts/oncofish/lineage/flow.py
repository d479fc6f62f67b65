"""The paper's open question: the heaviest branching on the grid, weighted by the fitted chain.

An edge weighs the log of the chain's flow along it, π(x) P(x→y), which is min(π(x), π(y)) up to a
constant. The bare chance P(x→y) would not do: every step up to a likelier state is accepted, so
the heaviest branching would reach each state from the least likely corners of the box.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from oncofish.errors import InputError
from oncofish.lineage.search import Shape
from oncofish.method.loglinear import Model

MAX_STATES = 1_500_000
_BLOCK = 50_000  # states whose probability is worked out at a time
# While the flood fill has not reached every peak, its level is set this far, in log probability,
# below the highest point on its border.
_FLOOD_STEP = 0.5
_TOO_LARGE = (
    f"the `model` lineage would visit over {MAX_STATES:,} states of the box. Choose fewer genes,"
    " or other events."
)


class _Box:
    """The model's states as points, by their flat index. A point's height is its log weight."""

    def __init__(self, model: Model) -> None:
        if math.prod(model.sizes) >= 2**62:
            raise InputError(_TOO_LARGE)
        self.model = model
        self.strides = np.cumprod([1, *model.sizes[:0:-1]])[::-1]

    def states(self, points: np.ndarray) -> np.ndarray:
        return points[:, None] // self.strides % self.model.sizes + self.model.lowest

    def height(self, points: np.ndarray) -> np.ndarray:
        blocks = np.array_split(points, 1 + len(points) // _BLOCK)
        return np.concatenate([self.model.log_weight(self.states(block)) for block in blocks])

    def around(self, points: np.ndarray) -> np.ndarray:
        """[point, itself and its neighbours]. A neighbour outside the box is the point itself."""
        codes = self.states(points) - self.model.lowest
        here = points[:, None]
        down = np.where(codes > 0, here - self.strides, here)
        up = np.where(codes + 1 < self.model.sizes, here + self.strides, here)
        return np.hstack([here, down, up])


def flow_tree(model: Model, observed: np.ndarray) -> Shape:
    """The branching from `observed[0]`, over just the part of the box that its paths can cross.

    Flow is symmetric, so this is a maximum spanning tree; a tie goes to the edge whose other end
    is likelier. Each state then hangs from its likeliest neighbour, up to a peak, and the peaks
    are joined over the highest passes.
    """
    box = _Box(model)
    wanted = (observed - model.lowest) @ box.strides
    slopes, peaks = _climb(box, wanted)
    points = np.unique(np.concatenate([slopes, _flood(box, peaks)]))
    # From here on, a point is known by its index among these.
    kept = np.searchsorted(points, wanted).tolist()
    parents = _maximum_spanning_tree(box, points, root=kept[0])
    new_index = {point: index for index, point in enumerate(kept)}
    for point in kept:  # which grows, until it holds every ancestor
        parent = parents[point]
        if parent >= 0 and parent not in new_index:
            new_index[parent] = len(kept)
            kept.append(parent)
    new_parents = [new_index.get(parent, -1) for parent in parents[kept]]
    return Shape(box.states(points[kept]), np.array(new_parents))


def _climb(box: _Box, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points on the paths of steepest ascent from these, and the peaks at which they end."""
    visited = [points]
    while True:
        around = box.around(points)
        highest = box.height(around.ravel()).reshape(around.shape).argmax(axis=1)
        if not highest.any():
            return np.concatenate(visited), points
        points = np.unique(around[np.arange(len(points)), highest])
        visited.append(points)


def _flood(box: _Box, peaks: np.ndarray) -> np.ndarray:
    """The points above a level that connect to the first peak, by flood fill.

    The level is lowered until they hold every peak.
    """
    level = box.height(peaks).min()
    seen = {int(peaks[0])}
    frontier = peaks[:1]
    above, below = [], []
    while True:
        while len(frontier):
            above.append(frontier)
            unseen = set(box.around(frontier).ravel().tolist()) - seen
            seen |= unseen
            if len(seen) > MAX_STATES:
                raise InputError(_TOO_LARGE)
            neighbours = np.array(sorted(unseen), dtype=np.int64)
            is_above = box.height(neighbours) >= level
            frontier = neighbours[is_above]
            below.append(neighbours[~is_above])
        if np.isin(peaks, np.concatenate(above)).all():
            return np.concatenate(above)
        border = np.concatenate(below)
        heights = box.height(border)
        level = heights.max() - _FLOOD_STEP
        frontier, below = border[heights >= level], [border[heights < level]]


def _maximum_spanning_tree(box: _Box, points: np.ndarray, root: int) -> np.ndarray:
    """[point]: the index of its parent in the tree of the greatest flow; negative for the root."""
    rank = np.argsort(np.argsort(-box.height(points), kind="stable")) + 1.0
    a, b = grid_edges(points, box.model.sizes)
    # An edge is ranked by its lower end, and then by its higher one.
    costs = np.maximum(rank[a], rank[b]) * len(points) + np.minimum(rank[a], rank[b])
    graph = coo_array((costs, (a, b)), shape=(len(points), len(points))).tocsr()
    _, parents = breadth_first_order(minimum_spanning_tree(graph), root, directed=False)
    return parents


def grid_edges(points: np.ndarray, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of neighbours among sorted flat indices of a grid, as two indices into `points`."""
    lower, upper = [], []
    for axis, side in enumerate(shape):
        stride = math.prod(shape[axis + 1 :])
        above = np.searchsorted(points, points + stride).clip(max=len(points) - 1)
        is_at_edge = points // stride % side == side - 1
        is_linked = (points[above] == points + stride) & ~is_at_edge
        lower.append(np.flatnonzero(is_linked))
        upper.append(above[is_linked])
    return np.concatenate(lower), np.concatenate(upper)
