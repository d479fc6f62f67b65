"""Tables of tumours by events, with 1 where the tumour has the event."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from oncofish.errors import InputError
from oncofish.formats.events import WEIGHT, load_sets
from oncofish.inputs import limits, names
from oncofish.inputs.files import Source, sources
from oncofish.inputs.grid import ABSENT, EMPTY_ROW, HEADER, Column, Grid, Rows, tidied
from oncofish.inputs.header import grid_under, header_of, without_footer
from oncofish.inputs.sheets import sheets_of
from oncofish.method.convert import ROOT, Event, EventSets

MAX_EVENTS = 1000
_BOOLEANS = {"true": "1", "false": "0"}
_SIGNED_CHROMOSOME = re.compile(r"[+−-](\d\d?|[XY])")


def read_event_sets(path: Path) -> tuple[EventSets, list[str]]:
    """Read a 0/1 table or the workflow's `events.tsv`, with remarks on how it was read."""
    if path.name == "events.tsv" and path.with_suffix(".json").exists():
        return load_sets(path, path.with_suffix(".json")), []
    grid = _grid_in(path)
    remarks = [
        f"Passed over row {line}: {reason}."
        for line, reason in sorted(grid.passed.items())
        if reason not in (EMPTY_ROW, HEADER)
    ]
    first = grid.columns[0]
    weights = np.ones(len(grid.lines))
    if first.name == WEIGHT and (first.numbers > 0).all():
        weights, grid = first.numbers, replace(grid, columns=grid.columns[1:])
    elif _holds_names(first) and _has_events_in_rows(grid):
        remarks.append("Read with events in rows and tumours in columns.")
        grid = _transposed(grid)
        weights = np.ones(len(grid.lines))
    elif _holds_names(first):
        remarks.append(f"Took the first column, {first.name or 'unnamed'}, for the tumours' names.")
        grid = replace(grid, columns=grid.columns[1:])
    has_event = _events_of(grid)
    remarks += [
        f"Left out {name}, which never occurs." for name in has_event if not has_event[name].any()
    ]
    has_event = {name: tumours for name, tumours in has_event.items() if tumours.any()}
    members = np.array(list(has_event.values())).reshape(len(has_event), len(weights)).T
    return EventSets(tuple(map(Event, has_event)), members, weights), remarks


def _grid_in(path: Path) -> Grid:
    tables = (source for source in sources(path) if not isinstance(source, str))
    source = next(tables, InputError(f"{path}: holds no table."))
    if not isinstance(source, Source):
        raise source
    sheet = next(sheet for sheet in sheets_of(source) if not sheet.is_hidden)
    rows = [[_BOOLEANS.get(tidied(v).casefold(), v) for v in row] for row in sheet.all_rows()]
    header = header_of(rows, sheet.where, _signed_header(rows))
    grid = without_footer(grid_under(rows, header, sheet.where))
    return replace(grid, columns=[c for c in grid.columns if c.name or not c.missing.all()])


def _signed_header(rows: Rows) -> int | None:
    """The line of a header with events such as +8 and −17, which would pass for numbers."""
    for line, row in enumerate(rows, 1):
        texts = [tidied(text) for text in row[1:] or row]
        if {"0", "1"} & set(texts):
            return None
        if any(map(_SIGNED_CHROMOSOME.fullmatch, texts)):
            return line
    return None


def _holds_names(first: Column) -> bool:
    values = first.numbers[~first.missing]
    return not first.name or 2 * np.isin(values, (0, 1)).sum() < len(values)


def _has_events_in_rows(grid: Grid) -> bool:
    corner, *heads = (column.name for column in grid.columns)
    labels = grid.columns[0].distinct[0]
    if names.is_named(corner, "event", "sample", "patient"):
        return names.is_named(corner, "event")

    def are_events(texts: list[str]) -> bool:
        events = [
            text
            for text in texts
            if names.mentions_probe(text) or _SIGNED_CHROMOSOME.fullmatch(text)
        ]
        return 2 * len(events) > len(texts)

    def are_numbered(texts: list[str]) -> bool:
        return len(texts) > 1 and len({re.sub(r"\d+", "", text) for text in texts}) == 1

    if are_events(heads) or are_events(labels):
        return not are_events(heads)
    if are_numbered(heads) and not are_numbered(labels):
        raise InputError(
            f"{grid.where}: cannot tell whether the rows are tumours or events. Call the first"
            ' column "tumour" or "event".'
        )
    return False


def _transposed(grid: Grid) -> Grid:
    labels = [grid.columns[0].text(row) for row in range(len(grid.lines))]
    values = np.array([column.values for column in grid.columns[1:]], dtype=object)
    columns = [Column(label, row) for label, row in zip(labels, values.T)]
    lines = np.arange(2, len(grid.columns) + 1)
    return replace(grid, columns=columns, lines=lines, file_rows=dict(zip(labels, grid.lines)))


def _events_of(grid: Grid) -> dict[str, np.ndarray]:
    """For each event, a mask of the tumours that have it."""
    limits.at_most(len(grid.columns), MAX_EVENTS, grid.where, "events")
    has_event = {}
    for column in grid.columns:
        if column.name in has_event or not column.name:
            raise InputError(
                f'{grid.where}: an event\'s name, "{column.name}", is empty or repeated.'
            )
        if (is_bad := ~np.isin(column.numbers, (0, 1))).any():
            row = int(is_bad.argmax())
            text = column.text(row).strip(ABSENT)
            raise InputError(f'{grid.at(row, column)}: "{text}" is not 0 or 1.')
        has_event[column.name] = column.numbers == 1
    if not has_event.pop(ROOT, np.True_).all():
        raise InputError(
            f'{grid.where}: "{ROOT}" is the name of the tree\'s root. Rename the event.'
        )
    return has_event
