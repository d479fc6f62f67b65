"""Finding a table's header, which may lie under titles and take two rows, and its footer."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import names
from oncofish.inputs.grid import (
    ABOVE_HEADER,
    ABSENT,
    EMPTY_ROW,
    HEAD,
    HEADER,
    Column,
    Grid,
    NoCounts,
    Rows,
    is_formula,
    is_missing,
    is_number,
    number,
    tidied,
)

# A probe may be called 007, or by its wavelength.
_NUMBER_AS_NAME = re.compile(r"0\d+|[3-7]\d\d")


class Header(NamedTuple):
    titles: list[str]
    passed: dict[int, str]  # the reason for each line above the first that may hold counts


class _Candidate(NamedTuple):
    """A row that may be the header. Candidates compare as tuples, and the greatest wins."""

    width: int
    probes: int
    no_comment: bool
    empty_rows_above: int
    distinct: int
    height: int


def _is_comment(row: Sequence[str]) -> bool:
    """A row that starts with # is a comment, unless it is a nucleus such as #12 or #A1."""
    if not row[0].startswith(("#", "//")) or re.fullmatch(r"# ?\d+|#[A-Z/0]+[!?]?", row[0]):
        return False
    return " " in row[0] or not any(is_number(tidied(text)) for text in row[1:])


def header_of(rows: Rows, where: str, line: int | None = None) -> Header:
    """Find the header. `line` is its number in the file, if the user gave it."""
    if line is not None and not (line <= len(rows) and any(rows[line - 1])):
        raise InputError(f"{where}: row {line} is empty, and cannot be the header.")
    index = _header_index(rows, where) if line is None else line - 1
    titles = [tidied(text) for text in rows[index]]
    titles[0] = re.sub(r"^#+ ?(?=\w)", "", titles[0])
    passed = lines_above(rows, index) | {index + 1: HEADER}
    above = [tidied(text) for text in rows[index - 1]] if index else []
    repeated = {title for title, count in Counter(titles).items() if title and count > 1}
    if repeated and sum(map(bool, above)) > 1:
        titles, passed[index] = _qualified(titles, above, repeated), HEADER
    if index + 1 < len(rows) and _is_second_header(rows[index + 1], titles):
        passed[index + 2] = "units, or a second row of names"
    return Header(titles, passed)


def lines_above(rows: Rows, index: int) -> dict[int, str]:
    return {
        line: ABOVE_HEADER if "".join(row).strip() else EMPTY_ROW
        for line, row in enumerate(rows[:index], 1)
    }


def _qualified(titles: list[str], above: list[str], repeated: set[str]) -> list[str]:
    """Prefix each repeated title with the one above it, which may span several columns."""
    qualified, group = [], ""
    for title, upper in zip_longest(titles, above[: len(titles)], fillvalue=""):
        group = upper or group
        qualified.append(f"{group}_{title}".lstrip("_") if title in repeated else title or upper)
    return qualified


def _is_second_header(row: Sequence[str], titles: list[str]) -> bool:
    def is_unit(text: str) -> bool:
        if re.fullmatch(r"\(.*\)|\[.*\]|%", text) or text in titles or names.is_probe(text):
            return True
        return names.has_word(text.replace("²", ""), "unit", "measurement")

    texts = [text for text in map(tidied, row) if not is_missing(text)]
    return bool(texts) and all(not is_number(text) and is_unit(text) for text in texts)


def _header_index(rows: Rows, where: str) -> int:
    """The index of the row of text above the data that looks most like a header."""
    head = [[tidied(text) for text in row] for row in rows[:HEAD]]
    numbers = [sum(map(is_number, row)) for row in head]
    usual = Counter(count for count in reversed(numbers) if count).most_common(1)
    candidates: list[_Candidate] = []
    empty_rows = 0
    for index, row in enumerate(head):
        texts = [text for text in row if not is_missing(text) and not is_number(text)]
        width = sum(map(bool, row))
        empty_rows += not width
        is_first = all(2 * candidate.width <= width for candidate in candidates)
        numbered = sum(bool(_NUMBER_AS_NAME.fullmatch(text)) for text in row) if is_first else 0
        if texts and numbers[index] == numbered:
            probes, is_plain = sum(map(names.is_probe, texts)), not _is_comment(row)
            distinct = len(set(texts))
            candidates.append(_Candidate(width, probes, is_plain, empty_rows, distinct, -index))
        elif usual and numbers[index] >= usual[0][0]:
            if wide := [c for c in candidates if 2 * c.width >= width + bool(texts)]:
                return -max(c._replace(width=min(c.width, width)) for c in wide).height
            if not texts:
                first = next(n for n, cells in enumerate(head, 1) if sum(map(bool, cells)) >= width)
                raise InputError(
                    f"{where}, row {index + 1}: numbers with no header above them. Add a row that"
                    f" names the probes. If row {first} does, by numbers such as 13 and 21, add"
                    f" --header-row {first}."
                )
    for candidate in candidates:
        if candidate.width > 1 and 2 * candidate.probes >= candidate.width:
            return -candidate.height
    raise NoCounts(where, "found no counts under a row of probe names")


