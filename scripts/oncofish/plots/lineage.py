"""A lineage tree with its rare states folded in, drawn as the paper draws that of FISHtrees."""

import bisect
import textwrap
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from oncofish.counts.changes import DOUBLING, Change
from oncofish.method.trees.tree import Record, Tree
from oncofish.plots.graph import Graph
from oncofish.plots.style import BLUE, DARK_ORANGE, GREY, INK, PURPLE
from oncofish.words import short_percent

# --- Folding rare states


def main_lineages(tree: Tree, max_nodes: int) -> Tree:
    """Fold a tree to at most `max_nodes`, each with its `folded_states` and `folded_cells`.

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
    """The nodes of the main branches, at the lowest minimum of cells that `max_nodes` allows."""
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


# --- Drawing
#
# An edge's events stand in the box that it leads to. Graphviz keeps boxes apart, but it lets the
# labels of edges touch each other and the lines.

_KINDS = {
    "gene": "gains and losses of genes",
    "doubling": "with genome doubling",
    "chromosome": "with doubling and whole chromosomes",
    "weighted": "events weighted by their rates",
    "model": "along the fitted chain's flow",
}
_MAX_LINES = 8
_MAX_GENES = 12
_NOTE_LENGTH = 90
_MEANINGS = {BLUE: "gain (+)", DARK_ORANGE: "loss (−)", INK: "both", PURPLE: "doubling"}
_SIDES = {"tailport": "e", "headport": "w"}
_INKS = {"+": BLUE, "−": DARK_ORANGE}
_PALEST, _GREY_RANGE = 250, 45  # of 255; a state with more cells is darker


def event_lines(events: Sequence[Record]) -> list[str]:
    """Lines such as "+2 MYC", "−CDH1" and "doubling"; like events between doublings add up."""
    lines: list[str] = []
    for is_doubling, steps in groupby(events, key=lambda step: step["event"] == DOUBLING):
        totals: Counter[str] = Counter()
        for step in steps:
            totals[step["event"]] += step["times"]
        if is_doubling:
            lines += [DOUBLING] * totals[DOUBLING]
        else:
            lines += [_signed(Change.parse(event), times) for event, times in totals.items()]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES - 1 :] = [f"and {len(lines) - _MAX_LINES + 1} more"]
    return lines


def _signed(change: Change, times: int) -> str:
    sign = "+" if change.change == "gain" else "−"
    subject = change.gene.replace("chromosome ", "chr ")
    return f"{sign}{times} {subject}" if times > 1 else f"{sign}{subject}"


def edge_colour(events: Sequence[Record]) -> str:
    if any(step["event"] == DOUBLING for step in events):
        return PURPLE
    kinds = {Change.parse(step["event"]).change for step in events}
    if kinds == {"gain"}:
        return BLUE
    return DARK_ORANGE if kinds == {"loss"} else INK


def lineage_graph(tree: Tree, sample: str, max_nodes: int) -> Graph:
    view = main_lineages(tree, max_nodes)
    colours = {edge_colour(edge["events"]) for edge in view.edges}
    graph = Graph(
        f"{sample}: lineage, {_KINDS[tree.about['events']]}",
        [("━", colour, meaning) for colour, meaning in _MEANINGS.items() if colour in colours],
        _note(tree, view),
        rankdir="LR",
        ranksep=0.4,
        nodesep=0.08,
    )
    cells = sum(node["cells"] for node in tree.nodes)
    for node in view.nodes:
        _add_state(graph, node, view.edge_to.get(node["id"]), cells)
    for edge in view.edges:
        colour = edge_colour(edge["events"])
        width = 2.2 if colour == PURPLE else 1.1
        graph.edge(edge["source"], edge["target"], color=colour, penwidth=width, **_SIDES)
    return graph


def _note(tree: Tree, view: Tree) -> str:
    probes = tree.about["probes"]
    seen = sum(node["cells"] > 0 for node in tree.nodes)
    lines = [
        f"{tree.about['length']:,} events join {seen:,} observed states. Dotted: not observed."
    ]
    copies = f" its copies of {', '.join(probes)};" if len(probes) <= _MAX_GENES else ""
    box = f"In a box: the events that lead to a state;{copies} the share of cells in that state."
    lines += textwrap.wrap(box, _NOTE_LENGTH)
    if view is not tree:
        lines.append("Main lineages only. In brackets: further cells, in rare states folded in.")
    if any(edge.get("revives") for edge in view.edges):
        lines.append("‡ A gene comes back from 0 copies, which cannot truly happen.")
    return "\n".join(lines)


def _add_state(graph: Graph, node: Record, edge: Record | None, all_cells: int) -> None:
    is_observed = node["cells"] > 0
    lines = _coloured_events(edge) if edge else []
    if len(node["state"]) <= _MAX_GENES:
        lines.append((" ".join(map(str, node["state"])), INK))
    shares = [short_percent(node["share"])] if is_observed else []
    if node.get("folded_cells"):
        shares.append(f"({short_percent(node['folded_cells'] / all_cells)})")
    if shares:
        lines.append((" ".join(shares), INK))
    grey = _PALEST - round(_GREY_RANGE * node["share"] ** 0.5)
    graph.box(
        node["id"],
        lines,
        style="rounded,filled" if is_observed else "rounded,dotted",
        fillcolor=f"#{grey:02x}{grey:02x}{grey:02x}",
        color=GREY if is_observed else INK,
        margin="0.07,0.03",
        fontsize=9,
    )


def _coloured_events(edge: Record) -> list[tuple[str, str]]:
    lines = event_lines(edge["events"])
    if edge.get("revives"):
        lines[-1] += " ‡"
    return [(line, PURPLE if line == DOUBLING else _INKS.get(line[0], INK)) for line in lines]
