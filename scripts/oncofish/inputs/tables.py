"""FISHtrees files, and plain tables with a column for each probe."""

import csv

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs.files import Source
from oncofish.inputs.part import Part


def read_part(source: Source) -> Part:
    lines = source.data.decode(errors="replace").splitlines()
    if len(lines) < 2:
        raise InputError(f"{source.label}: the file holds no cells.")
    header, *rows = csv.reader(lines, delimiter="\t" if "\t" in lines[0] else ",")
    first, references = 2, []
    if header[0].isdigit():
        references = header[1 : int(header[0]) + 1]
        header, rows, first = [*references, *header[len(references) + 2 :], "cells"], rows[1:], 3
    for number, row in enumerate(rows, first):
        if row and len(row) != len(header):
            raise InputError(f"{source.label}, row {number}: {len(header)} values expected.")
        for name, value in zip(header, row):
            if not value.strip().isdigit():
                raise InputError(
                    f'{source.label}, row {number}, column {name}: "{value}" is not a whole number.'
                )
    table = np.array([row for row in rows if row], dtype=np.int64)
    probes = len(header) - (header[-1] == "cells")
    cells = table[:, -1] if probes < len(header) else np.ones(len(table), dtype=np.int64)
    origin = {"file": source.name, "sha256": source.sha256}
    return Part(
        source.stem,
        source.label,
        tuple(header[:probes]),
        table[:, :probes],
        cells,
        origin,
        references=tuple(references),
    )
