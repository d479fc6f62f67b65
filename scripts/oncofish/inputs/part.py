"""The cells that one file or sheet gives to a sample."""

import contextlib
import hashlib
import re
from dataclasses import dataclass, field, replace

import numpy as np

from oncofish.counts.genes import is_centromere, is_ploidy, probe_key
from oncofish.counts.table import distinct_rows
from oncofish.errors import InputError, suggestion
from oncofish.inputs import limits, names
from oncofish.inputs.columns import Roles, roles_of
from oncofish.inputs.files import Source
from oncofish.inputs.footer import without_footer
from oncofish.inputs.grid import HEAD, Column, Grid, NoCounts
from oncofish.inputs.long import widened
from oncofish.inputs.numbers import EMPTY, whole_numbers
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.tables import Sheet, sheets_of
from oncofish.inputs.values import ABSENT, tidied

_NOTES = re.compile(
    r"notes?|read ?me|info|legend|key|summary|meta ?data|comments?|protocol"
    r"|notes? .*|totals?|overview|stats|statistics|probes",
    re.I,
)


class UnknownProbe(InputError):
    """A probe that the user named is not in a table."""


@dataclass(frozen=True, eq=False)
class Part:
    sample: str
    where: str
    probes: tuple[str, ...]
    copies: np.ndarray  # rows by probes, EMPTY where a count is missing
    cells: np.ndarray
    source: dict[str, str]
    remarks: list[str]
    left_out: dict[str, str]  # columns, with the reason
    chromosomes: dict[str, str] = field(default_factory=dict)
    references: tuple[str, ...] = ()  # probes that the file itself says are not genes
    metadata: dict[str, str] = field(default_factory=dict)
    split: bool = False  # from other samples of the same table


