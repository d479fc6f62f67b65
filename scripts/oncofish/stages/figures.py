"""Draw a sample's figures."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from oncofish.formats.chain import load_plan
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import load_record
from oncofish.formats.events import EventsFile
from oncofish.formats.model import load_model
from oncofish.formats.trees import load_tree
from oncofish.method.associations import Associations
from oncofish.method.simulate import MixingCheck, Target, cell_marginals
from oncofish.plots.cells import heat_map
from oncofish.plots.clones import clones_figure
from oncofish.plots.graph import Drawing, save_each
from oncofish.plots.lineage import lineage_graph
from oncofish.plots.model import convergence_figure, fit_figure, tested_graph
from oncofish.plots.style import notice
from oncofish.plots.trees import branching_graph, distance_figure

_DRAWN_EVEN_IF_NOISY = {"clones", "cells", "fit", "convergence"}
_TOO_NOISY = (
    "The counts are too noisy: this figure would show missed spots as losses, and dim nuclei as"
    " links between genes. The figure of the clones has what can be told."
)


def run(
    *,
    sample: Path,
    figures: list[Path],
    clones: Path | None,
    model: Path | None,
    plan: Path | None,
    mixing: Path | None,
    tested: Path | None,
    events: Path | None,
    distance: Path | None,
    branching: Path | None,
    lineages: Sequence[Path] = (),
    most_nodes: int = 25,
) -> None:
    """Draw the figures named. Each analysis's rule names its own, with the files that they need."""
    tumour, history = load_sample(sample), load_history(clones) if clones else None
    name = tumour.name
    drawings: dict[str, Callable[[], Drawing]] = {"cells": partial(heat_map, tumour)}
    if history:
        drawings["clones"] = partial(clones_figure, history, tumour)
    if model and plan and mixing and tested and events and distance and branching:
        fitted, chain = load_model(model), load_plan(plan)
        observed = cell_marginals(fitted, tumour.gene_counts)
        expected = Target.of(fitted, chain.control).marginals
        first, links = (
            load_record(EventsFile, events).first_changes,
            load_record(Associations, tested),
        )
        drawings |= {
            "distance": partial(distance_figure, load_tree(distance), first, name),
            "branching": partial(branching_graph, load_tree(branching), first, name),
            "associations": partial(tested_graph, tumour.genes, links, name),
            "fit": partial(fit_figure, fitted, observed, expected, name),
            "convergence": partial(
                convergence_figure, chain, load_record(MixingCheck, mixing), name
            ),
        }
    for path in lineages:
        drawings[f"lineage_{path.stem}"] = partial(lineage_graph, load_tree(path), name, most_nodes)
    if history and not history.resolved:
        for kind in drawings.keys() - _DRAWN_EVEN_IF_NOISY:
            drawings[kind] = partial(notice, f"{name}: not drawn", _TOO_NOISY)
    save_each({kind: drawings[kind]() for kind in dict.fromkeys(p.stem for p in figures)}, figures)
