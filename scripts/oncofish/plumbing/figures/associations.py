"""Association graphs: genes on a circle, joined where they change together."""

import math
from collections.abc import Sequence

import numpy as np

from oncofish.method.model.associations import Associations, explanations
from oncofish.method.model.loglinear import Model, linked_pairs
from oncofish.plumbing.figures.graph import Graph
from oncofish.plumbing.figures.style import GREY, INK

_MAX_LINES = 8
_MAX_INDIRECT = 40


def _circle(graph: Graph, genes: Sequence[str]) -> None:
    radius = max(1.1, len(genes) * 0.17)
    for index, gene in enumerate(genes):
        angle = 2 * math.pi * index / len(genes)
        position = f"{radius * math.sin(angle):.3f},{radius * math.cos(angle):.3f}!"
        graph.node(gene, pos=position, style="rounded,filled", fillcolor="#F4F4F4", color=GREY)


def tested_graph(genes: Sequence[str], tested: Associations, sample: str) -> Graph:
    """Only the associations that passed the test, with the direct ones spelt out."""
    # On a large panel, indirect links would hide the rest.
    indirect = tested.indirect if len(tested.indirect) <= _MAX_INDIRECT else ()
    key = [("━", INK, "direct")] if tested.direct else []
    if indirect:
        key.append(("┅", GREY, f"{explanations(indirect)} explains it"))
    graph = Graph(f"{sample}: genes that change together", key, _note(tested), engine="neato")
    _circle(graph, genes)
    for association in [*indirect, *tested.direct]:
        look = {"style": "dashed"} if association.explained_by else {"color": INK}
        width = 0.5 + 3 * association.strength
        graph.edge(*association.genes, dir="none", penwidth=f"{width:.2f}", **look)
    return graph


def _note(tested: Associations) -> str:
    lines = [
        f"{link.direction} (r = {link.strength:.2f}, p = {link.p_adjusted:.3f})"
        for link in tested.direct
    ]
    if len(lines) > _MAX_LINES:
        lines[_MAX_LINES:] = [f"and {len(lines) - _MAX_LINES} more"]
    if not tested.direct and not tested.indirect:
        lines.append("No pair passes the test.")
    lines.append(f"Family-wise error: {tested.level * 100:g}%. Width: strength.")
    if len(tested.indirect) > _MAX_INDIRECT:
        lines.append(f"{len(tested.indirect):,} indirect links are not drawn.")
    return "\n".join(lines)


def model_graph(model: Model, sample: str) -> Graph:
    """The paper's definition: an edge for each interaction that is not zero."""
    note = (
        "Width: the range of the interaction's weights.\n"
        "These are not tested: chance alone leaves many terms non-zero."
    )
    graph = Graph(f"{sample}: direct associations in the model", note=note, engine="neato")
    _circle(graph, model.probes)
    for a, b in linked_pairs(model).direct:
        width = 0.4 + min(float(np.ptp(model.terms[a, b])), 5.0)
        graph.edge(model.probes[a], model.probes[b], dir="none", color=INK, penwidth=f"{width:.2f}")
    return graph
