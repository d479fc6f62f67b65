import itertools
import json
import math

import networkx as nx
import numpy as np
import pygraphviz
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oncofish.counts.table import CountTable
from oncofish.formats.trees import load_tree, save_tree
from oncofish.method.convert import Event, EventSets, convert
from oncofish.method.trees.branching import best_parents, branching
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.theorem import Violation, reconstruct
from oncofish.method.trees.tree import Tree
from tests import plain

seeds = st.integers(0, 9999)


def parents_of(tree):
    return {edge["target"]: edge["source"] for edge in tree.edges}


def exact_sets(rng, events):
    """A random tree, its edges' chances, and all its sets at their exact probabilities."""
    parents = plain.random_parents(rng, events)
    chance = {event: rng.uniform(0.2, 0.9) for event in parents}
    family = plain.rooted_subtrees(parents)
    weights = [
        math.prod(chance[e] if e in held else 1 - chance[e] for e in parents if parents[e] in held)
        for held in family
    ]
    members = np.array([[event in held for event in parents] for held in family])
    return parents, chance, EventSets(tuple(map(Event, parents)), members, np.array(weights))


@given(seeds, st.integers(1, 8))
def test_the_branching_recovers_a_random_tree(seed, events):
    parents, _, sets = exact_sets(np.random.default_rng(seed), events)
    assert parents_of(branching(sets)) == parents


@given(seeds, st.integers(1, 8))
def test_the_distance_tree_has_the_true_path_lengths(seed, events):
    parents, chance, sets = exact_sets(np.random.default_rng(seed), events)
    graph = nx.Graph((e["source"], e["target"], e) for e in distance_tree(sets).edges)
    assert nx.is_tree(graph)
    for a, b in itertools.combinations(["root", *parents], 2):
        between = set(plain.path_to(parents, a)) ^ set(plain.path_to(parents, b))
        expected = -sum(math.log(chance[event]) for event in between)
        assert nx.shortest_path_length(graph, a, b, "length") == pytest.approx(expected, abs=1e-6)


@given(seeds)
def test_the_shortcut_to_edmonds_finds_the_heaviest_arborescence(seed):
    weights = np.random.default_rng(seed).normal(size=(7, 7))
    allowed = ~np.eye(7, dtype=bool) & (np.arange(7) > 0)
    graph = nx.DiGraph((i, j, {"weight": weights[i, j]}) for i, j in np.argwhere(allowed))
    best = nx.maximum_spanning_arborescence(graph).size("weight")
    assert weights[best_parents(weights, allowed)[1:], range(1, 7)].sum() == pytest.approx(best)


@given(seeds, st.sampled_from([0.01, 1]))
def test_every_rung_descends_from_the_one_below(seed, ladder_weight):
    rows = np.random.default_rng(seed).integers(0, 7, (8, 3))
    sets = convert(CountTable.tally("ABC", rows), ladder_weight, 0)
    parents = parents_of(branching(sets))
    assert all(parents[event.name] == event.after for event in sets.events if event.rung > 1)


def test_the_ovarian_branching(shared, cli, tmp_path):
    table = shared / "data" / "ovarian" / "ov_cgh.tsv"
    assert cli("tree", table, "--method", "branching", "-o", tmp_path / "tree.json")[0] == 0
    tree = load_tree(tmp_path / "tree.json")
    edges = "root>8q+ root>1q+ 8q+>3q+ 8q+>8p- 8p->5q- 8p->Xp- 5q->4q-"
    assert {f"{a}>{b}" for b, a in parents_of(tree).items()} == set(edges.split())
    assert tree.about["weight"] == pytest.approx(-2.3749, abs=5e-5)


