"""Build a sample's lineage trees, and write each in every format."""

from pathlib import Path

from oncofish.beyond.lineage.build import Lineages
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.model import load_model
from oncofish.plumbing.formats.trees import save_tree


def run(
    *,
    sample: Path,
    model: Path | None,
    trees: list[Path],
    seed: int,
    events: list[str],
    exact: bool,
) -> None:
    tumour, fitted = load_sample(sample), load_model(model) if model else None
    lineages = Lineages(tumour.gene_counts, tumour.chromosomes, seed)
    by_kind = {kind: lineages.tree(kind, exact, fitted) for kind in events}
    for path in trees:
        save_tree(by_kind[path.stem], path)
