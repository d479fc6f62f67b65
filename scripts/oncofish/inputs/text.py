"""Splitting text into rows and columns."""

import csv
import io
import re
import warnings

import numpy as np

from oncofish.errors import InputError
from oncofish.inputs import limits, names
from oncofish.inputs.grid import HEAD, Column, Grid, Rows, find_header
from oncofish.inputs.values import is_number, tidied

# Under this many characters, the csv module is done before pandas has been imported.
LARGE = 400_000


def head_of(text: str) -> str:
    """The lines in which the delimiter and the header are looked for."""
    return "\n".join(text[:LARGE].split("\n", HEAD)[:HEAD]) + "\n"


def delimiter_of(text: str) -> str:
    """The sign that splits most lines. A comma may be a decimal one, so it comes late."""
    lines = [line for line in head_of(text).split("\n") if line.strip()]
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines if not line.startswith("#")]
    numeric = [line for line in lines if re.search(r"\d\s*[\t;,| ]|[\t;,| ]\s*\d", line)] or lines
    scores = {s: sum(s in line for line in numeric) / max(len(numeric), 1) for s in "\t;|,"}
    for sign, score in scores.items():
        if score > 0.5 or score == max(scores.values()) > 0.3:
            return sign
    spaced = sum(bool(re.search(r"\S +\d+ *$", line)) for line in lines)
    return " " if spaced >= len(lines) / 2 else "\t"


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
    limits.at_most(signs / (lines + 1), limits.COLUMNS, where, "columns")


def regular_grid(text: str, head: Rows, delimiter: str, where: str) -> tuple[Grid, int] | None:
    """A large table and its header's place, by pandas; None if any row needs a closer look."""
    import pandas as pd

    header = find_header(head, where)
    titles = [tidied(title) for title in head[header]]
    data, start = text.encode(), 0
    for _ in range(header + 1):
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
    as_text = names.SAMPLE | names.PATIENT | names.PROBE
    labels = [place for place, title in enumerate(titles) if names.is_named(title, as_text)]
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
    return Grid(where, columns, np.arange(lines) + header + 2), header
