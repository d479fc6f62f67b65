"""How a table was read: what became of each of its columns and rows."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

_MAX_RANGES = 6


@dataclass(frozen=True)
class ColumnUse:
    title: str  # in the file
    name: str  # in the results
    role: str
    reason: str


@dataclass(frozen=True)
class PassedRows:
    reason: str
    count: int
    numbers: str  # such as "1–3, 7"

    @classmethod
    def of(cls, reason: str, lines: Sequence[int]) -> "PassedRows":
        ranges = []
        for _, run in groupby(enumerate(lines), key=lambda entry: entry[1] - entry[0]):
            first, *rest = (line for _, line in run)
            ranges.append(f"{first}–{rest[-1]}" if rest else str(first))
        if len(ranges) > _MAX_RANGES:
            ranges[_MAX_RANGES:] = [f"… ({len(lines):,} in all)"]
        return cls(reason, len(lines), ", ".join(ranges))

    def named(self, unit: str) -> str:
        return f"{unit} {self.numbers}" if self.count == 1 else f"{unit}s {self.numbers}"


@dataclass(frozen=True)
class Pooled:
    """A column whose values may be different samples, though they were read as one."""

    title: str
    count: int
    values: str  # the first few

    @property
    def warning(self) -> str:
        parting, pooling = (shlex.quote(f"{self.title}={role}") for role in ("sample", "field"))
        return (
            f"Nuclei with {self.count:,} values of {self.title} are pooled: {self.values}."
            f" If those are different samples, add --column {parting}. If they are fields of one,"
            f" --column {pooling} says so."
        )


@dataclass(frozen=True)
class TableReading:
    file: str
    layout: str
    columns: tuple[ColumnUse, ...]
    unit: str  # what a nucleus has: a "row", or a "column"
    used: int
    passed: tuple[PassedRows, ...]
    is_shared: bool = False  # whether its other rows are those of other samples
    pooled: tuple[Pooled, ...] = ()

    @property
    def left_out(self) -> dict[str, str]:
        """The reason, by column."""
        return {column.title: column.reason for column in self.columns if column.role == "ignore"}
