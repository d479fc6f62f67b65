"""Build a sample's lineage trees, and write each in every format."""

from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document
from oncofish.formats.model import load_model
from oncofish.formats.trees import save_tree
from oncofish.lineage.build import Lineages


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample, model = load_sample(inputs[0]), load_model(inputs[1]) if inputs[1:] else None
    lineages = Lineages(sample.gene_counts, sample.chromosomes, settings["seed"])
    trees = {kind: lineages.tree(kind, settings["exact"], model) for kind in settings["events"]}
    for path in outputs:
        save_tree(trees[path.stem], path)
