"""The paper's counterexamples, found by trying every tree."""

from dataclasses import dataclass
from itertools import combinations, product

import networkx as nx

from oncofish.method.events.convert import ROOT
from oncofish.method.trees.theorem import Violation, reconstruct

Edges = list[tuple[str, str]]
Family = list[set[str]]


@dataclass(frozen=True)
class Counterexample:
    """Two graphs that one family of sets cannot tell apart."""

    title: str
    family: Family
    graphs: list[Edges]
    checked: bool


def family_of(edges: Edges) -> Family:
    """Every set of vertices that can be reached from the root within itself."""
    graph = nx.DiGraph(edges)
    root, *others = nx.topological_sort(graph)
    family = []
    for size in range(len(graph)):
        for chosen in combinations(sorted(others), size):
            if nx.descendants(graph.subgraph([root, *chosen]), root) == set(chosen):
                family.append({root, *chosen})
    return family


def trees_that_fit(family: Family) -> list[Edges]:
    """Every tree that could have made all the sets, by trying each parent for each event."""
    events = sorted(set().union(*family) - {ROOT})
    fitting = []
    for parents in product([ROOT, *events], repeat=len(events)):
        edges = list(zip(parents, events))
        is_tree = nx.is_arborescence(nx.DiGraph(edges))
        if is_tree and all(members in family_of(edges) for members in family):
            fitting.append(edges)
    return fitting


def necessity(condition: int) -> Counterexample:
    """A tree and a family that break one condition of Theorem 1, and a rival that fits as well."""
    tree, family = {
        1: ([(ROOT, "x"), ("x", "y")], [{ROOT}, {ROOT, "x", "y"}]),
        2: ([(ROOT, "x"), (ROOT, "y")], [{ROOT}, {ROOT, "y"}, {ROOT, "x", "y"}]),
    }[condition]
    fitting = trees_that_fit(family)
    rivals = sorted((t for t in fitting if t != tree), key=lambda t: len(family_of(t)))
    outcome = reconstruct(family, {child: parent for parent, child in tree})
    broken = isinstance(outcome, Violation) and outcome.condition == condition
    checked = broken and tree in fitting and bool(rivals)
    return Counterexample(f"Without condition {condition}", family, [tree, *rivals[:1]], checked)


def tree_and_dag() -> Counterexample:
    tree = [("1", "2"), ("1", "3")]
    dag = [*tree, ("2", "3")]
    same = family_of(tree) == family_of(dag)
    return Counterexample("A tree and a DAG", family_of(tree), [tree, dag], same)


def counterexamples() -> dict[str, Counterexample]:
    return {"condition_1": necessity(1), "condition_2": necessity(2), "dag": tree_and_dag()}
