"""Association graphs: genes on a circle, joined where they change together."""

import math
from collections.abc import Sequence

import numpy as np

from oncofish.figures.graph import Graph
from oncofish.figures.style import GREY, INK
from oncofish.model.loglinear import Model, linked_pairs


def _circle(graph: Graph, genes: Sequence[str]) -> None:
    radius = max(1.1, len(genes) * 0.17)
    for place, gene in enumerate(genes):
        angle = 2 * math.pi * place / len(genes)
        position = f"{radius * math.sin(angle):.3f},{radius * math.cos(angle):.3f}!"
        graph.node(gene, pos=position, style="rounded,filled", fillcolor="#F4F4F4", color=GREY)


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
