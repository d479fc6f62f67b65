"""A rooted tree whose nodes and edges carry plain values."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from oncofish.method.convert import ROOT, Event

Record = dict[str, Any]


@dataclass(frozen=True)
class Tree:
    """A tree whose first node is the root. Nodes have an `id`; edges a `source` and a `target`."""

    nodes: list[Record]
    edges: list[Record]
    about: Record = field(default_factory=dict)  # the other keys of its file

    @property
    def root(self) -> str:
        return self.nodes[0]["id"]

    @cached_property
    def node(self) -> dict[str, Record]:
        return {node["id"]: node for node in self.nodes}

    @cached_property
    def edge_to(self) -> dict[str, Record]:
        return {edge["target"]: edge for edge in self.edges}

    @cached_property
    def children(self) -> dict[str, list[str]]:
        children: dict[str, list[str]] = {node["id"]: [] for node in self.nodes}
        for edge in self.edges:
            children[edge["source"]].append(edge["target"])
        return children

    @cached_property
    def depth(self) -> dict[str, int]:
        """The number of edges from the root to each node."""
        depth = {self.root: 0}
        for node in self.from_root():
            depth |= dict.fromkeys(self.children[node], depth[node] + 1)
        return depth

    def from_root(self) -> Iterator[str]:
        """Every node, depth first, each before its children."""
        stack = [self.root]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(self.children[node]))

    def summed_down(self, key: str) -> dict[str, float]:
        """For each node, the sum of the edges' `key` on the way from the root."""
        totals = {self.root: 0.0}
        for node in self.from_root():
            for child in self.children[node]:
                totals[child] = totals[node] + self.edge_to[child][key]
        return totals


def event_nodes(events: tuple[Event, ...]) -> list[Record]:
    """The root, then a node for each event."""
    nodes: list[Record] = [{"id": ROOT}]
    for event in events:
        values = {key: getattr(event, key) for key in ("gene", "change", "rung", "share")}
        known = {key: value for key, value in values.items() if value is not None}
        nodes.append({"id": event.name} | known)
    return nodes
