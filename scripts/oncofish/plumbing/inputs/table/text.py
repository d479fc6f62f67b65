"""Splitting text into rows and columns."""

import csv
import io
import re
import warnings

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs import limits, names
from oncofish.plumbing.inputs.options import PATIENT, SAMPLE, TIME, ReadOptions
from oncofish.plumbing.inputs.table.grid import HEAD, Column, Grid, Rows
from oncofish.plumbing.inputs.table.header import Header
from oncofish.plumbing.inputs.table.values import is_number

# Under this many characters, the csv module is done before pandas has been imported.
LARGE = 400_000
# A sign is the delimiter if it splits this share of the lines, or the lower one and no sign more.
_MAJORITY, _PLURALITY = 0.5, 0.3


def head_of(text: str) -> str:
    """The lines in which the delimiter and the header are looked for."""
    return "\n".join(text[:LARGE].split("\n", HEAD)[:HEAD]) + "\n"


def delimiter_of(text: str) -> str:
    """The sign that splits most lines. A comma may be a decimal one, so it comes late."""
    lines = [line for line in head_of(text).split("\n") if line.strip()]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines if not line.startswith("#")]
    if _is_one_column(lines):
        return "\t"
    if _has_even_commas(lines):
        return ","  # any other sign is then within a value
    if sign := _commonest_sign(lines):
        return sign
    spaced = sum(bool(re.search(r"\S +\d+ *$", line)) for line in lines)
    return " " if spaced >= len(lines) / 2 else "\t"


def _is_one_column(lines: list[str]) -> bool:
    """A title over whole numbers, which may be written with a decimal comma."""
    if len(lines) < 2 or "," in lines[0]:
        return False
    return all(re.fullmatch(r"\d+(,0+)?", line) for line in lines[1:])


def _has_even_commas(lines: list[str]) -> bool:
    """Every line has as many commas as the first, which has some and no other sign."""
    is_even = len({line.count(",") for line in lines}) == 1
    return is_even and bool(re.fullmatch(r"[^\t;|]*,[^\t;|]*", lines[0]))


def _commonest_sign(lines: list[str]) -> str | None:
    """Judged on the lines that have a number beside a sign, as titles and notes may hold any."""
    numeric = [line for line in lines if re.search(r"\d\s*[\t;,| ]|[\t;,| ]\s*\d", line)] or lines
    shares = {s: sum(s in line for line in numeric) / max(len(numeric), 1) for s in "\t;|,"}
    for sign, share in shares.items():
        is_best = share == max(shares.values())
        if share > _MAJORITY or (is_best and share > _PLURALITY):
            return sign
    return None


def split_rows(text: str, delimiter: str, where: str) -> Rows:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        for row in reader:
            # An open quote would swallow the rows below it without a word.
            if reader.line_num > len(rows) + 1 or (row and row[-1].endswith("\n")):
                if any(re.search(rf"\n\d+{re.escape(delimiter)}|\d\n$", value) for value in row):
                    raise csv.Error("a quote is opened and never closed")
                rows.extend([] for _ in range(reader.line_num - len(rows) - 1))
            rows.append(row)
    except csv.Error as error:
        raise InputError(f"{where}, row {len(rows) + 1}: {error}.") from None
    shorter = len(rows) > 2 and len(rows[-1]) < len(rows[-2]) == len(rows[-3])
    if shorter and not text.endswith("\n") and any(is_number(v.strip()) for v in rows[-1]):
        raise InputError(f"{where}, row {len(rows)}: the file is cut off in this row.")
    return rows


def check_size(text: str, delimiter: str, where: str) -> None:
    lines = text.count("\n")
    limits.at_most(lines, limits.CELLS, where, "rows")
    signs = text.count(delimiter) if delimiter != " " else text.count(" ") // 4
    limits.at_most(signs + lines, limits.VALUES, where, "values")
    in_first_line = text.count(delimiter, 0, text.find("\n")) if delimiter != " " else 0
    limits.at_most(max(signs / (lines + 1), in_first_line + 1), limits.COLUMNS, where, "columns")


def regular_grid(
    text: str, header: Header, delimiter: str, where: str, options: ReadOptions
) -> Grid | None:
    """A large table, by pandas; None if any row needs a closer look."""
    import pandas as pd

    titles, data, start = header.titles, text.encode(), 0
    for _ in header.passed:
        start = data.index(b"\n", start) + 1
    tail = data[-LARGE:]
    body = np.frombuffer(data, np.uint8)[start : len(data) - len(tail) + len(tail.rstrip(b"\n"))]
    lines, signs = (np.count_nonzero(body == ord(sign)) for sign in ("\n", delimiter))
    lines += 1
    # pandas fills a short row without a word and refuses a long one, so count the delimiters.
    if delimiter == " " or data.find(b"#", start) >= 0 or signs != lines * (len(titles) - 1):
        return None
    stream = io.BytesIO(data)
    stream.seek(start)
    labels = [
        index
        for index, title in enumerate(titles)
        if names.is_named(title, "sample", "patient", "probe_column", "time")
        or options.role_of(title) in (SAMPLE, PATIENT, TIME)
    ]
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = pd.read_csv(
                stream,
                nrows=lines,
                sep=delimiter,
                header=None,
                dtype=dict.fromkeys(labels, object),
                keep_default_na=False,
                na_values={p: ["", "NA"] for p in range(len(titles)) if p not in labels},
                skipinitialspace=True,
                skip_blank_lines=False,
            )
    except ValueError:
        return None
    if frame.shape != (lines, len(titles)):
        return None
    columns = [
        Column(title, values.to_numpy(None if values.dtype.kind in "if" else object))
        for title, (_, values) in zip(titles, frame.items())
    ]
    grid = Grid(where, columns, np.arange(lines) + len(header.passed) + 1, header.passed)
    # A row of NA is a nucleus and an empty one is not, but pandas has read them alike.
    if columns[0].missing.any() and np.all([column.missing for column in columns], axis=0).any():
        return None
    return grid
