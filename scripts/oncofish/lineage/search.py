"""The search for a short tree that holds every observed state."""

from typing import NamedTuple

import numpy as np

from oncofish.lineage import loops_search as loops
from oncofish.lineage.events import UNIT
from oncofish.lineage.loops_distance import Metric, spanning_tree

NEIGHBOURS = 24
MOVES_A_STATE = 8000
MOST_MOVES = 3_000_000
# In events. It ends at zero, where only the tie-breaks are left to improve.
_COOLING = [*np.geomspace(0.4, 0.1, 18).tolist(), 0.0, 0.0]
_ROUNDS = 2


class Shape(NamedTuple):
    """The observed states, the root first, then the inferred ones; and each one's parent."""

    states: np.ndarray
    parents: np.ndarray


def spanning(metric: Metric, states: np.ndarray) -> tuple[Shape, np.ndarray]:
    """A spanning tree, the shortest where distances are symmetric, and each state's neighbours."""
    near = np.zeros((len(states), min(NEIGHBOURS, max(len(states) - 1, 1))), dtype=np.int64)
    parents = np.zeros(len(states), dtype=np.int64)
    spanning_tree(metric, states, parents, near, np.zeros((len(near), near.shape[1] + 1), np.int64))
    return Shape(states, parents), near


def shortest(
    metric: Metric,
    states: np.ndarray,
    cells: np.ndarray,
    rng: np.random.Generator,
    start: Shape | None = None,
    moves_a_state: int = MOVES_A_STATE,
) -> Shape:
    """Anneal from a spanning tree, or from `start` if that is shorter, and keep the best tree."""
    prim, near = spanning(metric, states)
    laid_out = [_laid_out(metric, shape, cells) for shape in (prim, start) if shape]
    best = min(laid_out, key=lambda arrays: arrays[1][:, loops.COST].sum())
    nodes, tree = (array.copy() for array in best)
    seed = rng.integers(2**62, size=1)
    moves = min(moves_a_state * len(states), MOST_MOVES) // (_ROUNDS * len(_COOLING))
    # A tree too large to anneal in the moves allowed is better off descending all the way.
    heat = UNIT if moves * _ROUNDS * len(_COOLING) >= 200 * len(states) else 0
    for temperature in _COOLING * _ROUNDS:
        loops.anneal(metric, nodes, tree, near, moves, heat * temperature, seed)
        if tree[:, loops.COST].sum() < best[1][:, loops.COST].sum():
            best = nodes.copy(), tree.copy()
    parents = best[1][:, loops.PARENT]
    used = (parents >= 0) | (np.arange(len(parents)) == 0)
    return Shape(best[0][used], np.append(-1, (np.cumsum(used) - 1)[parents[used][1:]]))


def _laid_out(metric: Metric, shape: Shape, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = len(shape.states)
    slots = max(count, 2 * len(cells)) + 3
    nodes = np.zeros((slots, shape.states.shape[1]), dtype=np.int64)
    nodes[:count] = shape.states
    tree = np.zeros((slots, loops.FIELDS), dtype=np.int64)
    tree[:, [loops.PARENT, loops.CHILD, loops.NEXT]] = -1
    # Among equally short trees, prefer the one in which common states are the parents.
    tree[:, loops.BIAS] = 16
    tree[: len(cells), loops.BIAS] = 16 // (1 + cells)
    for node in range(1, slots - 1):
        loops.hang(metric, nodes, tree, node, shape.parents[node] if node < count else -1)
    return nodes, tree
