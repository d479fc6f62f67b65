import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oncofish.counts.table import CountTable
from oncofish.formats.trees import load_tree
from oncofish.lineage.build import Lineages
from oncofish.lineage.search import EventModel
from oncofish.method.fit import fit
from oncofish.method.smooth import smooth
from oncofish.plots.lineage import main_lineages
from tests import plain
from tests.real_data import BREAST, EIGHT, SIX, breast
from tests.running import succeed

seeds = st.integers(0, 9999)
CHROMOSOMES = {"A": "8", "B": "8", "C": "17"}


def moves(state, probes, doubling, chromosomes):
    """Each event's name and the state to which it leads."""
    subjects = {probe: [probe] for probe in probes}
    for name in set(chromosomes.values()):
        subjects[f"chromosome {name}"] = [p for p in probes if chromosomes.get(p) == name]
    if doubling:
        yield "doubling", tuple(2 * copies for copies in state)
    for subject, genes in subjects.items():
        for change, step in (("gain", 1), ("loss", -1)):
            after = tuple(c + step * (p in genes) for p, c in zip(probes, state))
            if min(after) >= 0:
                yield f"{subject} {change}", after


def replayed(state, events, probes, chromosomes):
    for entry in events:
        for _ in range(entry["times"]):
            state = dict(moves(state, probes, True, chromosomes))[entry["event"]]
    return tuple(state)


@pytest.mark.parametrize(
    ("probes", "chromosomes", "weighted"),
    [
        ("AB", {}, False),
        ("ABC", CHROMOSOMES, False),
        ("ABC", dict.fromkeys("ABC", "1"), False),
        ("AB", {"A": "8", "B": "8"}, True),
    ],
)
def test_distances_equal_a_search_of_the_grid(probes, chromosomes, weighted):
    rng, highest = np.random.default_rng(0), 20 if len(probes) == 2 else 9
    events = EventModel(tuple(probes), highest, True, chromosomes)
    if weighted:
        rates = dict(zip(events.names, rng.dirichlet([2] * len(events.names))))
        events = EventModel(tuple(probes), highest, True, chromosomes, rates)
    grid = nx.DiGraph(
        (state, after, {"weight": events.price(event)})
        for state in itertools.product(range(highest + 7), repeat=len(probes))
        for event, after in moves(state, probes, True, chromosomes)
        if event in events.names and event != "doubling"
    )
    for state in list(grid):
        double = tuple(2 * copies for copies in state)
        if events.price("doubling") < grid[state].get(double, {"weight": np.inf})["weight"]:
            grid.add_edge(state, double, weight=events.price("doubling"))
    for a in [(0,) * len(probes), *map(tuple, rng.integers(0, 7, (6, len(probes))).tolist())]:
        shortest = nx.single_source_dijkstra_path_length(grid, a)
        for b in itertools.product(range(highest + 1), repeat=len(probes)):
            steps = events.between(np.array(a), np.array(b))
            assert sum(events.price(s["event"]) * s["times"] for s in steps) == shortest[b]
            assert replayed(a, steps, probes, chromosomes) == b


def exhaustive_length(states):
    """The shortest spanning tree over the states and any few points of their grid."""
    grid = set(itertools.product(*map(set, zip(*states)))) - states

    def spanned(points):
        inside, outside, total = [points[0]], set(points[1:]), 0
        while outside:
            length, point = min(
                (sum(abs(x - y) for x, y in zip(a, b)), b) for a in inside for b in outside
            )
            inside, outside, total = [*inside, point], outside - {point}, total + length
        return total

    extras = (itertools.combinations(grid, size) for size in range(max(len(states) - 1, 1)))
    return min(spanned([*states, *extra]) for extra in itertools.chain(*extras))


@settings(max_examples=20)
@given(seeds)
def test_the_exact_mode_equals_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice([0, 2, 5], (4, 3)) if seed % 2 else rng.integers(0, 8, (4, 2))
    counts = CountTable.tally("ABC"[: rows.shape[1]], rows)
    shortest = exhaustive_length({counts.normal, *map(tuple, rows.tolist())})
    # With no moves the heuristic is a spanning tree, so the solver has to do the work.
    about = Lineages(counts, moves_a_state=0).tree("gene", exact=True).about
    assert (about["length"], about["optimal"], about["exact"]) == (shortest, True, "proved optimal")
    heuristic = Lineages(counts).tree("gene").about
    assert heuristic["lower_bound"] <= shortest == heuristic["length"]


def test_the_exact_mode_keeps_the_best_tree_when_its_work_runs_out(monkeypatch):
    monkeypatch.setattr("oncofish.lineage.exact.MAX_WORK", 1_000_000)
    counts = CountTable.tally("ABCD", np.random.default_rng(0).integers(0, 4, (25, 4)))
    searched, exact = (Lineages(counts).tree("gene", exact).about for exact in (False, True))
    assert exact == searched | {"exact": "stopped at its limit of work"}


