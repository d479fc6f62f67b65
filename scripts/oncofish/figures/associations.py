"""Association graphs: genes on a circle, joined where they change together."""

import math
from collections.abc import Sequence

import numpy as np

from oncofish.figures.graph import Graph
from oncofish.figures.style import GREY, INK
from oncofish.model.associations import THE_SLIDE, Associations
from oncofish.model.loglinear import Model, linked_pairs

_MOST_LINES = 8
_MOST_INDIRECT = 40


def _circle(graph: Graph, genes: Sequence[str]) -> None:
    radius = max(1.1, len(genes) * 0.17)
    for place, gene in enumerate(genes):
        angle = 2 * math.pi * place / len(genes)
        position = f"{radius * math.sin(angle):.3f},{radius * math.cos(angle):.3f}!"
        graph.node(gene, pos=position, style="rounded,filled", fillcolor="#F4F4F4", color=GREY)


def tested_graph(genes: Sequence[str], tested: Associations, sample: str) -> Graph:
    """Only the associations that passed the test, with the direct ones spelt out."""
    direct, indirect = tested.direct, tested.indirect
    lines = [f"{a.direction} (r = {a.strength:.2f}, p = {a.p_adjusted:.3f})" for a in direct]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more"]
    if not direct and not indirect:
        lines = ["No pair passes the test."]
    lines.append(f"Family-wise error: {tested.level * 100:g}%. Width: strength.")
    # On a large panel indirect links would hide the rest.
    if len(indirect) > _MOST_INDIRECT:
        lines.append(f"{len(indirect):,} indirect links are not drawn.")
        indirect = ()
    key = [("━", INK, "direct")] if direct else []
    if causes := {link.explained_by == THE_SLIDE for link in indirect}:
        names = [THE_SLIDE if is_slide else "a third gene" for is_slide in sorted(causes)]
        key.append(("┅", GREY, f"{' or '.join(names)} explains it"))
    graph = Graph(f"{sample}: genes that change together", key, "\n".join(lines), engine="neato")
    _circle(graph, genes)
    for association in [*indirect, *direct]:
        look = {"style": "dashed"} if association.explained_by else {"color": INK}
        graph.edge(
            *association.genes,
            dir="none",
            penwidth=f"{0.5 + 3 * association.strength:.2f}",
            **look,
        )
    return graph


def model_graph(model: Model, sample: str) -> Graph:
    """The paper's definition: an edge for each interaction that is not zero."""
    note = (
        "Width: the range of the interaction's weights.\n"
        "These are not tested: chance alone leaves many terms non-zero."
    )
    graph = Graph(f"{sample}: direct associations in the model", note=note, engine="neato")
    _circle(graph, model.probes)
    for a, b in linked_pairs(model)[0]:
        width = 0.4 + min(float(np.ptp(model.terms[a, b])), 5.0)
        graph.edge(model.probes[a], model.probes[b], dir="none", color=INK, penwidth=f"{width:.2f}")
    return graph
