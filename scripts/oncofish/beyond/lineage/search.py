"""The search for a short tree that holds every observed state, by simulated annealing."""

from typing import NamedTuple

import numpy as np

from oncofish.beyond.lineage import loops_search as loops
from oncofish.beyond.lineage.events import UNIT
from oncofish.beyond.lineage.loops_distance import Metric, spanning_tree

NEIGHBOURS = 24
MOVES_A_STATE = 8000
MAX_MOVES = 3_000_000
# With fewer moves a state, a tree is too large to anneal, and is better off only descending.
_MIN_MOVES_TO_ANNEAL = 200
# Temperatures, in events. A cooling ends at zero, where only the tie-breaks are left to improve.
_COOLING = [*np.geomspace(0.4, 0.1, 18).tolist(), 0.0, 0.0]
_SCHEDULE = _COOLING * 2
# Far below the price of an event. It makes common states the parents, among equally short trees.
_RARE_PARENT = 16
_SPARE_SLOTS = 3


class Shape(NamedTuple):
    """The observed states, the root first, then the inferred ones; and each one's parent."""

    states: np.ndarray  # [state, gene]
    parents: np.ndarray  # [state]


class Spanning(NamedTuple):
    shape: Shape
    neighbours: np.ndarray  # [state, rank]: the states from which it is cheapest to reach


class _Layout(NamedTuple):
    """A tree with room for more states, as the arrays of `loops_search.py`."""

    states: np.ndarray  # [slot, gene]
    links: np.ndarray  # [slot, field]

    @property
    def cost(self) -> int:
        return self.links[:, loops.COST].sum()

    def copy(self) -> "_Layout":
        return _Layout(self.states.copy(), self.links.copy())

    def shape(self) -> Shape:
        parents = self.links[:, loops.PARENT]
        is_used = parents >= 0
        is_used[0] = True
        new_index = np.cumsum(is_used) - 1
        return Shape(self.states[is_used], np.append(-1, new_index[parents[is_used][1:]]))


def spanning(metric: Metric, states: np.ndarray) -> Spanning:
    """Prim's spanning tree, which is the shortest where distances are symmetric."""
    ranks = min(NEIGHBOURS, max(len(states) - 1, 1))
    neighbours = np.zeros((len(states), ranks), dtype=np.int64)
    parents = np.zeros(len(states), dtype=np.int64)
    spanning_tree(metric, states, parents, neighbours, np.zeros((len(states), ranks + 1), np.int64))
    return Spanning(Shape(states, parents), neighbours)


def shortest(
    metric: Metric,
    states: np.ndarray,
    cells: np.ndarray,
    rng: np.random.Generator,
    start: Shape | None = None,
    moves_a_state: int = MOVES_A_STATE,
) -> Shape:
    """Anneal from a spanning tree, or from `start` if that is shorter, and keep the best tree."""
    prim, neighbours = spanning(metric, states)
    starts = [_laid_out(metric, shape, cells) for shape in (prim, start) if shape]
    best = min(starts, key=lambda layout: layout.cost)
    current = best.copy()
    rng_state = rng.integers(2**62, size=1)
    moves = min(moves_a_state * len(states), MAX_MOVES) // len(_SCHEDULE)
    can_anneal = moves * len(_SCHEDULE) >= _MIN_MOVES_TO_ANNEAL * len(states)
    for relative_temperature in _SCHEDULE:
        temperature = UNIT * relative_temperature if can_anneal else 0.0
        loops.anneal(
            metric, current.states, current.links, neighbours, moves, temperature, rng_state
        )
        if current.cost < best.cost:
            best = current.copy()
    return best.shape()


def _laid_out(metric: Metric, shape: Shape, cells: np.ndarray) -> _Layout:
    used = len(shape.states)
    slots = max(used, 2 * len(cells)) + _SPARE_SLOTS
    states = np.zeros((slots, shape.states.shape[1]), dtype=np.int64)
    states[:used] = shape.states
    links = np.zeros((slots, loops.FIELDS), dtype=np.int64)
    links[:, [loops.PARENT, loops.CHILD, loops.NEXT]] = -1
    links[:, loops.BIAS] = _RARE_PARENT
    links[: len(cells), loops.BIAS] = _RARE_PARENT // (1 + cells)
    # The last slot is working space, and is never free.
    for node in range(1, slots - 1):
        loops.hang(metric, states, links, node, shape.parents[node] if node < used else -1)
    return _Layout(states, links)