@settings(max_examples=10)
@given(seeds)
def test_the_lower_bound_holds_on_crowded_grids(seed):
    counts = CountTable.tally("ABC", np.random.default_rng(seed).integers(0, 4, (12, 3)))
    assert (
        Lineages(counts).tree("gene").about["lower_bound"]
        <= (Lineages(counts, moves_a_state=0).tree("gene", exact=True).about["length"])
    )


@settings(max_examples=15)
@given(seeds, st.integers(1, 40))
def test_every_tree_is_connected_and_holds_every_cell(seed, cells):
    rows = np.random.default_rng(seed).choice([0, 1, 2, 2, 3, 4, 4, 6, 8, 13], (cells, 3))
    counts, lengths = CountTable.tally("ABC", rows), []
    lineages = Lineages(counts, CHROMOSOMES, moves_a_state=1000)
    model = fit(smooth(counts))
    for kind in ("gene", "doubling", "chromosome", "weighted", "model"):
        tree = lineages.tree(kind, model=model)
        state = {node["id"]: tuple(node["state"]) for node in tree.nodes}
        assert sorted(tree.from_root()) == sorted(state) and state[tree.root] == (2, 2, 2)
        assert len(set(state.values())) == len(state) == len(tree.edges) + 1
        held = {state[node["id"]]: node["cells"] for node in tree.nodes if node["cells"]}
        assert held == Counter(map(tuple, rows.tolist()))
        for edge in tree.edges:
            a, b = state[edge["source"]], state[edge["target"]]
            assert replayed(a, edge["events"], "ABC", CHROMOSOMES) == b
            assert ("revives" in edge) == any(x == 0 < y for x, y in zip(a, b))
        lengths.append(tree.about["length"])
    assert lengths[0] >= lengths[1] >= lengths[2]


def test_rates_follow_the_tree_and_steer_the_weighted_one():
    rows = [[copies, 2] for copies in range(2, 12)] + [[2, 3], [3, 3]]
    tree = Lineages(CountTable.tally("AB", rows)).tree("weighted")
    [last] = [node["id"] for node in tree.nodes if node["state"] == [3, 3]]
    assert max(tree.about["rates"], key=tree.about["rates"].get) == "A gain"
    assert tree.edge_to[last]["events"] == [{"event": "A gain", "times": 1}]


@given(seeds)
def test_the_model_tree_is_the_whole_grids_branching_cut_down(seed):
    rng = np.random.default_rng(seed)
    model = plain.random_model(rng, [4, 5, 3], scale=1.5)
    states, chances, _ = plain.listed(model)
    chance = dict(zip(map(tuple, states.tolist()), chances))
    edges = [(a, b) for a in chance for _, b in moves(a, "ABC", False, {}) if b in chance]
    edges.sort(key=lambda edge: sorted(chance[state] for state in edge))
    grid = nx.Graph((a, b, {"weight": rank}) for rank, (a, b) in enumerate(edges))
    paths = nx.shortest_path(nx.maximum_spanning_tree(grid), (2, 2, 2))
    counts = CountTable.tally(model.probes, rng.permutation(states)[:5])
    expected = {e for end in counts.states.tolist() for e in itertools.pairwise(paths[tuple(end)])}
    tree = Lineages(counts).tree("model", model=model)
    state = {node["id"]: tuple(node["state"]) for node in tree.nodes}
    assert {(state[edge["source"]], state[edge["target"]]) for edge in tree.edges} == expected


def test_a_large_tree_folds_without_losing_a_cell(shared):
    counts = breast(EIGHT)["B1_DCIS"].gene_counts
    view = main_lineages(Lineages(counts, moves_a_state=500).tree("doubling"), 25)
    assert 12 < len(view.nodes) <= 25
    assert sum(node["cells"] + node["folded_cells"] for node in view.nodes) == counts.total
    for edge in view.edges:
        a, b = (tuple(view.node[edge[end]]["state"]) for end in ("source", "target"))
        assert replayed(a, edge["events"], EIGHT, {}) == b


def test_the_command_repeats_itself_and_matches_fishtrees(shared, cli, tmp_path):
    words = "lineage", BREAST, "--only", "B7_DCIS", "--genes", ",".join(SIX), "--max-copies", 9
    for name in "ab":
        assert cli(*words, "--exact", "-o", tmp_path / name)[0] == 0
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    about = load_tree(tmp_path / "a").about
    assert about["length"] <= 136
    assert (about["optimal"], about["exact"]) == (False, "too large to solve")


def test_the_compiled_search_makes_the_same_moves_as_plain_python():
    code = """
import numpy, oncofish
rows = numpy.random.default_rng(0).integers(1, 6, (25, 4))
print(oncofish.Lineages(oncofish.CountTable.tally("ABCD", rows), None, 1, 40).tree("doubling"))
"""
    compiled, python = (succeed("python", "-c", code, NUMBA_DISABLE_JIT=off) for off in "01")
    assert compiled.stdout == python.stdout
