"""Telling which program wrote a table. Those of image software are described in `exports.toml`."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.table.grid import HEAD, Column, Grid, NoCounts, Rows
from oncofish.shipped import EXPORTS

EXPORT = "an export of"
# Such as chr3, 1000001 and 1900000 side by side, or 3:1000001-1900000.
_STRETCH = re.compile(r"(?i)(?:^|\t)(?:chr\w\w?[:_\t-]|(?:\d\d?|[xy])[:_])\d{4,}[:_\t-]\d{5,}")
# A table of stretches has at least so many rows of them, or so many columns.
_MIN_ROWS, _MIN_COLUMNS = 3, 25
_TITLE_ROWS = 20
_PART_OF_CELL = re.compile(r"(?i)(cells?|cyto(plasms?)?|nucle(i|us)|nucs?|membranes?|rings?)\d*$")
_SELDOM = 0.1


@dataclass(frozen=True)
class Export:
    name: str
    marks: Sequence[str]
    counts: str = ""
    rounded: bool = False
    instead: str = ""

    def counts_in(self, titles: Sequence[str]) -> list[str]:
        return [title for title in titles if title and _matches(self.counts, title)]

    def objects_in(self, titles: Sequence[str]) -> dict[str, str]:
        """By title, the name of the object that a column counts, where the program gives one."""
        found = (re.fullmatch(self.counts, title, re.IGNORECASE) for title in titles)
        return {match[0]: match["object"] for match in found if match and match.groupdict()}

    def wrote(self, titles: Sequence[str]) -> bool:
        is_marked = all(any(_matches(mark, title) for title in titles) for mark in self.marks)
        if self.instead:
            # A user may have renamed the counts of a table of nuclei after their genes.
            return is_marked and not any(map(names.is_gene, titles))
        return is_marked and bool(self.counts_in(titles))


def _matches(pattern: str, title: str) -> bool:
    return re.fullmatch(pattern, title, re.IGNORECASE) is not None


_EXPORTS = [
    Export(name, **entry)
    for name, entry in tomllib.loads(EXPORTS.read_text(encoding="utf-8")).items()
]


def as_export(grid: Grid, options: ReadOptions) -> Grid | None:
    """The table as the program that wrote it describes it, or None if that is not known."""
    titles = [column.name for column in grid.columns]
    export = next((export for export in _EXPORTS if export.wrote(titles)), None)
    if export is None:
        return None
    if export.instead:
        raise NoCounts(grid.where, f"it is {export.name}", f"Give {export.instead}.")
    objects = export.objects_in(titles)
    parts = {own.name for own in grid.columns if _is_part_of_cell(objects.get(own.name, ""), own)}
    counts = frozenset(export.counts_in(titles)) - parts
    if not counts:
        return None
    layout = f"{EXPORT} {export.name}"
    grid = replace(grid, layout=layout, probes=counts, is_export=True, is_estimated=export.rounded)
    grid = replace(grid, objects=export.objects_in(sorted(counts)))
    empty = [column.missing for column in grid.columns if column.name in counts]
    is_other = np.all(empty, axis=0)
    return grid if is_other.all() else grid.without(is_other, "an object with no counts")


def _is_part_of_cell(name: str, column: Column) -> bool:
    """A name such as RING1 or SpotsInNuclei ends as the parts of a cell do, of which it has one."""
    has_ending = _PART_OF_CELL.search(name) is not None
    names_spots = names.mentions_probe(name) or re.search("(?i)spot|foci|dot|signal", name)
    return has_ending and not names_spots and (column.numbers > 1).mean() < _SELDOM


def refuse_sequencing(rows: Rows, where: str, advice: str) -> None:
    """Stop if the rows, or the columns, are stretches of a genome."""
    head = [row for row in rows[:HEAD] if any(row)]
    in_rows = sum(_has_stretch("\t".join(row[:6])) for row in head)
    in_header = max((sum(map(_has_stretch, row[:HEAD])) for row in head[:2]), default=0)
    has_stretches = in_rows >= max(len(head) / 2, _MIN_ROWS) or in_header >= _MIN_COLUMNS
    if has_stretches or any(map(_names_stretches, head[:_TITLE_ROWS])):
        reason = "it holds bins or segments of genomes from sequencing, not spot counts of nuclei"
        raise NoCounts(where, reason, advice)


def _names_stretches(row: Sequence[str]) -> bool:
    titles = [text.strip("# ") for text in row[:HEAD]]
    kinds = "chromosome", "start"
    return all(any(names.is_exactly(title, kind) for title in titles) for kind in kinds)


def _has_stretch(text: str) -> bool:
    return _STRETCH.search(text) is not None
