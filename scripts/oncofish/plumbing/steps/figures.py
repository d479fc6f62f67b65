"""Draw a sample's figures."""

from pathlib import Path

from oncofish.method.chain.mixing import Target, cell_marginals
from oncofish.method.chain.simulate import Mixing
from oncofish.method.model.associations import Associations
from oncofish.plumbing.figures.associations import tested_graph
from oncofish.plumbing.figures.branching import branching_graph
from oncofish.plumbing.figures.cells import heat_map
from oncofish.plumbing.figures.clones import clones_figure
from oncofish.plumbing.figures.convergence import convergence_figure
from oncofish.plumbing.figures.distance import distance_figure
from oncofish.plumbing.figures.fit import fit_figure
from oncofish.plumbing.figures.lineage import lineage_graph
from oncofish.plumbing.figures.save import Drawing, save_each
from oncofish.plumbing.figures.style import notice
from oncofish.plumbing.formats.chain import load_plan
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.events import EventsFile
from oncofish.plumbing.formats.model import load_model
from oncofish.plumbing.formats.records import load_record
from oncofish.plumbing.formats.trees import load_tree

_OF_ANY_SLIDE = {"clones", "cells", "fit", "convergence"}
_TOO_NOISY = (
    "The counts are too noisy: this figure would show missed spots as losses, and dim nuclei as"
    " links between genes. The figure of the clones has what can be told."
)


def run(
    *,
    sample: Path,
    clones: Path,
    model: Path,
    plan: Path,
    mixing: Path,
    tested: Path,
    events: Path,
    distance: Path,
    branching: Path,
    lineages: list[Path],
    figures: list[Path],
    most_nodes: int,
) -> None:
    tumour, fitted, chain = load_sample(sample), load_model(model), load_plan(plan)
    name, commonest = tumour.name, load_record(EventsFile, events).first_changes
    history = load_history(clones)
    observed = cell_marginals(fitted, tumour.gene_counts)
    drawings: dict[str, Drawing] = {
        "distance": distance_figure(load_tree(distance), commonest, name),
        "branching": branching_graph(load_tree(branching), commonest, name),
        "associations": tested_graph(tumour.genes, load_record(Associations, tested), name),
        "clones": clones_figure(history, tumour),
        "cells": heat_map(tumour),
        "fit": fit_figure(fitted, observed, Target.of(fitted, chain.control).marginals, name),
        "convergence": convergence_figure(chain, load_record(Mixing, mixing), name),
    }
    for path in lineages:
        drawings[f"lineage_{path.stem}"] = lineage_graph(load_tree(path), name, most_nodes)
    if not history.resolved:
        for kind in drawings.keys() - _OF_ANY_SLIDE:
            drawings[kind] = notice(f"{name}: not drawn", _TOO_NOISY)
    save_each(drawings, figures)
