"""Count tables as TSV, and samples as JSON."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from oncofish.counts.genes import probe_key
from oncofish.counts.positions import Positions
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.formats.documents import Document, converter, from_record, read_as, to_record
from oncofish.formats.tsv import read_tsv, tsv_text


def counts_text(counts: CountTable) -> str:
    rows = np.column_stack([counts.states, counts.cells]).tolist()
    return tsv_text([*counts.probes, "cells"], rows, numbers=True)


def samples_text(samples: Sequence[Sample]) -> str:
    """The counts as they were read. A probe that a sample or a slide lacks stays empty.

    With several samples, the first column names them.
    """
    slides = [slide for sample in samples for slide in sample.slides]
    spelling: dict[str, str] = {}
    for probe in (probe for slide in slides for probe in slide.shown):
        spelling.setdefault(probe_key(probe), probe)
    rows = []
    for slide in slides:
        counts, keys = slide.counts.select(slide.shown), list(map(probe_key, slide.shown))
        for state, cells in zip(counts.states.tolist(), counts.cells.tolist()):
            copies = dict(zip(keys, state))
            rows.append([slide.name, *(copies.get(key, "") for key in spelling), cells])
    header = ["sample", *spelling.values(), "cells"]
    if len(samples) > 1:
        return tsv_text(header, rows)
    return tsv_text(header[1:], (row[1:] for row in rows), numbers=True)


def read_counts(path: Path, normal: Sequence[int]) -> CountTable:
    header, rows = read_tsv(path)
    table = np.array(rows, dtype=np.int64)
    return CountTable.tally(header[:-1], table[:, :-1], table[:, -1], normal)


def _positions_document(positions: Positions) -> Document:
    x, y = np.where(np.isnan(positions.xy), np.array(None), positions.xy).T
    document = dict(vars(positions)) | {"x": x, "y": y}
    del document["xy"]
    return document


@converter.register_structure_hook
def _positions_from(document: Document, _: type) -> Positions:
    return Positions(
        fields=tuple(document["fields"]),
        unit=document["unit"],
        field=np.array(document["field"]),
        names=np.array(document["names"], dtype=object),
        xy=np.array([document["x"], document["y"]], dtype=float).T,
        state=np.array(document["state"]),
    )


def sample_document(sample: Sample) -> Document:
    return to_record(sample) | {
        "positions": sample.positions and _positions_document(sample.positions),
        "other_slides": [sample_document(slide) for slide in sample.other_slides],
    }


def analysed_document(sample: Sample) -> Document:
    """Without what is only said of its files, so that it changes only when its counts do."""
    slides = [
        replace(slide, remarks=(), sources=(), readings=(), origins=()) for slide in sample.slides
    ]
    return sample_document(replace(slides[0], other_slides=tuple(slides[1:])))


def sample_from(document: Document) -> Sample:
    return from_record(Sample, document)


def load_sample(path: Path) -> Sample:
    return read_as(path, "sample", sample_from)
