"""Lineage trees of a sample under each kind of events, with their shares, events and rates."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from oncofish.counts.table import CountTable
from oncofish.errors import InputError
from oncofish.lineage.bound import lower_bound
from oncofish.lineage.search import MOVES_A_STATE, EventModel, Shape, shortest, spanning
from oncofish.method.loglinear import Model
from oncofish.method.trees.tree import Record, Tree
from oncofish.seeds import stream

# --- From states and their parents to an annotated tree

State = tuple[int, ...]


def annotated_tree(
    shape: Shape, cells: np.ndarray, events: EventModel, kind: str, keep_paths: bool = False
) -> Tree:
    """The shape as a `Tree`, with each node's share, each edge's events, and the events' rates.

    `cells` has the counts of the observed states, which come first. Unless `keep_paths`, an
    inferred state is kept only if it branches.
    """
    states = [tuple(state) for state in shape.states.tolist()]
    observed = dict(zip(states, cells.tolist()))
    parents = _parents_by_state(states, shape.parents)
    children = _pruned_children(states[0], parents, observed, 1 if keep_paths else 2)
    breadth_first = [states[0]]
    edges: list[Record] = []
    for index, state in enumerate(breadth_first):
        for child in sorted(children[state]):
            ends = {"source": f"s{index}", "target": f"s{len(breadth_first)}"}
            edges.append(ends | _edge(events, np.array(state), np.array(child)))
            breadth_first.append(child)
    total = int(cells.sum())
    nodes = [
        _node(index, state, observed.get(state, 0), total)
        for index, state in enumerate(breadth_first)
    ]
    return Tree(nodes, edges, {"events": kind} | _tree_summary(edges, events))


def _parents_by_state(states: list[State], parents: np.ndarray) -> dict[State, State]:
    """Each state's parent, from the root down. A state that occurs twice keeps its upper node."""
    children: list[list[int]] = [[] for _ in states]
    for node in range(1, len(states)):
        children[parents[node]].append(node)
    parent_of: dict[State, State] = {}
    queue = [0]
    for node in queue:
        for child in children[node]:
            if states[child] != states[0]:
                parent_of.setdefault(states[child], states[node])
        queue += children[node]
    return parent_of


def _pruned_children(
    root: State, parents: dict[State, State], observed: Collection[State], min_children: int
) -> dict[State, list[State]]:
    """Each state's children. An inferred state with too few is dropped; its parent gets them."""
    children: dict[State, list[State]] = {state: [] for state in [root, *parents]}
    for state, parent in reversed(parents.items()):
        if state in observed or len(children[state]) >= min_children:
            children[parent].append(state)
        else:
            children[parent] += children[state]
    return children


def _node(index: int, state: State, cells: int, total: int) -> Record:
    return {
        "id": f"s{index}",
        "state": list(state),
        "cells": cells,
        "share": cells / total,
        "inferred": cells == 0,
    }


def _edge(events: EventModel, parent: np.ndarray, child: np.ndarray) -> Record:
    steps = events.between(parent, child)
    edge: Record = {"length": sum(step["times"] for step in steps), "events": steps}
    revived = [
        probe for probe, before, after in zip(events.probes, parent, child) if before == 0 < after
    ]
    if revived:
        edge["revives"] = revived
    return edge


def _tree_summary(edges: list[Record], events: EventModel) -> Record:
    rates = events.rates_in(edges)
    steps = [step for edge in edges for step in edge["events"]]
    log_likelihood = sum(step["times"] * math.log(rates[step["event"]]) for step in steps)
    return {
        "probes": list(events.probes),
        "length": sum(edge["length"] for edge in edges),
        "rates": rates,
        "log_likelihood": round(log_likelihood, 6),
    }


# --- A sample's trees

MAX_STATES = 50_000
_REWEIGHTINGS = 3


