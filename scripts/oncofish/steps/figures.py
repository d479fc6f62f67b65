"""Draw a sample's figures."""

from pathlib import Path

from oncofish.chain.mixing import Target, cell_marginals
from oncofish.figures.associations import tested_graph
from oncofish.figures.branching import branching_graph
from oncofish.figures.cells import heat_map
from oncofish.figures.clones import clones_figure
from oncofish.figures.convergence import convergence_figure
from oncofish.figures.distance import distance_figure
from oncofish.figures.fit import fit_figure
from oncofish.figures.lineage import lineage_graph
from oncofish.figures.save import Drawing, save_each
from oncofish.formats.chain import load_plan
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, read_json
from oncofish.formats.model import load_model
from oncofish.formats.trees import load_tree


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    lineages = inputs[len(inputs) - len(settings["events"]) :]
    path = {path.stem: path for path in inputs if path not in lineages}
    sample, model = load_sample(path["sample"]), load_model(path["model"])
    name, first = sample.name, read_json(path["events"])["first_changes"]
    observed = cell_marginals(model, sample.gene_counts)
    drawings: dict[str, Drawing] = {
        "distance": distance_figure(load_tree(path["distance"]), first, name),
        "branching": branching_graph(load_tree(path["branching"]), first, name),
        "associations": tested_graph(sample.genes, read_json(path["associations"]), name),
        "clones": clones_figure(load_history(path["clones"]), sample),
        "cells": heat_map(sample),
        "fit": fit_figure(
            model, observed, Target.of(model, load_plan(path["chain"]).control).marginals, name
        ),
        "convergence": convergence_figure(
            read_json(path["chain"]), read_json(path["mixing"]), name
        ),
    }
    for file in lineages:
        drawings[f"lineage_{file.stem}"] = lineage_graph(
            load_tree(file), name, settings["most_nodes"]
        )
    save_each(drawings, outputs)
