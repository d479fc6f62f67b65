"""The shortest rectilinear Steiner tree, by an integer programme for HiGHS.

Some shortest tree lies on the grid of the observed copy numbers (Hanan 1966), and holds the edges
of length one in a minimum spanning tree. So each island of observed states becomes one node, and
one unit must flow from the root's island to each other (Wong 1984).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from oncofish.lineage.bound import islands
from oncofish.lineage.flow import grid_edges
from oncofish.lineage.search import Shape

MAX_VARIABLES = 250_000
MAX_BRANCHES = 200
# Simplex iterations times variables. This many take about a minute.
MAX_WORK = 2_500_000_000


class Solution(NamedTuple):
    inferred: np.ndarray  # [state, gene]: the unobserved states of the best tree found
    lower_bound: int


class _Network:
    """The grid's points by their flat index, and the arcs between neighbours."""

    def __init__(self, states: np.ndarray, island: np.ndarray) -> None:
        levels = [np.unique(copies) for copies in states.T]
        shape = [len(copies) for copies in levels]
        axes = np.meshgrid(*levels, indexing="ij")
        self.points = np.stack(axes, axis=-1).reshape(math.prod(shape), -1)  # [point, gene]
        codes = np.array(list(map(np.searchsorted, levels, states.T)))
        self.observed = np.asarray(np.ravel_multi_index(tuple(codes), shape))
        self.root = self.observed[0]
        self.sinks = self.observed[np.unique(island[island > 0])]
        # An observed point counts as its island's top state.
        self.node = np.arange(len(self.points))
        self.node[self.observed] = self.observed[island]
        lower, upper = grid_edges(np.arange(len(self.points)), shape)
        tails, heads = np.append(lower, upper), np.append(upper, lower)
        is_useful = (self.node[tails] != self.node[heads]) & (self.node[heads] != self.root)
        self.tails, self.heads = tails[is_useful], heads[is_useful]


def solve(spanning: Shape) -> Solution | None:
    """Solve the integer programme for the observed states of a minimum spanning tree.

    Returns None if it is too large. If the work runs out before a first solution, there is no
    inferred state and the bound is 0.
    """
    states, island = spanning.states, islands(spanning)
    island_count = len(np.unique(island))
    if _arc_count(states) * island_count > MAX_VARIABLES:
        return None
    network = _Network(states, island)
    result = _best_flow(network)
    if result is None:
        return Solution(states[:0], 0)
    is_used = result.x[: len(network.heads)] > 0.5
    inferred = np.setdiff1d(network.heads[is_used], network.observed)
    within_islands = len(states) - island_count
    return Solution(network.points[inferred], math.ceil(result.fun - 1e-6) + within_islands)


def _arc_count(states: np.ndarray) -> int:
    sides = [len(np.unique(copies)) for copies in states.T]
    return sum(2 * math.prod(sides) * (side - 1) // side for side in sides)


def _best_flow(network: _Network) -> OptimizeResult | None:
    """Solve the LP relaxation. If it is fractional, branch and bound where the work allows."""
    programme = _programme(network)
    arcs, variables = len(network.heads), len(programme["c"])
    # HiGHS can limit the iterations of a linear programme, but not those of an integer one.
    iterations = MAX_WORK // variables
    relaxed = linprog(**programme, method="highs-ds", options={"maxiter": iterations})
    if not relaxed.success:
        return None
    is_whole = np.allclose(relaxed.x[:arcs], relaxed.x[:arcs].round())
    if is_whole or relaxed.nit * MAX_BRANCHES > iterations:
        return relaxed
    limits = {"mip_max_nodes": MAX_BRANCHES, "mip_rel_gap": 0}
    is_integer = (np.arange(variables) < arcs).astype(int)
    branched = linprog(**programme, integrality=is_integer, options=limits)
    return branched if branched.success else relaxed


def _programme(network: _Network) -> dict[str, Any]:
    """linprog's arguments. The variables are each arc's use, and then each sink's flow on it."""
    arcs, sinks, points = len(network.heads), len(network.sinks), len(network.points)
    lengths = np.abs(network.points[network.tails] - network.points[network.heads]).sum(axis=1)
    # [point, arc]: 1 where the arc enters the point, and −1 where it leaves.
    rows = np.append(network.node[network.heads], network.node[network.tails])
    columns = np.tile(np.arange(arcs), 2)
    inflow = sparse.coo_array((np.repeat([1, -1], arcs), (rows, columns)), shape=(points, arcs))
    demand = np.zeros((sinks, points))
    demand[:, network.root] = -1
    demand[np.arange(sinks), network.sinks] = 1
    # [sink, block of variables]: these pick out the block of the uses, and a sink's own flows.
    uses, flows = np.eye(1, sinks + 1), np.eye(sinks, sinks + 1, 1)
    return {
        "c": np.kron(uses[0], lengths),
        "A_eq": sparse.kron(flows, inflow, "csr"),
        "b_eq": demand.ravel(),
        "A_ub": sparse.kron(flows - uses, sparse.eye(arcs), "csr"),  # flow ≤ use
        "b_ub": np.zeros(sinks * arcs),
        "bounds": (0, 1),
    }
