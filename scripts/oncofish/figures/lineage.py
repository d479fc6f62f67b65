"""A lineage tree, drawn as the paper draws the one from FISHtrees."""

from collections import Counter
from collections.abc import Sequence

from oncofish.figures.graph import Graph
from oncofish.figures.style import BLUE, DARK_ORANGE, GREY, INK, PURPLE, percent
from oncofish.lineage.fold import main_lineages
from oncofish.trees.tree import Record, Tree

_KINDS = {
    "gene": "gains and losses of genes",
    "doubling": "with genome doubling",
    "chromosome": "with doubling and whole chromosomes",
    "weighted": "events weighted by their rates",
    "model": "along the fitted chain's flow",
}
_MOST_LINES = 8
_MOST_GENES = 12


def event_lines(events: Sequence[Record]) -> list[str]:
    """ "+2 MYC", "−CDH1" and "doubling", with like events between doublings added up."""
    lines: list[str] = []
    stage: Counter[str] = Counter()
    for entry in [*events, {"event": "doubling", "times": 0}]:
        if entry["event"] != "doubling":
            stage[entry["event"]] += entry["times"]
            continue
        for event, times in stage.items():
            subject, _, change = event.rpartition(" ")
            amount = f"{times} " if times > 1 else ""
            lines.append(f"{'+' if change == 'gain' else '−'}{amount}{subject}")
        lines += ["doubling"] * entry["times"]
        stage.clear()
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"and {len(lines) - _MOST_LINES + 1} more"]
    return [line.replace("chromosome ", "chr ") for line in lines]


def edge_colour(events: Sequence[Record]) -> str:
    kinds = {entry["event"].rpartition(" ")[2] for entry in events}
    if "doubling" in kinds:
        return PURPLE
    return BLUE if kinds == {"gain"} else DARK_ORANGE if kinds == {"loss"} else INK


def lineage_graph(tree: Tree, sample: str, most_nodes: int) -> Graph:
    view, probes = main_lineages(tree, most_nodes), tree.about["probes"]
    cells = sum(node["cells"] for node in tree.nodes)
    seen = sum(node["cells"] > 0 for node in tree.nodes)
    note = [f"{tree.about['length']:,} events join {seen:,} observed states. Dotted: not observed."]
    if len(probes) <= _MOST_GENES:
        note.append(f"In a box: copies of {', '.join(probes)}, and the share of cells.")
    if view is not tree:
        note.append("Main lineages only. In brackets: the rare states folded into a box.")
    if any(edge.get("revives") for edge in view.edges):
        note.append("‡ A gene comes back from 0 copies, which cannot truly happen.")
    colours = {edge_colour(edge["events"]) for edge in view.edges}
    key = [(BLUE, "gain (+)"), (DARK_ORANGE, "loss (−)"), (INK, "both"), (PURPLE, "doubling")]
    graph = Graph(
        f"{sample}: lineage, {_KINDS[tree.about['events']]}",
        [("━", colour, meaning) for colour, meaning in key if colour in colours],
        "\n".join(note),
        rankdir="LR",
        ranksep=0.08,
        nodesep=0.1,
    )
    for node in view.nodes:
        lines = [" ".join(map(str, node["state"]))] if len(probes) <= _MOST_GENES else []
        share = [percent(node["share"])] if node["cells"] else []
        if node.get("folded_cells"):
            share.append(f"(+{percent(node['folded_cells'] / cells)})")
        shade = 247 - round(70 * node["share"] ** 0.5)
        graph.node(
            node["id"],
            label="\n".join(filter(None, [*lines, " ".join(share)])),
            style="rounded,filled" if node["cells"] else "rounded,dotted",
            fillcolor=f"#{shade:02x}{shade:02x}{shade:02x}",
            color=GREY if node["cells"] else INK,
            margin="0.07,0.03",
            fontsize=9,
        )
    for edge in view.edges:
        colour = edge_colour(edge["events"])
        graph.edge(
            edge["source"],
            edge["target"],
            label="\n".join(event_lines(edge["events"])) + " ‡" * bool(edge.get("revives")),
            color=colour,
            fontcolor=colour,
            fontsize=8,
            penwidth=2.2 if colour == PURPLE else 1.1,
        )
    return graph
