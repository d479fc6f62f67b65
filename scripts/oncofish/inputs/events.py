"""Tables of tumours by events, with 1 where the tumour has the event."""

from pathlib import Path

import numpy as np

from oncofish.errors import InputError
from oncofish.events.convert import ROOT, Event, EventSets
from oncofish.formats.events import WEIGHT, load_sets
from oncofish.inputs import limits
from oncofish.inputs.files import Source, sources
from oncofish.inputs.footer import without_footer
from oncofish.inputs.grid import Column, Grid, find_header, grid_under
from oncofish.inputs.tables import sheets_of

MOST_EVENTS = 1000


def read_event_sets(path: Path, remarks: list[str]) -> EventSets:
    """An ordinary 0/1 table, or the workflow's own `events.tsv`."""
    if path.name == "events.tsv" and path.with_suffix(".json").exists():
        return load_sets(path, path.with_suffix(".json"))
    source = next(sources(path, remarks), InputError(f"{path}: holds no table."))
    if not isinstance(source, Source):
        raise source
    sheet = sheets_of(source)[0]
    rows = sheet.all_rows()
    grid = without_footer(grid_under(rows, find_header(rows, sheet.where), sheet.where), remarks)
    columns = [column for column in grid.columns if column.name or not column.missing.all()]
    weights = np.ones(len(grid.lines))
    if (
        not columns[0].name
        or np.isin(columns[0].numbers, (0, 1)).mean() < 0.5
        or columns[0].name == WEIGHT
    ):
        first = columns.pop(0)
        if first.name == WEIGHT and (first.numbers > 0).all():
            weights = first.numbers
        else:
            remarks.append(
                f"Took the first column, {first.name or 'unnamed'}, for the tumours' names."
            )
    limits.at_most(len(columns), MOST_EVENTS, grid.where, "events")
    held = {}
    for column in columns:
        if column.name in held or not column.name:
            raise InputError(
                f'{grid.where}: an event\'s name, "{column.name}", is empty or repeated.'
            )
        held[column.name] = _zeros_and_ones(grid, column)
    if not held.pop(ROOT, np.True_).all():
        raise InputError(
            f'{grid.where}: "{ROOT}" is the name of the tree\'s root. Rename the event.'
        )
    remarks += [f"Left out {name}, which never occurs." for name in held if not held[name].any()]
    held = {name: tumours for name, tumours in held.items() if tumours.any()}
    members = np.array(list(held.values())).reshape(len(held), len(weights)).T
    return EventSets(tuple(map(Event, held)), members, weights)


def _zeros_and_ones(grid: Grid, column: Column) -> np.ndarray:
    for row in np.flatnonzero(~np.isin(column.numbers, (0, 1)))[:1]:
        raise InputError(
            f'{grid.at(row, column)}: "{column.text(row).strip(chr(0))}" is not 0 or 1.'
        )
    return column.numbers == 1
