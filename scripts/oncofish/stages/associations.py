"""Test which genes change together."""

from pathlib import Path

from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import save_record
from oncofish.method.associations import Associations, associations
from oncofish.seeds import stream


def run(
    *, sample: Path, clones: Path | None, tested: Path, folder: str, seed: int, level: float
) -> None:
    tumour, rng = load_sample(sample), stream(seed, folder, "associations")
    if clones:
        history = load_history(clones)
        links = associations(tumour, rng, level, history.doubled, history.links_genes)
    else:
        links = associations(tumour, rng, level, tumour.doubled)
    direct = tuple(link for link in links if link.explained_by is None)
    indirect = tuple(link for link in links if link.explained_by is not None)
    save_record(Associations(level, direct, indirect), tested)
