"""Write a sample's cells, from its snapshot or from the files of its recipe."""

from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.counts import sample_document, sample_from, samples_text
from oncofish.formats.documents import read_json, write_json
from oncofish.formats.tsv import tsv_text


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
    if "files" in stored:
        from oncofish.pipeline.reading import read_recipe

        tumour = read_recipe(stored, receipt, panel)
    else:
        tumour = sample_from(stored)
    tumour.require_answers()
    write_json(sample, sample_document(tumour))
    write(cells, samples_text([tumour]))
    write(quality, tsv_text(["nuclei", "cells"], tumour.quality.items()))
