"""Finding a table's header, which may have titles above it and take two rows."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs import names
from oncofish.plumbing.inputs.grid import EMPTY_ROW, HEAD, HEADER, Column, Grid, NoCounts, Rows
from oncofish.plumbing.inputs.values import ABSENT, is_missing, is_number, tidied

# A probe may be called 007, or by its wavelength.
_NUMBER_AS_NAME = re.compile(r"0\d+|[3-7]\d\d")


class Header(NamedTuple):
    titles: list[str]
    passed: dict[int, str]  # the reason for each line above the first that may hold counts


class _Candidate(NamedTuple):
    """A row that may be the header. The greatest is."""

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
    """`line` is the header's number in the file, if the user gave it."""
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
        line: "above the header" if "".join(row).strip() else EMPTY_ROW
        for line, row in enumerate(rows[:index], 1)
    }


def _qualified(titles: list[str], above: list[str], repeated: set[str]) -> list[str]:
    """A repeated name gets the one above it in front. That may span several columns."""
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
    """Of the text row above the data that looks most like a header."""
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
                first = next(n for n, own in enumerate(head, 1) if sum(map(bool, own)) >= width)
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
