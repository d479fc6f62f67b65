"""Find a sample's clones, with all their chains in this one job."""

from pathlib import Path

from oncofish.beyond.infer import find_clones
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.pipeline.stored import load_control
from oncofish.seeds import stream


def run(
    *,
    sample: Path,
    control: Path | None,
    clones: Path,
    seed: int,
    replicates: int,
    tumour: str = "any",
    filtered: bool | None = None,
) -> None:
    counted = load_sample(sample)
    normal = load_control(control, counted) if control else None
    rng = stream(seed, counted.name, "clones")
    tree = find_clones(counted, rng, replicates, normal, tumour=tumour, filtered=filtered)
    save_tree(tree, clones)
