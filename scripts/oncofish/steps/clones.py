"""Find a sample's clones, with all their replicates in this one job."""

from pathlib import Path

from oncofish.clones.infer import find_clones
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document
from oncofish.formats.trees import save_tree
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample = load_sample(inputs[0])
    rng = stream(settings["seed"], sample.name, "clones")
    save_tree(find_clones(sample, rng, settings["replicates"]), outputs[0])
