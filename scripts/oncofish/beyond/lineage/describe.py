"""From states and their parents to a tree with shares, events and rates."""

import math
from collections.abc import Collection

import numpy as np

from oncofish.beyond.lineage.events import EventModel
from oncofish.beyond.lineage.search import Shape
from oncofish.method.trees.tree import Record, Tree

State = tuple[int, ...]


def described(
    shape: Shape, cells: np.ndarray, events: EventModel, kind: str, keep_paths: bool = False
) -> Tree:
    """`cells` are those of the first states. Unless `keep_paths`, an inferred state must branch."""
    states = [tuple(state) for state in shape.states.tolist()]
    observed = dict(zip(states, cells.tolist()))
    parents = _distinct(states, shape.parents)
    children = _useful_children(states[0], parents, observed, 1 if keep_paths else 2)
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
    return Tree(nodes, edges, {"events": kind} | _totals(edges, events))


def _distinct(states: list[State], parents: np.ndarray) -> dict[State, State]:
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


def _useful_children(
    root: State, parents: dict[State, State], observed: Collection[State], min_children: int
) -> dict[State, list[State]]:
    """Each state's children. An inferred state with too few of its own hands them upwards."""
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


def _totals(edges: list[Record], events: EventModel) -> Record:
    rates = events.rates_in(edges)
    steps = [step for edge in edges for step in edge["events"]]
    log_likelihood = sum(step["times"] * math.log(rates[step["event"]]) for step in steps)
    return {
        "probes": list(events.probes),
        "length": sum(edge["length"] for edge in edges),
        "rates": rates,
        "log_likelihood": round(log_likelihood, 6),
    }
