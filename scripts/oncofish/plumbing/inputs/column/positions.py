"""Each nucleus's position, field and name, from the columns that are no counts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from oncofish.method.counts.positions import Positions
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.table.grid import Column
from oncofish.plumbing.inputs.table.values import ABSENT

# Such as X, "Centroid X µm", Location_Center_X, XM and XMin. scikit-image counts rows first.
_AXIS = re.compile(r"(?:pos|coord)?([xy])(m|pos|coord|min|max)?")
_BY_NUMBER = {"0": "y", "1": "x"}
_UNITS = {"um": "µm", "µm": "µm", "μm": "µm", "px": "pixels", "pixel": "pixels", "pixels": "pixels"}
_MIN_PLACED = 0.5  # the share of rows


class Axes(NamedTuple):
    """Each axis has one column, or the two ends of a box."""

    x: list[Column]
    y: list[Column]
    unit: str

    @property
    def xy(self) -> np.ndarray:
        xy = np.column_stack([np.mean([own.numbers for own in axis], axis=0) for axis in self[:2]])
        return np.where(np.isfinite(xy).all(axis=1, keepdims=True), xy, np.nan)


def _axis_of(name: str) -> tuple[str, tuple[str, ...]] | None:
    """Its axis, and the rest of its name."""
    words = [word.casefold() for word in names.words(name)]
    if words[:1] == ["centroid"] and words[-1] in _BY_NUMBER:
        words[-1] = _BY_NUMBER[words[-1]]
    found = [match for word in words if (match := _AXIS.fullmatch(word))]
    rest = [word for word in words if not _AXIS.fullmatch(word)]
    ends = [word for word in [*rest, *(match[2] for match in found)] if word in ("min", "max")]
    rest = [word for word in rest if word not in ends]
    if len(found) != 1 or not all(names.is_word(word, "position") for word in rest):
        return None
    return found[0][1], (*rest, "box" if ends else found[0][2] or "")


def axes_among(columns: Sequence[Column]) -> Axes | None:
    """The first pair of columns that place most rows. A centre is preferred to a box."""
    pairs: dict[tuple[str, ...], dict[str, list[Column]]] = {}
    for column in columns:
        if axis := _axis_of(column.name):
            pairs.setdefault(axis[1], {"x": [], "y": []})[axis[0]].append(column)
    for rest, pair in sorted(pairs.items(), key=lambda own: "box" in own[0]):
        if pair["x"] and pair["y"]:
            axes = Axes(pair["x"], pair["y"], next((_UNITS[w] for w in rest if w in _UNITS), ""))
            placed = axes.xy[~np.isnan(axes.xy[:, 0])]
            if len(placed) > _MIN_PLACED * len(axes.xy) and np.ptp(placed, axis=0).all():
                return axes
    return None


def _texts(column: Column) -> np.ndarray:
    texts, codes = column.distinct
    return np.array([text.replace(ABSENT, "") for text in texts], dtype=object)[codes]


def positions_of(
    axes: Axes, fields: Sequence[Column], nucleus: Column | None, lines: np.ndarray
) -> Positions:
    """A nucleus that no column names goes by its row. With no column of fields, there is one."""
    codes = np.column_stack([0 * lines, *(column.distinct[1] for column in fields)])
    kinds, field = distinct_rows(codes)
    labels = [[own.distinct[0][code] for own, code in zip(fields, kind[1:])] for kind in kinds]
    titles = tuple(", ".join(label).replace(ABSENT, "") for label in labels)
    own = _texts(nucleus) if nucleus else np.array([f"row {n}" for n in lines], dtype=object)
    return Positions(titles, axes.unit, field, own, axes.xy, 0 * field)


def nowhere(nuclei: int) -> Positions:
    zeros, unnamed = np.zeros(nuclei, dtype=np.int64), np.full(nuclei, "", dtype=object)
    return Positions(("",), "", zeros, unnamed, np.full((nuclei, 2), np.nan), zeros)


def pooled(files: Sequence[str], parts: Sequence[Positions]) -> Positions:
    """Each file's fields are its own. They are named after it, unless their own names will do."""
    fields = [field for own in parts for field in own.fields]
    if not all(fields) or len(set(fields)) < len(fields):
        pairs = [(file, field) for file, own in zip(files, parts) for field in own.fields]
        fields = [", ".join(filter(None, pair)) for pair in pairs]
    offsets = np.cumsum([0, *(len(own.fields) for own in parts)])
    parts = [replace(own, field=own.field + offset) for own, offset in zip(parts, offsets)]
    keys = "field", "names", "xy", "state"
    arrays = [np.concatenate([getattr(own, key) for own in parts]) for key in keys]
    units = {own.unit for own in parts if not np.isnan(own.xy).all()}
    return Positions(tuple(fields), units.pop() if len(units) == 1 else "", *arrays)
