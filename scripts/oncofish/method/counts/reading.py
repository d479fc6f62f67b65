"""How a table was read: what became of each of its columns and rows."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MAX_RANGES = 6


def ranges_of(lines: Sequence[int] | np.ndarray) -> str:
    """Such as "1–3, 7", from sorted numbers."""
    numbers = np.asarray(lines)
    ends = np.flatnonzero(np.diff(numbers, append=-1) != 1)[: _MAX_RANGES + 1]
    runs = zip(numbers[np.append(0, ends[:-1] + 1)], numbers[ends]) if len(numbers) else ()
    ranges = [str(first) if first == last else f"{first}–{last}" for first, last in runs]
    if len(ranges) > _MAX_RANGES:
        ranges[_MAX_RANGES:] = [f"… ({len(numbers):,} in all)"]
    return ", ".join(ranges)


@dataclass(frozen=True, eq=False)
class Origin:
    """The rows that one table gives to a slide. A row of a tally has several nuclei."""

    file: str
    sheet: str | None
    nuclei: int  # that are used
    lines: np.ndarray  # each row's number in the table, or 0 if only a joined table has it
    state: np.ndarray  # each row's index in the slide's `counts`, or −1 if it is left out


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
        return cls(reason, len(lines), ranges_of(lines))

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
