"""The shortest rectilinear Steiner tree, as an integer programme for HiGHS."""

import math
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from oncofish.lineage.bound import islands
from oncofish.lineage.grid import grid_edges
from oncofish.lineage.search import Shape

MOST_VARIABLES = 250_000
MOST_BRANCHES = 200
# Simplex iterations times variables. This many take about a minute.
MAX_WORK = 2_500_000_000


def solve(spanning: Shape) -> tuple[np.ndarray, int] | None:
    """The inferred states of the best tree found, and a proven bound; None if too large.

    Some shortest tree lies on the grid of the observed copy numbers (Hanan), and holds the edges
    of length one in a spanning tree. One unit must flow from the root to each other island.

    The relaxed programme is solved first. If its solution is not whole, branches are tried where
    the work allows. If the work runs out before that, there is no inferred state and no bound.
    """
    states, island = spanning.states, islands(spanning)
    sinks = np.unique(island[island > 0])
    levels = [np.unique(copies) for copies in states.T]
    shape = [len(copies) for copies in levels]
    size = math.prod(shape)
    if sum(2 * size * (n - 1) // n for n in shape) * (len(sinks) + 1) > MOST_VARIABLES:
        return None
    grid = np.stack(np.meshgrid(*levels, indexing="ij"), axis=-1).reshape(size, -1)
    places = np.ravel_multi_index([np.searchsorted(*pair) for pair in zip(levels, states.T)], shape)
    merged = np.arange(size)
    merged[places] = places[island]
    lower, upper = grid_edges(np.arange(size), shape)
    tails, heads = np.append(lower, upper), np.append(upper, lower)
    apart = (merged[tails] != merged[heads]) & (merged[heads] != places[0])
    tails, heads = tails[apart], heads[apart]
    arcs, lengths = len(tails), np.abs(grid[tails] - grid[heads]).sum(axis=1)
    ends = np.append(merged[heads], merged[tails]), np.tile(np.arange(arcs), 2)
    inflow = sparse.coo_array((np.repeat([1, -1], arcs), ends), shape=(size, arcs))
    demand = np.zeros((len(sinks), size))
    demand[:, places[0]], demand[np.arange(len(sinks)), places[sinks]] = -1, 1
    # The variables are each arc's use, and then each island's flow on it.
    flows, uses = np.eye(len(sinks), len(sinks) + 1, 1), np.eye(1, len(sinks) + 1)
    programme = partial(
        linprog,
        np.kron(uses[0], lengths),
        A_eq=sparse.kron(flows, inflow, "csr"),
        b_eq=demand.ravel(),
        A_ub=sparse.kron(flows - uses, sparse.eye(arcs), "csr"),
        b_ub=np.zeros(len(sinks) * arcs),
        bounds=(0, 1),
    )
    # HiGHS can limit the iterations of a linear programme, but not those of an integer one.
    iterations = MAX_WORK // (arcs * (len(sinks) + 1))
    found = programme(method="highs-ds", options={"maxiter": iterations})
    if not found.success:
        return np.empty((0, len(shape)), dtype=states.dtype), 0
    bound, is_whole = found.fun, np.allclose(found.x[:arcs], found.x[:arcs].round())
    if not is_whole and found.nit * MOST_BRANCHES <= iterations:
        limits = {"mip_max_nodes": MOST_BRANCHES, "mip_rel_gap": 0}
        branched = programme(integrality=np.kron(uses[0], np.ones(arcs)), options=limits)
        if branched.success:
            found, bound = branched, branched.fun
    inferred = np.setdiff1d(heads[found.x[:arcs] > 0.5], places)
    return grid[inferred], math.ceil(bound - 1e-6) + len(states) - len(sinks) - 1
