"""From states and their parents to a tree with shares, events and rates."""

import math

import numpy as np

from oncofish.lineage.events import EventModel
from oncofish.lineage.search import Shape
from oncofish.trees.tree import Record, Tree

State = tuple[int, ...]


def described(
    shape: Shape, cells: np.ndarray, events: EventModel, kind: str, keep_paths: bool = False
) -> Tree:
    """`cells` are those of the first states. Unless `keep_paths`, an inferred state must branch."""
    states = [tuple(state) for state in shape.states.tolist()]
    observed, total = dict(zip(states, cells.tolist())), int(cells.sum())
    parents = _distinct(states, shape.parents)
    below: dict[State, list[State]] = {state: [] for state in [states[0], *parents]}
    for state, parent in reversed(parents.items()):
        idle = state not in observed and len(below[state]) < (1 if keep_paths else 2)
        below[parent] += below[state] if idle else [state]
    order = [states[0]]
    edges: list[Record] = []
    for place, state in enumerate(order):
        for child in sorted(below[state]):
            ends = {"source": f"s{place}", "target": f"s{len(order)}"}
            edges.append(ends | _edge(events, np.array(state), np.array(child)))
            order.append(child)
    nodes = [
        {
            "id": f"s{place}",
            "state": list(state),
            "cells": n,
            "share": n / total,
            "inferred": n == 0,
        }
        for place, state in enumerate(order)
        for n in [observed.get(state, 0)]
    ]
    rates = events.rates_in(edges)
    entries = [entry for edge in edges for entry in edge["events"]]
    return Tree(
        nodes,
        edges,
        {
            "events": kind,
            "probes": list(events.probes),
            "length": sum(edge["length"] for edge in edges),
            "rates": rates,
            "log_likelihood": round(
                sum(e["times"] * math.log(rates[e["event"]]) for e in entries), 6
            ),
        },
    )


def _distinct(states: list[State], parents: np.ndarray) -> dict[State, State]:
    """Each state's parent, from the root down. A state that occurs twice keeps its upper place."""
    children: list[list[int]] = [[] for _ in states]
    for node in range(1, len(states)):
        children[parents[node]].append(node)
    found: dict[State, State] = {}
    queue = [0]
    for node in queue:
        for child in children[node]:
            if states[child] != states[0]:
                found.setdefault(states[child], states[node])
        queue += children[node]
    return found


def _edge(events: EventModel, a: np.ndarray, b: np.ndarray) -> Record:
    steps = events.between(a, b)
    edge: Record = {"length": sum(step["times"] for step in steps), "events": steps}
    if revived := [probe for probe, x, y in zip(events.probes, a, b) if x == 0 < y]:
        edge["revives"] = revived
    return edge
