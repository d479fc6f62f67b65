"""The main lineages of a tree, with its rare states folded in."""

import bisect

from oncofish.trees.tree import Record, Tree


def main_lineages(tree: Tree, most_nodes: int) -> Tree:
    """At most so many nodes, each with the `folded_states` and `folded_cells` below it."""
    if len(tree.nodes) <= most_nodes:
        return tree
    downwards = list(tree.from_root())
    clade = {node["id"]: node["cells"] for node in tree.nodes}
    for node in reversed(downwards[1:]):
        clade[tree.edge_to[node]["source"]] += clade[node]

    def kept(least: int) -> set[str]:
        """Where main branches part, and where this many cells leave them."""
        nodes = {tree.root}
        for node in downwards:
            main = [clade[child] for child in tree.children[node] if clade[child] >= least]
            if len(main) > 1 or clade[node] - sum(main) >= least:
                nodes.add(node)
        return nodes

    sizes = range(1, clade[tree.root] + 2)
    shown = kept(sizes[bisect.bisect_left(sizes, True, key=lambda n: len(kept(n)) <= most_nodes)])
    nodes: dict[str, Record] = {}
    home, edges = {}, []
    for node in downwards:
        if node in shown:
            home[node], nodes[node] = (
                node,
                tree.node[node] | {"folded_states": 0, "folded_cells": 0},
            )
            if node != tree.root:
                edges.append(_joined(tree, node, shown))
        else:
            home[node] = home[tree.edge_to[node]["source"]]
            nodes[home[node]]["folded_states"] += tree.node[node]["cells"] > 0
            nodes[home[node]]["folded_cells"] += tree.node[node]["cells"]
    return Tree(list(nodes.values()), edges, tree.about)


def _joined(tree: Tree, node: str, shown: set[str]) -> Record:
    path = [tree.edge_to[node]]
    while path[0]["source"] not in shown:
        path.insert(0, tree.edge_to[path[0]["source"]])
    return {
        "source": path[0]["source"],
        "target": node,
        "length": sum(edge["length"] for edge in path),
        "events": [entry for edge in path for entry in edge["events"]],
        "revives": [gene for edge in path for gene in edge.get("revives", ())],
    }
