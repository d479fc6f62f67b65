"""Telling which program wrote a table. Those of image software are described in `exports.toml`."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.grid import HEAD, Grid, NoCounts, Rows
from oncofish.shipped import EXPORTS

GIVE_COUNTS = "Give a table of FISH spot counts, with a row for each nucleus."
# Such as chr3, 1000001 and 1900000 side by side, or 3:1000001-1900000.
_STRETCH = re.compile(r"(?i)(?:^|\t)(?:chr\w\w?[:_\t-]|(?:\d\d?|[xy])[:_])\d{4,}[:_\t-]\d{5,}")
# A table of stretches has at least so many rows of them, or so many columns.
_MIN_ROWS, _MIN_COLUMNS = 3, 25
_TITLE_ROWS = 20


@dataclass(frozen=True)
class Export:
    name: str
    marks: Sequence[str]
    counts: str = ""
    excepted: str = ""
    rounded: bool = False
    instead: str = ""

    def counts_in(self, titles: Sequence[str]) -> list[str]:
        matched = [title for title in titles if title and _matches(self.counts, title)]
        return [title for title in matched if not _matches(self.excepted, title)]

    def objects_in(self, titles: Sequence[str]) -> dict[str, str]:
        """By title, the name of the object that a column counts, where the program gives one."""
        found = (re.fullmatch(self.counts, title, re.IGNORECASE) for title in titles)
        return {match[0]: match["object"] for match in found if match and match.groupdict()}

    def wrote(self, titles: Sequence[str]) -> bool:
        is_marked = all(any(_matches(mark, title) for title in titles) for mark in self.marks)
        return is_marked and bool(self.instead or self.counts_in(titles))


def _matches(pattern: str, title: str) -> bool:
    return re.fullmatch(pattern, title, re.IGNORECASE) is not None


_EXPORTS = [
    Export(name, **entry)
    for name, entry in tomllib.loads(EXPORTS.read_text(encoding="utf-8")).items()
]


def as_export(grid: Grid) -> Grid | None:
    """The table as the program that wrote it describes it, or None if that is not known."""
    titles = [column.name for column in grid.columns]
    export = next((export for export in _EXPORTS if export.wrote(titles)), None)
    if export is None:
        return None
    if export.instead:
        raise NoCounts(grid.where, f"it is {export.name}, a summary", f"Give {export.instead}.")
    counts = frozenset(export.counts_in(titles))
    layout = f"an export of {export.name}"
    grid = replace(grid, layout=layout, probes=counts, is_export=True, is_estimated=export.rounded)
    grid = replace(grid, objects=export.objects_in(sorted(counts)))
    empty = [column.missing for column in grid.columns if column.name in counts]
    is_other = np.all(empty, axis=0)
    return grid if is_other.all() else grid.without(is_other, "an object with no counts")


def refuse_sequencing(rows: Rows, where: str) -> None:
    """Stop if the rows, or the columns, are stretches of a genome."""
    head = [row for row in rows[:HEAD] if any(row)]
    in_rows = sum(_has_stretch("\t".join(row[:6])) for row in head)
    in_header = max((sum(map(_has_stretch, row[:HEAD])) for row in head[:2]), default=0)
    has_stretches = in_rows >= max(len(head) / 2, _MIN_ROWS) or in_header >= _MIN_COLUMNS
    if has_stretches or any(map(_names_stretches, head[:_TITLE_ROWS])):
        raise NoCounts(
            where,
            "it holds bins or segments of genomes from sequencing, not spot counts of nuclei",
            f"{GIVE_COUNTS} For sequenced single cells, give each cell's whole copy number at a few"
            " genes, with a column for each gene.",
        )


def _names_stretches(row: Sequence[str]) -> bool:
    titles = [text.strip("# ") for text in row[:HEAD]]
    kinds = "chromosome", "start"
    return all(any(names.is_exactly(title, kind) for title in titles) for kind in kinds)


def _has_stretch(text: str) -> bool:
    return _STRETCH.search(text) is not None
