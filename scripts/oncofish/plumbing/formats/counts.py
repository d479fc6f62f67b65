"""Count tables as TSV, and samples as JSON."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from oncofish.method.counts.reading import TableReading
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable
from oncofish.plumbing.formats.documents import Document, read_as
from oncofish.plumbing.formats.records import from_record, to_record
from oncofish.plumbing.formats.tsv import read_tsv, tsv_text


def counts_text(counts: CountTable) -> str:
    rows = np.column_stack([counts.states, counts.cells]).tolist()
    return tsv_text([*counts.probes, "cells"], rows, numbers=True)


def read_counts(path: Path, normal: Sequence[int]) -> CountTable:
    header, rows = read_tsv(path)
    table = np.array(rows, dtype=np.int64)
    return CountTable.tally(header[:-1], table[:, :-1], table[:, -1], normal)


def counts_document(counts: CountTable) -> Document:
    return {field.name: getattr(counts, field.name) for field in fields(counts)}


def counts_from(document: Document) -> CountTable:
    return CountTable.tally(*(document[key] for key in ("probes", "states", "cells", "normal")))


def sample_document(sample: Sample) -> Document:
    document = {field.name: getattr(sample, field.name) for field in fields(sample)}
    return document | {
        "counts": counts_document(sample.counts),
        "readings": to_record(sample.readings),
    }


def sample_from(document: Document) -> Sample:
    values = {key: tuple(v) if isinstance(v, list) else v for key, v in document.items()}
    values["readings"] = from_record(tuple[TableReading, ...], document.get("readings", ()))
    return Sample(**values | {"counts": counts_from(document["counts"])})  # type: ignore[arg-type]


def load_sample(path: Path) -> Sample:
    return read_as(path, "sample", sample_from)
