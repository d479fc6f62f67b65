"""The list of a run's samples, by which the cohort's steps find their files."""

from pathlib import Path

from oncofish.formats.documents import Document, read_json


def load_roster(path: Path) -> tuple[Document, list[tuple[Document, Path]]]:
    """The roster, which is kept in OUT/.work/inputs, and each sample with its folder."""
    roster, samples = read_json(path), path.parents[2] / "samples"
    return roster, [(sample, samples / sample["folder"]) for sample in roster["samples"]]
