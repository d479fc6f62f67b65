"""Test which genes change together."""

from pathlib import Path

from oncofish.method.model.associations import Associations, associations
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.records import save_record
from oncofish.seeds import stream


def run(*, sample: Path, clones: Path, tested: Path, folder: str, seed: int, level: float) -> None:
    history, rng = load_history(clones), stream(seed, folder, "associations")
    links = associations(load_sample(sample), rng, level, history.doubled, history.links_genes)
    direct = tuple(link for link in links if link.explained_by is None)
    indirect = tuple(link for link in links if link.explained_by is not None)
    save_record(Associations(level, direct, indirect), tested)
