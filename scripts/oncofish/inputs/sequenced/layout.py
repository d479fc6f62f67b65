"""How a table of sequenced cells is laid out, from its first lines."""

import csv
import re
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TextIO

from oncofish.counts.genes import CHROMOSOMES, normalised_name
from oncofish.inputs import names
from oncofish.inputs.grid import is_missing, is_number, tidied
from oncofish.inputs.options import FIELD, PATIENT, SAMPLE, TIME, ReadOptions

BIN_NAME = re.compile(r"(?i)((?:chr)?[\w.]+?)[:_.-](\d+)[:_.-](\d+)")
_MAX_LINE, _MAX_COMMENTS, _MAX_TITLES = 2**24, 200, 5
# Columns that describe a bin or a row come within this many of the left edge.
_LEADING = 40
# The columns of a long table that add up to a cell's copies, the likeliest first. A `state` may be
# a code, so a total of whole copies outranks it.
_TOTALS = "copynumber totalcn totalcopynumber".split()
_COPIES = [
    terms.split("+")
    for terms in """state cna+cnb correctedhapcn copynumber totalcn totalcopynumber cn copies tcn
    hapcn major+minor majorcn+minorcn cnstate copy""".split()
]
_CELL_TITLES = "cellid cell cellname barcode cellbarcode".split(), "sampleid sample id".split()
_LABELS = SAMPLE, PATIENT, TIME, FIELD
_SEX_CHROMOSOMES = {"23": "X", "24": "Y"}
UNPLACED = -1


class TableShape(StrEnum):
    BY_BIN = "a column for each sequenced cell"
    BY_CELL = "a row for each sequenced cell"
    LONG = "a row for each sequenced cell and stretch of its genome"


@dataclass(frozen=True)
class Layout:
    shape: TableShape
    delimiter: str
    titles: list[str]
    header_line: int  # from 1
    # The columns of a bin's chromosome, start and perhaps end; or the one that has all three.
    place: tuple[int, ...] = ()
    first_value: int = 1  # in a wide table, the first column of copy numbers
    cell: int = 0  # in a long table, the column that names the cell
    copies: tuple[int, ...] = ()
    labels: dict[str, int] = field(default_factory=dict)  # the columns of sample, patient and time
    in_doubt: tuple[int, ...] = ()  # other columns, whose values may be samples

    def with_user_roles(self, options: ReadOptions) -> "Layout":
        """The layout with the roles that the user gave to the columns of a long table."""
        roles = {column: options.role_of(title) for column, title in enumerate(self.titles)}
        if self.shape != TableShape.LONG:
            return self
        labels = {role: column for role, column in self.labels.items() if not roles[column]}
        labels |= {role: column for column, role in roles.items() if role and role in _LABELS}
        return replace(
            self, labels=labels, in_doubt=tuple(n for n in self.in_doubt if not roles[n])
        )

    @property
    def passed_over(self) -> list[str]:
        """The titles of the columns that are not read."""
        if self.shape == TableShape.LONG:
            titles, used = (
                self.titles,
                {*self.place, self.cell, *self.copies, *self.labels.values()},
            )
        else:
            titles, used = self.titles[: self.first_value], set(self.place or [0])
        return [title for column, title in enumerate(titles) if title and column not in used]


def split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.strip("\n ")], delimiter=delimiter, skipinitialspace=True), [])


def chromosome_index(text: str) -> int:
    """A chromosome's index in CHROMOSOMES, or UNPLACED for one such as chrM."""
    name = tidied(text).upper().removeprefix("CHR").lstrip("0").removesuffix(".0")
    name = _SEX_CHROMOSOMES.get(name, name)
    return CHROMOSOMES.index(name) if name in CHROMOSOMES else UNPLACED


def _is_bin(text: str) -> bool:
    match = BIN_NAME.fullmatch(tidied(text))
    is_placed = match is not None and chromosome_index(match[1]) != UNPLACED
    return is_placed and int(match[3]) - int(match[2]) >= 999  # type: ignore[index]


