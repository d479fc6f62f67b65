"""Write a sample's cells, from its snapshot or from a data set's files."""

from pathlib import Path

from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.counts import sample_document, sample_from, samples_text
from oncofish.plumbing.formats.documents import Document, read_json, write_json
from oncofish.plumbing.formats.tsv import tsv_text


def run(*, snapshot: Path, receipt: Path | None, sample: Path, cells: Path, quality: Path) -> None:
    stored = read_json(snapshot)
    tumour = _downloaded(stored, receipt) if receipt else sample_from(stored)
    tumour.require_answers()
    write_json(sample, sample_document(tumour))
    write(cells, samples_text([tumour]))
    write(quality, tsv_text(["nuclei", "cells"], tumour.quality.items()))


def _downloaded(recipe: Document, receipt: Path) -> Sample:
    from oncofish.plumbing.inputs.files import is_archive
    from oncofish.plumbing.inputs.sample_sheet import Entry
    from oncofish.plumbing.inputs.samples import read
    from oncofish.plumbing.pipeline.download import verify
    from oncofish.plumbing.pipeline.reading import options_of

    folder, name = Path(read_json(receipt)["folder"]), recipe["name"]
    for file, sha256 in recipe["files"].items():
        verify(folder / file, sha256)
    entries = [Entry(folder / file, None if is_archive(file) else name) for file in recipe["files"]]
    return read(entries, options_of(recipe), [name]).samples[0]