@given(seeds, st.integers(1, 4))
def test_theorem_1_holds_exactly_when_one_tree_fits_the_family(seed, events):
    rng = np.random.default_rng(seed)
    parents = plain.random_parents(rng, events)
    family = [held for held in plain.rooted_subtrees(parents) if rng.random() < 0.7]
    family += [{"root"}, {"root", *parents}]
    fitting = []
    for choice in itertools.product(["root", *parents], repeat=events):
        other = dict(zip(parents, choice))
        graph = nx.DiGraph((parent, child) for child, parent in other.items())
        if nx.is_arborescence(graph) and all(
            other[v] in held for held in family for v in held - {"root"}
        ):
            fitting.append(other)
    outcome = reconstruct(family, parents)
    paths = {v: set(plain.path_to(parents, v)) for v in parents}
    # Hanging a vertex higher always fits too, so the tree is the one that is deepest everywhere.
    deepest = all(
        set(plain.path_to(other, v)) <= paths[v] for other in fitting for v in parents
    ) and all(
        any(a in held and b not in held for held in family)
        for a, b in itertools.permutations(parents, 2)
        if b not in paths[a]
    )
    assert isinstance(outcome, Tree) == deepest
    if deepest:
        assert parents_of(outcome) == parents_of(reconstruct(family)) == parents


def test_the_counterexamples_name_the_vertices_at_fault():
    assert reconstruct([[], ["x", "y"]], {"x": "root", "y": "x"}) == Violation(1, ("x", "y"))
    assert reconstruct([[], ["x", "y"]]) == Violation(1, ("x", "y"))
    fork = {"x": "root", "y": "root"}
    assert reconstruct([[], ["y"], ["x", "y"]], fork) == Violation(2, ("y", "x"))
    assert reconstruct([[], ["a"]], {"a": "root", "b": "a"}) == Violation(0, ("b",))
    assert reconstruct([[], ["a"], ["b"], ["a", "b", "c"]]).condition == 2


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_newick_opens_in_biopython_and_in_ete3_as_the_manual_says(tmp_path):
    import ete3
    from Bio import Phylo

    names = ["MYC:3", "3' ALK loss", "a_b (c), [d];"]
    rows = np.array([[1, 0, 0], [1, 1, 0], [1, 0, 1], [0, 0, 0]])
    sets = EventSets(tuple(map(Event, names)), rows, np.ones(4))
    for tree in (distance_tree(sets), branching(sets)):
        save_tree(tree, tmp_path / "t.nwk")
        clades = Phylo.read(tmp_path / "t.nwk", "newick").find_clades()
        assert {clade.name for clade in clades} - {None} == {"root", *names}
        text = (tmp_path / "t.nwk").read_text().replace("''", "′")
        nodes = ete3.Tree(text, format=1, quoted_node_names=True).traverse()
        assert {node.name.replace("′", "'") for node in nodes} - {""} == {"root", *names}


def test_names_stay_text_in_every_format(tmp_path):
    name = "a'b\" (c:d)_é\\"
    sets = EventSets((Event(name), Event("fork1")), np.array([[1, 0], [1, 1], [0, 0]]), np.ones(3))
    for ending in ("json", "dot", "nwk", "graphml"):
        save_tree(distance_tree(sets), tmp_path / f"t.{ending}")
    assert name in [n["id"] for n in json.loads((tmp_path / "t.json").read_text())["nodes"]]
    assert name in nx.read_graphml(tmp_path / "t.graphml")
    assert pygraphviz.AGraph(tmp_path / "t.dot").number_of_nodes() == 4
    assert (tmp_path / "t.nwk").read_text() == (
        "(('a''b\" (c:d)_é\\':0,fork1:0.693147):0.405465)root;\n"
    )


@given(st.integers(0, 9999), st.integers(2, 12))
def test_the_arborescence_is_as_heavy_as_that_of_networkx(seed, size):
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 9, (size, size)) - 20.0 * (np.arange(size) == 0)[:, None]
    allowed = (rng.random((size, size)) < 0.7) | (np.arange(size) == 0)[:, None]
    allowed &= ~np.eye(size, dtype=bool) & (np.arange(size) > 0)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from((a, b, weights[a, b] + 30) for a, b in np.argwhere(allowed))
    edges = list(enumerate(best_parents(weights, allowed)))[1:]
    ours = graph.edge_subgraph((parent, child) for child, parent in edges)
    assert nx.is_arborescence(ours) and len(ours) == size
    assert ours.size("weight") == nx.maximum_spanning_arborescence(graph).size("weight")


def test_events_that_never_meet_are_not_joined():
    rows = [[0, 0, 0, 0]] * 5 + [[1, 0, 0, 0]] * 30 + [[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]
    sets = EventSets(tuple(map(Event, "ABCD")), np.array(rows, dtype=bool), np.ones(len(rows)))
    assert branching(sets).children["A"] == ["B", "C", "D"]
