"""The table of what became of each column of a sample's files."""

from collections.abc import Sequence
from typing import NamedTuple

from oncofish.method.counts.reading import TableReading

_ROLES = {"probe": "counts", "signals": "counts", "cells": "number of cells", "ignore": "left out"}


class ColumnRow(NamedTuple):
    role: str
    reason: str
    titles: list[str]


def column_rows(readings: Sequence[TableReading]) -> list[ColumnRow]:
    """One row for the columns that share a role and a reason. Those left out come last."""
    alike: dict[tuple[str, str], dict[str, None]] = {}
    columns = [column for reading in readings for column in reading.columns]
    for column in columns:
        title = column.title if column.name == column.title else f"{column.title} ({column.name})"
        alike.setdefault((column.role, column.reason), {})[title] = None
    ordered = sorted(alike.items(), key=lambda entry: entry[0][0] == "ignore")
    return [ColumnRow(_ROLES.get(role, role), why, list(titles)) for (role, why), titles in ordered]
