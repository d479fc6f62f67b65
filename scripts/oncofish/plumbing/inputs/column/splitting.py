"""From a sheet to a part for each of its samples. No column that may part them goes unnamed."""

import hashlib
from dataclasses import replace

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.reading import Pooled
from oncofish.method.counts.table import distinct_rows
from oncofish.method.counts.tallies import AMPLIFIED
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.column.evidence import has_identifiers, is_in_runs
from oncofish.plumbing.inputs.column.parts import Part, columns_of, lines_in, whole_part
from oncofish.plumbing.inputs.column.roles import POOLED, Role, roles_of
from oncofish.plumbing.inputs.file.sources import Source
from oncofish.plumbing.inputs.layout.recognise import grid_of
from oncofish.plumbing.inputs.options import (
    FIELD,
    PATIENT,
    SAMPLE,
    TIME,
    ReadOptions,
)
from oncofish.plumbing.inputs.questions import Question, column_doubt
from oncofish.plumbing.inputs.table.grid import EMPTY, Grid
from oncofish.plumbing.inputs.table.sheets import Sheet
from oncofish.plumbing.inputs.table.values import ABSENT
from oncofish.words import first_few

_MAX_POOLED = 4
_LEVEL = 0.001  # the chance of asking about groups that are alike


def sheet_parts(sheet: Sheet, source: Source, options: ReadOptions) -> list[Part]:
    grid = grid_of(sheet, options)
    roles = roles_of(grid, options)
    whole = whole_part(grid, roles, sheet, source, options)
    parts = _split(whole, grid, roles)
    # A program's own columns are no reason to stop, and neither is anything in a control.
    may_ask = not (grid.is_export or options.is_control)
    return [_with_sex(_with_pooled(own, rows, roles, may_ask), rows, grid) for own, rows in parts]


def _with_sex(part: Part, rows: np.ndarray | slice, grid: Grid) -> Part:
    """That which a column gives to all of its rows."""
    for column in (column for column in grid.columns if names.names_sex(column.name)):
        texts, codes = column.distinct
        match np.unique(codes[rows][~column.missing[rows]]).tolist():
            case [code] if texts[code] != ABSENT:
                return replace(part, metadata=part.metadata | {"sex": texts[code]})
    return part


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
            name_in_file=sample if is_split else None,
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


def _with_pooled(part: Part, rows: np.ndarray | slice, roles: list[Role], may_ask: bool) -> Part:
    """Ask about a column that seems to part this sample's rows, and name any other that may."""
    pooled, unused = [], []
    for role in (role for role in roles if role.may_part):
        texts, codes = role.column.distinct
        values = [texts[code] for code in np.unique(codes[rows]) if texts[code] not in ("", ABSENT)]
        if len(values) == 1 and role.reason == POOLED:
            unused.append(f"Column {role.title} has one value in a sample, and is not used.")
        # Where no row has every probe, the rows are parted into slides.
        are_slides = not (part.copies != EMPTY).all(axis=1).any()
        if len(values) < 2 or (are_slides and not has_identifiers(role.column)):
            continue
        is_identifier = has_identifiers(role.column)
        is_label = is_identifier or role.reason == POOLED or is_in_runs(role.column)
        differs = counts_differ(part.copies, part.cells, codes[rows])
        is_field = names.has_word(role.title, "field")
        names_probes = names.is_named(role.title, "probe_set") or all(map(_is_probe_set, values))
        is_sure = is_identifier or names_probes
        if may_ask and not is_field and (is_sure or (is_label and differs)):
            reason = "the counts differ between them" if differs else "they may name samples"
            doubt = column_doubt([role.title], values, reason, FIELD, (FIELD, SAMPLE, TIME))
            raise Question(part.where, [doubt])
        if is_label or differs:
            pooled.append(Pooled(role.title, len(values), first_few(values, _MAX_POOLED)))
    reading = replace(part.reading, pooled=tuple(pooled))
    warnings = [f"Warning: {own.warning}" for own in pooled]
    return replace(part, reading=reading, remarks=(*part.remarks, *unused, *warnings))


def _is_probe_set(text: str) -> bool:
    """Such as ATM/TP53 or 1p36/1q25."""
    return "/" in text and any(map(names.is_gene, text.split("/")))


def counts_differ(copies: np.ndarray, cells: np.ndarray, groups: np.ndarray) -> bool:
    """Whether any probe's mean differs between the groups of rows, by a χ² test."""
    from scipy.special import chdtrc

    for counts in copies.T:
        weights, spots = cells * (counts != EMPTY), counts.clip(max=AMPLIFIED)
        nuclei = np.bincount(groups, weights)
        if (freedom := np.count_nonzero(nuclei) - 1) < 1:
            continue
        deviations = spots - np.average(spots, weights=weights)
        between = (np.bincount(groups, weights * deviations) ** 2 / nuclei.clip(1)).sum()
        variance = max(np.average(deviations**2, weights=weights), 1e-9)
        if chdtrc(freedom, between / variance) < _LEVEL / copies.shape[1]:
            return True
    return False
