"""A lineage tree, drawn as the paper draws the one from FISHtrees."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from oncofish.beyond.lineage.fold import main_lineages
from oncofish.method.events.changes import DOUBLING, Change
from oncofish.method.trees.tree import Record, Tree
from oncofish.plumbing.figures.graph import Graph
from oncofish.plumbing.figures.style import BLUE, DARK_ORANGE, GREY, INK, PURPLE
from oncofish.words import short_percent

_KINDS = {
    "gene": "gains and losses of genes",
    "doubling": "with genome doubling",
    "chromosome": "with doubling and whole chromosomes",
    "weighted": "events weighted by their rates",
    "model": "along the fitted chain's flow",
}
_MAX_LINES = 8
_MAX_GENES = 12
_MEANINGS = {BLUE: "gain (+)", DARK_ORANGE: "loss (−)", INK: "both", PURPLE: "doubling"}
_PALEST, _GREY_RANGE = 247, 70  # of 255; a state with more cells is darker


def event_lines(events: Sequence[Record]) -> list[str]:
    """ "+2 MYC", "−CDH1" and "doubling", with like events between doublings added up."""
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
        ranksep=0.08,
        nodesep=0.1,
    )
    cells = sum(node["cells"] for node in tree.nodes)
    for node in view.nodes:
        _add_state(graph, node, cells)
    for edge in view.edges:
        _add_edge(graph, edge)
    return graph


def _note(tree: Tree, view: Tree) -> str:
    probes = tree.about["probes"]
    seen = sum(node["cells"] > 0 for node in tree.nodes)
    lines = [
        f"{tree.about['length']:,} events join {seen:,} observed states. Dotted: not observed."
    ]
    if len(probes) <= _MAX_GENES:
        lines.append(f"In a box: copies of {', '.join(probes)}, and the share of cells.")
    if view is not tree:
        lines.append("Main lineages only. In brackets: the rare states folded into a box.")
    if any(edge.get("revives") for edge in view.edges):
        lines.append("‡ A gene comes back from 0 copies, which cannot truly happen.")
    return "\n".join(lines)


def _add_state(graph: Graph, node: Record, all_cells: int) -> None:
    is_observed = node["cells"] > 0
    lines = [" ".join(map(str, node["state"]))] if len(node["state"]) <= _MAX_GENES else []
    shares = [short_percent(node["share"])] if is_observed else []
    if node.get("folded_cells"):
        shares.append(f"(+{short_percent(node['folded_cells'] / all_cells)})")
    if shares:
        lines.append(" ".join(shares))
    grey = _PALEST - round(_GREY_RANGE * node["share"] ** 0.5)
    graph.node(
        node["id"],
        label="\n".join(lines),
        style="rounded,filled" if is_observed else "rounded,dotted",
        fillcolor=f"#{grey:02x}{grey:02x}{grey:02x}",
        color=GREY if is_observed else INK,
        margin="0.07,0.03",
        fontsize=9,
    )


def _add_edge(graph: Graph, edge: Record) -> None:
    colour = edge_colour(edge["events"])
    label = "\n".join(event_lines(edge["events"]))
    if edge.get("revives"):
        label += " ‡"
    graph.edge(
        edge["source"],
        edge["target"],
        label=label,
        color=colour,
        fontcolor=colour,
        fontsize=8,
        penwidth=2.2 if colour == PURPLE else 1.1,
    )
