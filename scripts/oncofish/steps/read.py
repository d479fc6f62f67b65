"""Write a sample's cells, from its snapshot or from a data set's files."""

from pathlib import Path

from oncofish.counts.sample import Sample
from oncofish.formats.atomic import write
from oncofish.formats.counts import counts_text, sample_document, sample_from
from oncofish.formats.documents import Document, read_json, write_json
from oncofish.formats.tsv import tsv_text


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    snapshot = read_json(inputs[0])
    sample = _downloaded(snapshot, inputs[1]) if "files" in snapshot else sample_from(snapshot)
    sample_file, cells, quality = outputs
    write_json(sample_file, sample_document(sample))
    write(cells, counts_text(sample.counts.select(sample.shown)))
    write(quality, tsv_text(["nuclei", "cells"], sample.quality.items()))


def _downloaded(recipe: Document, receipt: Path) -> Sample:
    from oncofish.inputs.files import is_archive
    from oncofish.inputs.sample_sheet import Entry
    from oncofish.inputs.samples import read
    from oncofish.pipeline.download import verify
    from oncofish.pipeline.reading import options_of

    folder, name = Path(read_json(receipt)["folder"]), recipe["name"]
    for file, sha256 in recipe["files"].items():
        verify(folder / file, sha256)
    entries = [Entry(folder / file, None if is_archive(file) else name) for file in recipe["files"]]
    return read(entries, options_of(recipe), [name]).samples[0]
