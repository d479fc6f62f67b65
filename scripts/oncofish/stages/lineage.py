"""Build a sample's lineage trees, and write each in every format."""

from collections.abc import Sequence
from pathlib import Path

from oncofish.counts.sample import Sample
from oncofish.formats.counts import load_sample
from oncofish.formats.model import load_model
from oncofish.formats.trees import save_tree
from oncofish.lineage.build import Lineages
from oncofish.method.loglinear import Model
from oncofish.method.trees.tree import Tree


def run(
    *,
    sample: Path,
    model: Path | None,
    trees: list[Path],
    seed: int,
    events: list[str],
    exact: bool,
) -> None:
    fitted = load_model(model) if model else None
    by_kind = lineage_trees(load_sample(sample), events, seed, exact, fitted)
    for path in trees:
        save_tree(by_kind[path.stem], path)


def lineage_trees(
    sample: Sample,
    events: Sequence[str],
    seed: int,
    exact: bool,
    model: Model | None,
    max_copies: int | None = None,
) -> dict[str, Tree]:
    lineages = Lineages(sample.gene_counts.capped(max_copies), sample.chromosomes, seed)
    return {kind: lineages.tree(kind, exact, model) for kind in events}
