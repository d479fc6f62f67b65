"""A benchmark's figures, with their limits and goals, as a table in Markdown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Bound:
    low: float = -math.inf
    high: float = math.inf

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high

    def text(self, form: str) -> str:
        if math.isinf(self.low):
            return f"at most {_number(self.high, form)}"
        if math.isinf(self.high):
            return f"at least {_number(self.low, form)}"
        return f"{_number(self.low, form)} to {_number(self.high, form)}"


def at_least(low: float) -> Bound:
    return Bound(low=low)


def at_most(high: float) -> Bound:
    return Bound(high=high)


def _number(value: float, form: str) -> str:
    return "none" if math.isnan(value) else format(value, form).replace("-", "−")


@dataclass(frozen=True)
class Figure:
    """A limit is what has once been reached, and moves only towards the goal.

    A goal is what the project wants, and it may be missed today.
    """

    value: float
    form: str = ".2f"
    limit: Bound | None = None
    goal: Bound | None = None

    def __str__(self) -> str:
        return _number(self.value, self.form)

    @property
    def breaks_limit(self) -> bool:
        return self.limit is not None and not self.limit.holds(self.value)

    @property
    def misses_goal(self) -> bool:
        return self.goal is not None and not self.goal.holds(self.value)


@dataclass(frozen=True)
class Table:
    """`name` marks its place in the manual. The first cell of a row names the row."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""

    def _figures(self) -> Iterator[tuple[str, Figure]]:
        for label, *cells in self.rows:
            for column, cell in zip(self.header[1:], cells, strict=True):
                if isinstance(cell, Figure):
                    yield f"{label} / {column}", cell

    def broken_limits(self) -> list[str]:
        return [
            f"{self.name} / {place}: {figure.value:.4g}, against {figure.limit.text('g')}"
            for place, figure in self._figures()
            if figure.limit and figure.breaks_limit
        ]

    def _goals(self) -> str:
        goals = [(place, figure) for place, figure in self._figures() if figure.goal]
        if not goals or "Goal" in self.header:
            return ""
        missed = [f"{p} ({f.goal.text(f.form)})" for p, f in goals if f.goal and f.misses_goal]
        met = f"Goals met: {len(goals) - len(missed)} of {len(goals)}."
        return f"{met} Missed: {'; '.join(missed)}." if missed else met

    def _limits(self) -> str:
        broken = [
            f"{place} ({figure.limit.text(figure.form)})"
            for place, figure in self._figures()
            if figure.limit and figure.breaks_limit
        ]
        return f"Limits that are broken: {'; '.join(broken)}." if broken else ""

    def text(self) -> str:
        header, *rows = (f"| {' | '.join(map(str, row))} |" for row in [self.header, *self.rows])
        table = "\n".join([header, "|" + "---|" * len(self.header), *rows])
        notes = " ".join(filter(None, [self.caption, self._goals(), self._limits()]))
        return f"{table}\n\n{notes}" if notes else table


def listed(name: str, figures: Mapping[str, Figure], caption: str = "") -> Table:
    """A row for each figure, with its limit and its goal."""
    rows = []
    for what, figure in figures.items():
        limit = figure.limit.text(figure.form) if figure.limit else ""
        verdict = "missed" if figure.misses_goal else "met"
        goal = f"{figure.goal.text(figure.form)}: {verdict}" if figure.goal else ""
        rows.append((what, figure, limit, goal))
    return Table(name, ["What", "Measured", "Limit", "Goal"], rows, caption)
