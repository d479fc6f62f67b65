"""Which columns are probes, told by name and by value."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from oncofish.counts.genes import plain, probe_key
from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.grid import Column, Grid
from oncofish.inputs.values import ABSENT

_LOOKED_AT = 2000
SERIAL, COORDINATE = "a running number", "a coordinate"


@dataclass
class Roles:
    probes: list[Column] = field(default_factory=list)
    cells: Column | None = None
    sample: Column | None = None
    patient: Column | None = None
    left_out: dict[str, str] = field(default_factory=dict)  # the reason, by name


def roles_of(grid: Grid, wanted: Collection[str], all_probes: bool = False) -> Roles:
    """Columns whose keys are `wanted` are probes whatever they look like."""
    roles, titles = Roles(), {plain(column.name) for column in grid.columns}
    for place, column in enumerate(grid.columns):
        name, last = column.name, column is grid.columns[-1]
        if not name:
            if place and not _why_not_by_value(column):
                raise InputError(f"{grid.where}, column {place + 1}: counts with no name above.")
        elif probe_key(name) in wanted or (all_probes and not last):
            roles.probes.append(column)
        elif plain(name) in ("n", "cells", "nuclei") and not last and _counts_off(column.numbers):
            roles.left_out[name] = SERIAL
        elif plain(name) in names.CELLS:
            _only_one(grid, roles.cells, column)
            roles.cells = column
        elif names.is_named(name, names.SAMPLE) and not roles.sample:
            roles.sample = column
        elif names.is_named(name, names.PATIENT) and not roles.patient:
            roles.patient = column
        elif len(sides := re.split("[/:]", name)) == 2 and set(map(plain, sides)) <= titles:
            roles.left_out[name] = "a ratio"
        elif reason := names.why_no_probe(name) or _why_not_by_value(column):
            roles.left_out[name] = reason
        else:
            roles.probes.append(column)
    if roles.cells and not roles.probes:
        # The patterns of a single probe are its copy numbers in order.
        roles.probes = [c for c in grid.columns if roles.left_out.get(c.name) == SERIAL][:1]
        for column in roles.probes:
            del roles.left_out[column.name]
    by_key: dict[str, Column] = {}
    for column in roles.probes:
        _only_one(grid, by_key.get(probe_key(column.name)), column)
        by_key[probe_key(column.name)] = column
    return roles


def _only_one(grid: Grid, earlier: Column | None, column: Column) -> None:
    if earlier:
        side = "row" if grid.turned else "column"
        raise InputError(
            f"{grid.where}, {side} {column.name}: repeats {side} {earlier.name}. Remove or rename"
            f" one."
        )


def _some(column: Column) -> Column:
    return Column(column.name, column.values[:: 1 + len(column.values) // _LOOKED_AT])


def _counts_off(numbers: np.ndarray) -> bool:
    """1, 2, 3, perhaps starting anew for each field, numbers the nuclei and does not weigh them."""
    return len(numbers) >= 3 and bool((np.diff(numbers) == 1).mean() > 0.6)


def _is_serial(numbers: np.ndarray) -> bool:
    return len(numbers) >= 8 and bool((np.diff(numbers) > 0).all())


def _why_not_by_value(column: Column) -> str | None:
    """A mistyped count must not pass for text, so most values decide, never one."""
    # AR is a gene, and also ImageJ's aspect ratio.
    if names.is_probe(column.name) and plain(column.name) != "ar":
        return None
    some = _some(column)
    filled = ~some.missing & (some.values != ABSENT)
    if not filled.any():
        return "empty" if not column.name or (some.values == ABSENT).all() else None
    numbers = some.numbers[filled & ~np.isnan(some.numbers)]
    if 2 * len(numbers) < filled.sum():
        return "text"
    if (numbers % 1 != 0).mean() > 0.5 or (numbers < 0).mean() > 0.25 + 1 / len(numbers):
        return "a measurement"
    if plain(column.name) in ("x", "y"):
        return COORDINATE if np.median(numbers) > 4 else None
    if names.mentions_probe(column.name):
        return None
    if _is_serial(numbers):
        return SERIAL
    # Even an amplified gene is near normal in some nuclei.
    high = numbers.min() > 15 or (np.median(numbers) > 40 and (numbers <= 4).mean() < 0.1)
    return "too high for spot counts" if high else None
