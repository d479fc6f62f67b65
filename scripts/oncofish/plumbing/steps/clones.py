"""Find a sample's clones, with all their chains in this one job."""

from pathlib import Path

from oncofish.beyond.clones.infer import find_clones
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.pipeline.stored import load_control
from oncofish.seeds import stream


def run(*, sample: Path, control: Path | None, clones: Path, seed: int, replicates: int) -> None:
    tumour = load_sample(sample)
    normal = load_control(control, tumour) if control else None
    rng = stream(seed, tumour.name, "clones")
    save_tree(find_clones(tumour, rng, replicates, control=normal), clones)
