"""Build both oncogenetic trees, and write each in every format."""

from pathlib import Path

from oncofish.formats.documents import Document
from oncofish.formats.events import load_sets
from oncofish.formats.trees import save_tree
from oncofish.trees.branching import branching
from oncofish.trees.distance import distance_tree


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sets, pseudo_count = load_sets(inputs[0], inputs[1]), settings["pseudo_count"]
    trees = {
        "distance": distance_tree(sets, pseudo_count),
        "branching": branching(sets, pseudo_count),
    }
    for path in outputs:
        save_tree(trees[path.stem], path)
