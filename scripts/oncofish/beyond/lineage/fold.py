"""The main lineages of a tree, with its rare states folded in."""

import bisect

from oncofish.method.trees.tree import Record, Tree


def main_lineages(tree: Tree, max_nodes: int) -> Tree:
    """At most so many nodes, each with the `folded_states` and `folded_cells` below it.

    A tree that is small enough already comes back as it is, without those keys.
    """
    if len(tree.nodes) <= max_nodes:
        return tree
    shown = _shown_nodes(tree, max_nodes)
    nodes: dict[str, Record] = {}
    folded_into = {}
    for node in tree.from_root():
        if node in shown:
            folded_into[node] = node
            nodes[node] = tree.node[node] | {"folded_states": 0, "folded_cells": 0}
            continue
        folded_into[node] = folded_into[tree.edge_to[node]["source"]]
        cells = tree.node[node]["cells"]
        if cells > 0:
            nodes[folded_into[node]]["folded_states"] += 1
            nodes[folded_into[node]]["folded_cells"] += cells
    edges = [_joined_edge(tree, node, shown) for node in nodes if node != tree.root]
    return Tree(list(nodes.values()), edges, tree.about)


def _shown_nodes(tree: Tree, max_nodes: int) -> set[str]:
    """A branch is main if it has enough cells. That number is as low as `max_nodes` allows."""
    downwards = list(tree.from_root())
    clade_cells = {node["id"]: node["cells"] for node in tree.nodes}
    for node in reversed(downwards[1:]):
        clade_cells[tree.edge_to[node]["source"]] += clade_cells[node]

    def landmarks(min_cells: int) -> set[str]:
        """The root, where main branches part, and where enough cells leave them."""
        nodes = {tree.root}
        for node in downwards:
            below = [clade_cells[child] for child in tree.children[node]]
            main = [cells for cells in below if cells >= min_cells]
            if len(main) > 1 or clade_cells[node] - sum(main) >= min_cells:
                nodes.add(node)
        return nodes

    choices = range(1, clade_cells[tree.root] + 2)
    first_fit = bisect.bisect_left(choices, True, key=lambda n: len(landmarks(n)) <= max_nodes)
    return landmarks(choices[first_fit])


def _joined_edge(tree: Tree, node: str, shown: set[str]) -> Record:
    """One edge for the whole path from the nearest ancestor that is shown."""
    path = [tree.edge_to[node]]
    while path[0]["source"] not in shown:
        path.insert(0, tree.edge_to[path[0]["source"]])
    return {
        "source": path[0]["source"],
        "target": node,
        "length": sum(edge["length"] for edge in path),
        "events": [step for edge in path for step in edge["events"]],
        "revives": [gene for edge in path for gene in edge.get("revives", ())],
    }
