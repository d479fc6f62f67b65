"""A benchmark's figures, with their limits and goals, as a table in Markdown."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

LIMIT, GOAL = "Limit", "Goal"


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

    def _missed(self) -> str:
        return "; ".join(
            f"{place} ({figure.goal.text(figure.form)})"
            for place, figure in self._figures()
            if figure.goal and figure.misses_goal
        )

    def _goals(self) -> str:
        goals = [figure for _, figure in self._figures() if figure.goal]
        if not goals or GOAL in self.header:
            return ""
        met = f"Goals met: {sum(not figure.misses_goal for figure in goals)} of {len(goals)}."
        return f"{met} Missed: {self._missed()}." if self._missed() else met

    def _limits(self) -> str:
        broken = [
            f"{place} ({figure.limit.text(figure.form)})"
            for place, figure in self._figures()
            if figure.limit and figure.breaks_limit
        ]
        return f"Limits that are broken: {'; '.join(broken)}." if broken else ""

    def text(self) -> str:
        """With its limits and goals, for the terminal and the developers' page."""
        notes = " ".join(filter(None, [self.caption, self._goals(), self._limits()]))
        return markdown([self.header, *self.rows], notes)

    def text_for_users(self) -> str:
        """Only what was measured."""
        is_kept = [column not in (LIMIT, GOAL) for column in self.header]
        lines = [list(compress(row, is_kept)) for row in [self.header, *self.rows]]
        return markdown(lines, self.caption)

    def shortfalls(self) -> str:
        """The limits that are broken and the goals that are missed, or "" if there are none."""
        missed = f"Goals that are missed: {self._missed()}." if self._missed() else ""
        return " ".join(filter(None, [self._limits(), missed]))


def markdown(lines: Sequence[Sequence[object]], notes: str = "") -> str:
    """The first of the `lines` is the header."""
    header, *rows = (f"| {' | '.join(map(str, cells))} |" for cells in lines)
    table = "\n".join([header, "|" + "---|" * len(lines[0]), *rows])
    return f"{table}\n\n{notes}" if notes else table


def listed(name: str, figures: Mapping[str, Figure], caption: str = "") -> Table:
    """A row for each figure, with its limit and its goal."""
    rows = []
    for what, figure in figures.items():
        limit = figure.limit.text(figure.form) if figure.limit else ""
        verdict = "missed" if figure.misses_goal else "met"
        goal = f"{figure.goal.text(figure.form)}: {verdict}" if figure.goal else ""
        rows.append((what, figure, limit, goal))
    return Table(name, ["What", "Measured", LIMIT, GOAL], rows, caption)
