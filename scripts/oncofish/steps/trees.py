"""Build both oncogenetic trees with their support, and write each in every format."""

from functools import partial
from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document
from oncofish.formats.events import load_sets
from oncofish.formats.trees import save_tree
from oncofish.seeds import stream
from oncofish.trees.branching import branching
from oncofish.trees.distance import distance_tree
from oncofish.trees.support import replicate_sets, supported


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sets, sample = load_sets(inputs[0], inputs[1]), load_sample(inputs[2])
    rng = stream(settings["seed"], settings["sample"], "trees")
    replicates = [
        replicate_sets(sample, sets, settings["ladder_weight"], settings["halve_doubled"], rng)
        for _ in range(settings["replicates"])
    ]
    trees = {
        name: supported(partial(build, pseudo_count=settings["pseudo_count"]), sets, replicates)
        for name, build in (("distance", distance_tree), ("branching", branching))
    }
    for path in outputs:
        save_tree(trees[path.stem], path)
