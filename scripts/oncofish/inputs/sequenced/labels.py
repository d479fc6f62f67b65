"""Each sequenced cell's sample, time, clone and so on, from a second table or from its name."""

import re
from collections.abc import Sequence
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from oncofish.counts.genes import normalised_name
from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.files import Source, sources
from oncofish.inputs.grid import is_missing, tidied
from oncofish.inputs.options import PATIENT, SAMPLE, TIME, ReadOptions
from oncofish.inputs.sheets import sheets_of
from oncofish.words import listed

GROUP = "group"
_ROLES = SAMPLE, PATIENT, TIME, GROUP
_CLONE_TITLES = "cloneid clone subclone clonelabel cluster clusterid label".split()
_NO_CLONE = "unassigned", "none", "unknown"
Labels = dict[str, dict[str, str]]  # by cell, and then by role
_Keyed = dict[str, list[list[str]]]  # the rows of a table, by their text in one column


class CellTable(NamedTuple):
    """A table of cells' labels. One column has their names, or a part such as the library's."""

    titles: list[str]
    rows: _Keyed  # by cell
    where: str
    remarks: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, cells: Sequence[str], encoding: str | None) -> "CellTable":
        source = next(sources(path), None)
        if not isinstance(source, Source):
            raise source if isinstance(source, InputError) else InputError(f"{path}: no table.")
        sheet = sheets_of(source, encoding)[0]
        rows = [list(map(tidied, row)) for row in sheet.all_rows()]
        # A title above the table fills only one column.
        rows = list(dropwhile(lambda row: sum(map(bool, row)) < 2, rows))
        if not rows:
            raise InputError(f"{path}: it needs a column of the cells' names, and one of labels.")
        titles, *rows = [row for row in rows if any(row)]
        rows = [row + [""] * (len(titles) - len(row)) for row in rows]
        keyed = [_rows_by(column, rows) for column in range(len(titles))]
        candidates = [{cell: by_key[cell] for cell in cells if cell in by_key} for by_key in keyed]
        if not any(candidates):
            candidates = [_by_part_of_name(by_key, cells) for by_key in keyed]
        # The fewer rows a cell has in a column, the more closely that column names it.
        best = max(candidates, key=lambda by_cell: (len(by_cell), -sum(map(len, by_cell.values()))))
        if not best:
            raise InputError(f'{path}: no column has the cells\' names, such as "{cells[0]}".')
        return cls(titles, best, str(path), tuple(f"{path}: {remark}" for remark in sheet.remarks))

    def values(self, column: int) -> dict[str, str]:
        by_cell = {}
        for cell, rows in self.rows.items():
            value, *others = dict.fromkeys(row[column] for row in rows)
            if others:
                raise InputError(
                    f'{self.where}, column {self.titles[column]}: the cell "{cell}" has both'
                    f' "{value}" and "{others[0]}".'
                )
            by_cell[cell] = value
        return {cell: value for cell, value in by_cell.items() if not is_missing(value)}


def _rows_by(column: int, rows: list[list[str]]) -> _Keyed:
    by_key: _Keyed = {}
    for row in rows:
        by_key.setdefault(row[column], []).append(row)
    return by_key


def _by_part_of_name(by_key: _Keyed, cells: Sequence[str]) -> _Keyed:
    # A bare number in a name is more likely a well than a key.
    parts = {cell: [p for p in re.split(r"[\W_]", cell) if p in by_key] for cell in cells}
    parts = {cell: [p for p in keys if p and not p.isdecimal()] for cell, keys in parts.items()}
    return {cell: by_key[keys[0]] for cell, keys in parts.items() if len(keys) == 1}