class Lineages:
    """Builds the lineage trees of one count table.

    The search with doublings starts from the gene tree, and that with chromosomes from the tree
    with doublings. So neither is longer than the one before it.
    """

    def __init__(
        self,
        counts: CountTable,
        chromosomes: Mapping[str, str] | None = None,
        seed: int = 1,
        moves_a_state: int = MOVES_A_STATE,
    ) -> None:
        if len(counts.states) > MAX_STATES:
            raise InputError(
                f"{len(counts.states):,} distinct states are too many for a lineage tree; the limit"
                f" is {MAX_STATES:,}. Choose fewer genes, or set lineage.events to []."
            )
        # The normal state is the root, and comes first, whether or not any cell has it.
        is_normal = (counts.states == counts.normal).all(axis=1)
        self._states = np.vstack([counts.normal, counts.states[~is_normal]])
        self._cells = np.append(counts.cells[is_normal].sum(), counts.cells[~is_normal])
        self._seed, self._moves = seed, moves_a_state
        gene = EventModel(counts.probes, int(self._states.max()))
        doubling = replace(gene, doubling=True)
        chromosome = replace(doubling, chromosomes=chromosomes or {})
        self._events = {"gene": gene, "doubling": doubling, "chromosome": chromosome}
        self._shapes: dict[str, Shape] = {}

    def tree(self, events: str, exact: bool = False, model: Model | None = None) -> Tree:
        """The tree for one of the config's `lineage.events`. Only "model" needs a `model`."""
        if events == "model":
            from oncofish.lineage.flow import flow_tree

            assert model
            shape = flow_tree(model, self._states)
            return annotated_tree(shape, self._cells, self._events["gene"], events, keep_paths=True)
        if events == "weighted":
            return self._weighted_tree()
        tree = annotated_tree(self._shape(events), self._cells, self._events[events], events)
        return self._with_lower_bound(tree, exact) if events == "gene" else tree

    def _search(self, events: EventModel, start: Shape | None, *purpose: str | int) -> Shape:
        rng = stream(self._seed, "lineage", *purpose)
        return shortest(events.metric, self._states, self._cells, rng, start, self._moves)

    def _shape(self, kind: str) -> Shape:
        if kind == "chromosome" and not self._events[kind].groups:
            kind = "doubling"
        if kind not in self._shapes:
            simpler = {"doubling": "gene", "chromosome": "doubling"}.get(kind)
            start = self._shape(simpler) if simpler else None
            self._shapes[kind] = self._search(self._events[kind], start, kind)
        return self._shapes[kind]

    def _with_lower_bound(self, tree: Tree, exact: bool) -> Tree:
        """The gene tree with its lower bound. If `exact`, HiGHS tries to close the gap."""
        events = self._events["gene"]
        prim = spanning(events.metric, self._states).shape
        bound, outcome = lower_bound(prim), "not asked for"
        if exact and bound < tree.about["length"]:
            from oncofish.lineage.exact import solve

            outcome = "too large to solve"
            if solution := solve(prim):
                shape = spanning(events.metric, np.vstack([self._states, solution.inferred])).shape
                solved = annotated_tree(shape, self._cells, events, "gene")
                tree = min(tree, solved, key=lambda candidate: candidate.about["length"])
                bound = max(bound, solution.lower_bound)
                outcome = "stopped at its limit of work"
        optimal = bound == tree.about["length"]
        proof = {"lower_bound": bound, "optimal": optimal}
        if exact:
            proof |= {"exact": "proved optimal" if optimal else outcome}
        return replace(tree, about=tree.about | proof)

    def _weighted_tree(self) -> Tree:
        """Estimate the rates from a tree and the tree from the rates, in turn (Chowdhury 2015)."""
        shape, tree = self._shape("chromosome"), self.tree("chromosome")
        for number in range(_REWEIGHTINGS):
            events = replace(self._events["chromosome"], rates=tree.about["rates"])
            shape = self._search(events, shape, "weighted", number)
            tree = annotated_tree(shape, self._cells, events, "weighted")
            if tree.about["rates"] == events.rates:
                break
        return tree