def parts_of(source: Source, options: ReadOptions) -> list[Part]:
    sheets = sheets_of(source, options.encoding)
    if len(sheets) == 1:
        return _sheet_parts(sheets[0], source, options)
    parts, notes = [], []
    problems: list[str] = []
    panel = _panel_of(sheets, source, options)
    for sheet in sheets:
        texts = {probe_key(tidied(text)) for row in sheet.rows[:HEAD] for text in row}
        foreign = options.sheets == "pooled" and panel and not panel & texts
        try:
            if _NOTES.fullmatch(str(sheet.name)) or (foreign and not _names_probes(sheet)):
                raise NoCounts
            parts += _sheet_parts(sheet, source, options)
        except NoCounts:
            notes.append(
                f"Passed over sheet {sheet.name} of {source.name}: it is no table of cells."
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    if not parts:
        raise NoCounts(f"{source.label}: no sheet holds counts under a row of probe names.")
    return [replace(part, remarks=part.remarks + notes) for part in parts]


def _names_probes(sheet: Sheet) -> bool:
    return any(sum(map(names.is_probe, row)) > 1 for row in sheet.rows[:HEAD])


def _panel_of(sheets: list[Sheet], source: Source, options: ReadOptions) -> set[str]:
    """The probes of the sheet with most numbers, by which the other sheets are judged."""
    fullest = max(sheets, key=lambda s: sum(t.isdecimal() for row in s.rows[:HEAD] for t in row))
    try:
        parts = _sheet_parts(replace(fullest, remarks=[]), source, options)
    except InputError:
        return set()
    return {probe_key(probe) for probe in parts[0].probes}


def _sheet_parts(sheet: Sheet, source: Source, options: ReadOptions) -> list[Part]:
    grid, fishtrees = sheet.grid()
    wanted = options.wanted | {probe_key(name) for name in options.normal_copies}
    if not fishtrees:
        grid = without_footer(grid, sheet.remarks)
        if wide := widened(grid):
            sheet.remarks.append("Read in long form, with a row for each probe of each cell.")
            grid = wide
    roles = roles_of(grid, wanted, all_probes=fishtrees is not None)
    probes = _chosen_probes(grid, roles, options)
    copies = np.array(
        [whole_numbers(grid, c, limits.COPIES, rounded=is_ploidy(c.name)) for c in probes]
    ).T
    # A row that is empty throughout is a gap in the table, not a nucleus.
    rows = np.ones(len(copies), dtype=bool)
    for row in np.flatnonzero(copies[:, 0] == EMPTY).tolist():
        rows[row] = (copies[row] != EMPTY).any() or any(grid.row(row))
    if not rows.all():
        grid, copies = grid.keep(rows), copies[rows]
        roles = roles_of(grid, wanted)
    for column, counts in _spare_centromeres(grid, roles, probes):
        probes, copies = [*probes, column], np.column_stack([copies, counts])
    by_sheet = options.sheets == "samples" and sheet.name is not None
    whole = Part(
        tidied(str(sheet.name) if by_sheet else source.stem),
        grid.where,
        tuple(column.name for column in probes),
        copies,
        _cells(grid, roles.cells),
        {"file": source.name, "sha256": source.sha256},
        sheet.remarks
        + (
            [f"Column {roles.cells.name} is the number of cells."]
            if roles.cells and not fishtrees
            else []
        ),
        roles.left_out,
        fishtrees.chromosomes if fishtrees else {},
        fishtrees.references if fishtrees else (),
    )
    return _split(whole, grid, roles)


def _chosen_probes(grid: Grid, roles: Roles, options: ReadOptions) -> list[Column]:
    if not roles.probes:
        reasons = ", ".join(f"{name} is {why}" for name, why in list(roles.left_out.items())[:6])
        hint = f" ({reasons}). Name the probes with --genes" if reasons else ""
        raise NoCounts(f"{grid.where}: no column looks like spot counts{hint}.")
    keys = {probe_key(column.name) for column in roles.probes}
    for name in options.named:
        if probe_key(name) not in keys and not options.may_lack_probes:
            known = [column.name for column in grid.columns if column.name]
            raise UnknownProbe(f'{grid.where}: no probe "{name}". {suggestion(name, known)}')
    probes = [
        column
        for column in roles.probes
        if not options.genes or probe_key(column.name) in options.wanted or is_ploidy(column.name)
    ]
    limits.at_most(len(probes), limits.PROBES, grid.where, "probes; choose some with --genes")
    # A control may have none of the named probes. Its table is still read, to be refused later.
    return probes or roles.probes


def _spare_centromeres(
    grid: Grid, roles: Roles, chosen: list[Column]
) -> list[tuple[Column, np.ndarray]]:
    """Centromere probes that were not asked for, as evidence of ploidy, with their counts.

    One with a gap or a bad value is left out, so that it costs no nucleus and raises no error.
    """
    names, spare = {column.name for column in chosen}, []
    for column in roles.probes:
        if is_centromere(column.name) and column.name not in names:
            with contextlib.suppress(InputError):
                spare.append((column, whole_numbers(grid, column, limits.COPIES)))
    return [(column, counts) for column, counts in spare if (counts != EMPTY).all()]


def _cells(grid: Grid, column: Column | None) -> np.ndarray:
    if column is None:
        return np.ones(len(grid.lines), dtype=np.int64)
    cells = whole_numbers(grid, column, limits.CELLS, "cells")
    for row in np.flatnonzero(cells == EMPTY)[:1]:
        raise InputError(f"{grid.at(row, column)}: empty. Give the number of cells, or 0.")
    return cells


def _split(whole: Part, grid: Grid, roles: Roles) -> list[Part]:
    """One part for each sample that the table's own columns name."""
    labels = [
        column for column in (roles.patient, roles.sample) if column and not column.missing.all()
    ]
    # A name for every row is a name for every nucleus.
    labels = [c for c in labels if roles.cells or not len(c.distinct[0]) == len(grid.lines) > 3]
    if not labels:
        return [whole]
    for column in labels:
        for row in np.flatnonzero([t in ("", ABSENT) for t in column.distinct[0]])[:1]:
            where = grid.at(int(np.argmax(column.distinct[1] == row)), column)
            raise InputError(f"{where}: empty. Name it on every row.")
    kinds, kind_of = distinct_rows(np.column_stack([column.distinct[1] for column in labels]))
    titles = [[c.distinct[0][code] for c, code in zip(labels, kind)] for kind in kinds]
    unique = len({title[-1] for title in titles}) == len(titles)
    groups = np.split(np.argsort(kind_of, kind="stable"), np.cumsum(np.bincount(kind_of))[:-1])
    parts = []
    for title, rows in zip(titles, groups):
        copies, cells, source = whole.copies[rows], whole.cells[rows], whole.source
        if len(titles) > 1:
            # The file's own checksum would tie this sample to the others' rows.
            digest = hashlib.sha256(copies.tobytes() + cells.tobytes()).hexdigest()
            source = {"file": source["file"], "sha256_of_its_rows": digest}
        parts.append(
            replace(
                whole,
                sample=title[-1] if unique else "_".join(title),
                copies=copies,
                cells=cells,
                source=source,
                remarks=[*whole.remarks, f"Column {labels[-1].name} names the sample."],
                metadata={"patient": title[0]} if labels[0] is roles.patient else {},
                split=len(titles) > 1,
            )
        )
    return parts
