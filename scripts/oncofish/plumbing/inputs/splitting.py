"""From a sheet to a part for each of its samples. No column that may part them goes unnamed."""

import hashlib
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.reading import Pooled
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.files import Source
from oncofish.plumbing.inputs.grid import Grid
from oncofish.plumbing.inputs.options import (
    PATIENT,
    SAMPLE,
    TIME,
    ReadOptions,
)
from oncofish.plumbing.inputs.part import Part, columns_of, lines_in, whole_part
from oncofish.plumbing.inputs.roles import POOLED, Role, roles_of
from oncofish.plumbing.inputs.rows import grid_of
from oncofish.plumbing.inputs.tables import Sheet
from oncofish.plumbing.inputs.values import ABSENT
from oncofish.words import first_few

_MAX_POOLED = 4


def sheet_parts(sheet: Sheet, source: Source, options: ReadOptions) -> list[Part]:
    grid = grid_of(sheet, options)
    roles = roles_of(grid, options)
    whole = whole_part(grid, roles, sheet, source, options)
    return [_with_pooled(part, rows, roles) for part, rows in _split(whole, grid, roles)]


def _split(whole: Part, grid: Grid, roles: list[Role]) -> list[tuple[Part, np.ndarray | slice]]:
    """One part for each sample that the table's own columns name, with its rows."""
    patients, samples, times = (columns_of(roles, kind) for kind in (PATIENT, SAMPLE, TIME))
    labels = patients + samples + times
    if not labels:
        return [(whole, slice(None))]
    for column in labels:
        texts, codes = column.distinct
        if (is_empty := np.isin(texts, ("", ABSENT))).any():
            where = grid.at(int(is_empty[codes].argmax()), column)
            raise InputError(f"{where}: empty. Name it on every row.")
    kinds, kind_of = distinct_rows(np.column_stack([column.distinct[1] for column in labels]))
    titles = [[c.distinct[0][code] for c, code in zip(labels, kind)] for kind in kinds]
    sample_names = _sample_names(titles, len(patients + samples), whole.sample)
    groups = np.split(np.argsort(kind_of, kind="stable"), np.cumsum(np.bincount(kind_of))[:-1])
    parts: list[tuple[Part, np.ndarray | slice]] = []
    is_split = len(titles) > 1
    for title, sample, rows in zip(titles, sample_names, groups):
        own, source = whole.among(rows), whole.source
        if is_split:
            # The file's own checksum would tie this sample to the others' rows.
            digest = hashlib.sha256(own.copies.tobytes() + own.cells.tobytes()).hexdigest()
            source = {"file": source["file"], "sha256_of_its_rows": digest}
        dates = [name for name in title[: len(patients + samples)] if names.is_date(name)]
        metadata = {"time": title[-1]} if times else {}
        if patients:
            metadata["patient"] = title[0]
        elif times and not samples:
            metadata["patient"] = whole.sample
        elif times and sample != title[0]:
            metadata["patient"] = title[0]  # one name at several times
        part = replace(
            own,
            sample=sample,
            source=source,
            remarks=(
                *whole.remarks,
                *(f"A spreadsheet may have turned a name into {d}." for d in dates),
            ),
            reading=replace(whole.reading, used=lines_in(grid, rows), is_shared=is_split),
            metadata=metadata,
            split=is_split,
        )
        parts.append((part, rows))
    return parts


def _sample_names(titles: list[list[str]], labels: int, file: str) -> list[str]:
    """The shortest that tell the samples apart. After the first `labels` entries comes the time."""
    if not labels:
        return [f"{file}_{time}" for [time] in titles]
    for start, end in ((labels - 1, labels), (0, labels)):
        joined = ["_".join(title[start:end]) for title in titles]
        if len(set(joined)) == len(titles):
            return joined
    return ["_".join(title) for title in titles]


def _with_pooled(part: Part, rows: np.ndarray | slice, roles: list[Role]) -> Part:
    """Name the images, slides or days that one sample's rows are of, unless the user has spoken."""
    pooled = []
    for role in (role for role in roles if role.reason == POOLED):
        texts, codes = role.column.distinct
        values = [texts[code] for code in np.unique(codes[rows]) if texts[code] not in ("", ABSENT)]
        if len(values) > 1:
            pooled.append(Pooled(role.title, len(values), first_few(values, _MAX_POOLED)))
    reading = replace(part.reading, pooled=tuple(pooled))
    warnings = [f"Warning: {own.warning}" for own in pooled]
    return replace(part, reading=reading, remarks=(*part.remarks, *warnings))