def grid_under(rows: Rows, header: Header, where: str) -> Grid:
    """The rows below a header, without those that are empty or comments."""
    titles, passed, body = list(header.titles), dict(header.passed), {}
    for line, row in enumerate(rows[len(passed) :], len(passed) + 1):
        if not "".join(row).strip():
            passed[line] = EMPTY_ROW
        elif _is_comment(row):
            passed[line] = "a comment"
        else:
            body[line] = row
    if not body:
        raise InputError(f"{where}: the table has a header and no rows. Is it cut off?")
    if all(len(row) == len(titles) + 1 and row[-1].strip() for row in body.values()):
        first = [row[0].strip() for row in body.values()]
        if first == [str(n + 1) for n in range(len(first))] or not any(map(is_number, first)):
            titles.insert(0, "")  # R leaves out the name of its row names
    for line, row in body.items():
        if "".join(row[len(titles) :]).strip():
            raise InputError(
                f"{where}, row {line}: {len(row)} values, but the header names {len(titles)}."
            )
    values = zip_longest(*(row[: len(titles)] for row in body.values()), fillvalue=ABSENT)
    columns = [
        Column(title, np.array(column or [ABSENT] * len(body), dtype=object))
        for title, column in zip_longest(titles, values)
    ]
    return Grid(where, columns, np.array(list(body)), passed)


_MAX_FOOTER = 12
_MAX_SEARCHED = 50_000  # rows; larger tables come from software, which adds no subtotals
# With fewer nuclei above it, a row may equal their sum or their mean by chance.
_MIN_SUMMED = 4
_ROUNDED_MEAN = 0.051


def without_footer(grid: Grid) -> Grid:
    if len(grid.lines) <= _MAX_SEARCHED:
        is_summary = _summary_rows(grid.columns[0]) | _summary_rows(grid.columns[-1])
        grid = grid if is_summary.all() else grid.without(is_summary, "a summary")
    for _ in range(min(_MAX_FOOTER, len(grid.lines) - 1)):
        last = len(grid.lines) - 1
        reason = _footer_reason(grid, last)
        if reason is None:
            break
        grid = grid.without(np.arange(len(grid.lines)) == last, reason)
    return grid


def _summary_rows(column: Column) -> np.ndarray:
    """The rows that this column labels as summaries, which may stand anywhere."""
    if column.values.dtype != object:
        return np.zeros(len(column.values), dtype=bool)
    texts, codes = column.distinct
    labels = [text.rstrip(":") for text in texts]
    is_summary = np.array([names.is_exactly(label, "summary") for label in labels])[codes]
    may_be = np.array([names.is_exactly(label, "perhaps_summary") for label in labels])[codes]
    if _holds_names(column, is_summary | may_be):
        # Among names, "SD" or "Max" is a summary only where it follows one.
        for row in np.flatnonzero(may_be[1:]) + 1:
            is_summary[row] = is_summary[row - 1]
    else:
        is_summary |= may_be
    # A summary's label stands once. The same one in adjacent rows is a name.
    return is_summary & ~np.isin(codes, codes[1:][codes[1:] == codes[:-1]])


def _holds_names(column: Column, is_label: np.ndarray) -> bool:
    others = column.distinct[1][~is_label & ~column.missing & np.isnan(column.numbers)]
    is_named = names.has_word(column.name, "sample", "patient", "label", "probe_column")
    return is_named or len(set(others)) < len(others)


def _footer_reason(grid: Grid, row: int) -> str | None:
    texts = grid.row(row)
    filled = [index for index, text in enumerate(texts) if text]
    if not filled:
        return EMPTY_ROW
    column, label = grid.columns[filled[0]], texts[filled[0]]
    if all(is_formula(texts[index]) for index in filled) and not is_formula(column.text(row - 1)):
        return "formulas under the table"
    if all(is_number(texts[index]) for index in filled):
        return _unlabelled_summary(grid, row, filled)
    # A sample may be called "Total gastrectomy", but then the row above is too.
    if label == column.text(row - 1) or label[-1].isdecimal():
        return None
    start = " ".join(names.words(label)[:2])
    is_sample = names.is_named(column.name, "sample", "patient")
    if not is_sample and names.has_word(start, "summary", "perhaps_summary"):
        return f'a summary ("{label}")'
    if re.match(r"(number|no\.?) of (cells|nuclei)", label, re.IGNORECASE):
        return f'a summary ("{label}")'
    is_sentence = len(filled) == 1 < len(texts) and re.search(r"[^\W\d]{2}.* \w", label)
    if is_sentence or label.endswith(":") or (names.has_word(start, "note") and not is_sample):
        return f'a note ("{label[:40]}")'
    return None


def _unlabelled_summary(grid: Grid, row: int, indices: list[int]) -> str | None:
    """The reason to drop a row with no label whose values are totals or means, or else None."""
    columns = [grid.columns[index] for index in indices]
    if _are_sums(columns, row):
        return "the columns' totals"
    if _are_sums(columns, row - 1) and _are_means(columns, row, row - 1, within=0.5):
        return "the columns' means"
    has_fraction = any(not number(column.text(row)).is_integer() for column in columns)
    if has_fraction and _are_means(columns, row, row, within=_ROUNDED_MEAN):
        return "the columns' means"
    return None


def _are_sums(columns: list[Column], row: int) -> bool:
    # Two columns together are evidence enough with one nucleus fewer.
    enough = _MIN_SUMMED - (len(columns) > 1)
    return all(
        np.count_nonzero(column.numbers[:row] > 0) >= enough
        and column.numbers[row] == np.nansum(column.numbers[:row])
        for column in columns
    )


def _are_means(columns: list[Column], row: int, end: int, within: float) -> bool:
    """Whether `row` has the means of the rows before `end`."""
    return all(
        np.count_nonzero(~np.isnan(column.numbers[:end])) >= _MIN_SUMMED
        and math.isclose(column.numbers[row], np.nanmean(column.numbers[:end]), abs_tol=within)
        for column in columns
    )
