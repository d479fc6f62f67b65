"""Write a sample's cells, from its snapshot or from the files of its recipe."""

from pathlib import Path

from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.counts import sample_document, sample_from, samples_text
from oncofish.plumbing.formats.documents import Document, read_json, write_json
from oncofish.plumbing.formats.tsv import tsv_text


def run(
    *,
    snapshot: Path,
    receipt: Path | None,
    panel: Path | None,
    sample: Path,
    cells: Path,
    quality: Path,
) -> None:
    stored = read_json(snapshot)
    if panel:
        stored["genes"] = [probe["gene"] for probe in read_json(panel)["probes"]]
    tumour = _by_recipe(stored, receipt) if "files" in stored else sample_from(stored)
    tumour.require_answers()
    write_json(sample, sample_document(tumour))
    write(cells, samples_text([tumour]))
    write(quality, tsv_text(["nuclei", "cells"], tumour.quality.items()))


def _by_recipe(recipe: Document, receipt: Path | None) -> Sample:
    from oncofish.plumbing.inputs.files import is_archive
    from oncofish.plumbing.inputs.sample_sheet import Entry
    from oncofish.plumbing.inputs.samples import read
    from oncofish.plumbing.pipeline.reading import options_of
    from oncofish.plumbing.pipeline.recipes import verified_files

    name, paths = recipe["name"], verified_files(recipe, receipt)
    entries = [Entry(path, None if is_archive(path.name) else name) for path in paths]
    return read(entries, options_of(recipe), [name]).samples[0]