def _first_column(titles: list[str], kind: str) -> int | None:
    return next((n for n, title in enumerate(titles) if names.is_exactly(title, kind)), None)


def layout_of(text: TextIO) -> Layout | None:
    """The layout of a table of sequenced cells, or None for a table of any other kind.

    Comments and a title may stand above the header.
    """
    header, titles_left = text.readline(_MAX_LINE), _MAX_TITLES
    for line in range(1, _MAX_COMMENTS):
        row = text.readline(_MAX_LINE)
        if header.strip(" \t\n,;") and not re.match(r"#(?! ?chr)", header, re.IGNORECASE):
            if (layout := _layout_under(header, row, line)) or not titles_left:
                return layout
            titles_left -= 1
        header = row
    return None


def _layout_under(header: str, first_row: str, line: int) -> Layout | None:
    delimiter = next((sign for sign in "\t,;" if sign in header), " ")
    try:
        titles, row = (split_line(text, delimiter) for text in (header, first_row))
    except csv.Error:
        return None
    titles = [tidied(title).lstrip("# ") for title in titles]
    if titles[-1:] == row[-1:] == [""]:
        titles, row = titles[:-1], row[:-1]  # each line ends with a delimiter
    if len(row) == len(titles) + 1:
        titles.insert(0, "")  # R writes no title above the names of the rows
    if len(row) < 2 or len(titles) < 2:
        return None
    if all(map(_is_bin, titles[1:_LEADING])):
        return Layout(TableShape.BY_CELL, delimiter, titles, line)
    leading = titles[:_LEADING]
    columns = [_first_column(leading, kind) for kind in ("chromosome", "start", "end")]
    place = tuple(column for column in columns if column is not None)
    if None in columns[:2]:
        place = (0,) if _is_bin(row[0]) and not _is_bin(titles[0]) else ()
    if not place:
        return None
    if len(place) > 1 and len(titles) <= _LEADING and (cell := _cell_column(titles, row)) != -1:
        keys = [normalised_name(title) for title in titles]
        totals = [[key] for key, text in zip(keys, row) if key in _TOTALS and text.isdecimal()]
        copies = next((terms for terms in [*totals, *_COPIES] if set(terms) <= set(keys)), [])
        labels = {
            role: column
            for role in (SAMPLE, PATIENT, TIME)
            for column, title in reversed(list(enumerate(titles)))
            if column != cell and names.is_named(title, role)
        }
        summed = tuple(map(keys.index, copies))
        layout = Layout(TableShape.LONG, delimiter, titles, line, place, 1, cell, summed, labels)
        in_doubt = [
            column
            for column, (title, text) in enumerate(zip(titles, row))
            if title in layout.passed_over and _may_name_samples(title, text)
        ]
        return replace(layout, in_doubt=tuple(in_doubt))
    first_value = max(place) + 1
    while first_value < len(titles) and names.is_exactly(titles[first_value], "of_a_bin"):
        first_value += 1
    return Layout(TableShape.BY_BIN, delimiter, titles, line, place, first_value)


def _may_name_samples(title: str, text: str) -> bool:
    """Whether a column may name samples, by its title or by a value such as S24-1187.

    A column of libraries does not, as one sample may have several.
    """
    is_identifier = re.search(r"\d{3}", text) and not (is_number(text) or _is_bin(text))
    is_explained = names.has_word(title, "of_a_bin", "field", "library", "nucleus")
    return names.is_named(title, "record_number") or bool(is_identifier and not is_explained)


def _cell_column(titles: list[str], row: list[str]) -> int:
    """The column that names the cells of a long table, or −1.

    In a wide table, a column with a title such as "cell 1" holds numbers, and is not taken.
    """
    keys = [normalised_name(title) for title in titles]
    worded = [
        column
        for column, (title, text) in enumerate(zip(titles, row))
        if names.has_word(title, "nucleus") and not (is_number(text) or is_missing(text))
    ]
    by_cell, by_sample = (
        [keys.index(key) for key in spellings if key in keys] for spellings in _CELL_TITLES
    )
    return next(iter([*by_cell, *worded, *by_sample]), -1)
