"""Write a sample's cells, from its snapshot or from a data set's files."""

from pathlib import Path

from oncofish.counts.sample import Sample
from oncofish.errors import InputError
from oncofish.formats.atomic import write
from oncofish.formats.counts import counts_text, sample_document, sample_from
from oncofish.formats.documents import Document, read_json, write_json


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    snapshot = read_json(inputs[0])
    sample = _downloaded(snapshot, inputs[1]) if "files" in snapshot else sample_from(snapshot)
    sample_file, cells = outputs
    write_json(sample_file, sample_document(sample))
    write(cells, counts_text(sample.counts.select(sample.shown)))


def _downloaded(recipe: Document, receipt: Path) -> Sample:
    from oncofish.inputs.samples import read_samples
    from oncofish.pipeline.download import verify

    paths = [Path(read_json(receipt)["folder"], name) for name in recipe["files"]]
    for path in paths:
        verify(path, recipe["files"][path.name])
    for sample in read_samples(paths, recipe["genes"]):
        if sample.name == recipe["name"]:
            return sample
    raise InputError(f"{paths[0]} does not hold this sample.")
