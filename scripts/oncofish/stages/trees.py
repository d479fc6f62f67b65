"""Build both oncogenetic trees with their support, and write each in every format."""

from functools import partial
from pathlib import Path

import numpy as np

from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.events import load_sets
from oncofish.formats.trees import save_tree
from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.support import replicate_sets, with_bootstrap_support
from oncofish.seeds import stream


def run(
    *,
    sets: Path,
    events: Path,
    sample: Path,
    clones: Path | None,
    distance_files: list[Path],
    branching_files: list[Path],
    folder: str,
    seed: int,
    pseudo_count: float,
    replicates: int,
    ladder_weight: float,
    halve_doubled: bool,
) -> None:
    family, tumour = load_sets(sets, events), load_sample(sample)
    observed, doubled = tumour.gene_counts, np.zeros_like(tumour.gene_counts.cells)
    if halve_doubled:
        doubled = load_history(clones).doubled if clones else tumour.doubled
    rng = stream(seed, folder, "trees")
    resampled = [
        replicate_sets(observed, doubled, family, ladder_weight, rng) for _ in range(replicates)
    ]
    for build, paths in ((distance_tree, distance_files), (branching, branching_files)):
        tree = with_bootstrap_support(partial(build, pseudo_count=pseudo_count), family, resampled)
        for path in paths:
            save_tree(tree, path)
