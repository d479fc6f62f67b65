"""From a selection of clones to their tree, by the lineage search."""

import numpy as np

from oncofish.clones.loops_select import FIXED
from oncofish.clones.mixture import CloneMixture, Selection
from oncofish.lineage.describe import described
from oncofish.lineage.search import shortest
from oncofish.trees.tree import Tree

LEAST_BRANCH = 0.05
LEAST_CELLS = 3
_MOVES_A_STATE = 120


def clone_tree(
    mixture: CloneMixture, selection: Selection, cells: np.ndarray, rng: np.random.Generator
) -> tuple[Selection, Tree]:
    """The clones and their tree, without branches of under 5% of the cells or under 3 cells."""
    least = max(LEAST_BRANCH, min(LEAST_CELLS / cells.sum(), 0.4))
    while True:
        states, shares = mixture.clones(selection)
        weights = np.rint(shares * cells.sum()).astype(np.int64)
        shape = shortest(mixture.events.metric, states, weights, rng, moves_a_state=_MOVES_A_STATE)
        branch = np.append(shares, np.zeros(len(shape.states) - len(shares)))
        for clone, share in enumerate(shares):
            while (clone := shape.parents[clone]) >= 0:
                branch[clone] += share
        below_root = branch[1 : len(shares)]
        if (below_root >= least).all():
            return selection, described(shape, np.maximum(weights, 1), mixture.events, "doubling")
        # One at a time: its cells may make a neighbour large enough.
        selection = mixture.reweighed(selection.without(FIXED + below_root.argmin()), cells)