def clone_labels(
    path: Path, cells: Sequence[str], encoding: str | None
) -> tuple[dict[str, str], str]:
    """Each cell's clone, and a remark on them."""
    table = CellTable.read(path, cells, encoding)
    keys = [normalised_name(title) for title in table.titles]
    column = next((keys.index(key) for key in _CLONE_TITLES if key in keys), None)
    if column is None:
        raise InputError(f'{path}: no column is headed "clone". It has {listed(table.titles)}.')
    labels = {
        c: clone for c, clone in table.values(column).items() if clone.casefold() not in _NO_CLONE
    }
    remark = f"The clones are those of {path}, column {table.titles[column]}."
    if unlabelled := len(cells) - len(labels):
        remark += f" Left out {unlabelled:,} of {len(cells):,} cells, which have none."
    return labels, " ".join([remark, *table.remarks])


def _from_table(table: CellTable, options: ReadOptions) -> Labels:
    columns: dict[str, int] = {}
    for column, title in enumerate(table.titles):
        named = [role for role in _ROLES[:-1] if names.is_named(title, role)]
        for role in (
            [options.role_of(title)] if options.role_of(title) else [*named, normalised_name(title)]
        ):
            if role in _ROLES and (role not in columns or options.role_of(title)):
                columns[role] = column
    if not columns.keys() & {SAMPLE, TIME}:
        raise InputError(
            f"{table.where}: no column is headed {SAMPLE} or {TIME}. Name one with"
            f" --column NAME={SAMPLE}."
        )
    values = {role: table.values(column) for role, column in columns.items()}
    return {
        c: {role: by_cell[c] for role, by_cell in values.items() if c in by_cell}
        for c in table.rows
    }


def _from_names(pattern: str, cells: Sequence[str]) -> Labels:
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise InputError(f"--cell-pattern: not a regular expression ({error}).") from None
    if unknown := compiled.groupindex.keys() - set(_ROLES):
        raise InputError(f"--cell-pattern: {min(unknown)} is none of {listed(_ROLES)}.")
    labels = {}
    for cell in cells:
        if match := compiled.search(cell):
            groups = match.groupdict() or {SAMPLE: match[min(compiled.groups, 1)]}
            labels[cell] = {role: value for role, value in groups.items() if value}
    if not labels:
        raise InputError(f'--cell-pattern: it matches no cell\'s name, such as "{cells[0]}".')
    return labels


class CellSample(NamedTuple):
    cells: list[int]
    metadata: dict[str, str]


def cell_table_of(cells: Sequence[str], options: ReadOptions) -> CellTable | None:
    path = options.cell_table
    return CellTable.read(Path(path), cells, options.encoding) if path else None


def samples_among(
    cells: Sequence[str], stem: str, in_file: Labels, table: CellTable | None, options: ReadOptions
) -> dict[str, CellSample]:
    """The cells of each sample, by its name. The user's table or pattern overrules `in_file`.

    With no labels at all, the cells are one sample, which is named after the file.
    """
    if table or options.cell_pattern:
        in_file = {}
    elif not in_file:
        return {stem: CellSample(list(range(len(cells))), {})}
    by_name = _from_names(options.cell_pattern, cells) if options.cell_pattern else {}
    by_table = _from_table(table, options) if table else {}
    samples: dict[str, CellSample] = {}
    for index, cell in enumerate(cells):
        labels = in_file.get(cell, {}) | by_name.get(cell, {}) | by_table.get(cell, {})
        name = labels.pop(SAMPLE, None)
        if name is None and labels.keys() - {GROUP}:
            parts = [labels.get(PATIENT, stem), labels.get(TIME), labels.get(GROUP)]
            name = "_".join(filter(None, parts))
        if name is None:
            continue
        # Samples that the user splits from one file are one patient's, unless labels say otherwise.
        patient = {PATIENT: stem} if TIME in labels or not in_file else {}
        sample = samples.setdefault(name, CellSample([], patient | labels))
        if differing := [role for role in labels if sample.metadata.get(role) != labels[role]]:
            raise InputError(f'the cells of the sample "{name}" differ in their {differing[0]}.')
        sample.cells.append(index)
    if not samples:
        raise InputError(f"no cell of {stem} is given a sample or a time.")
    return samples
