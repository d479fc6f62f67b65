"""A table of sequenced cells with a row for each bin, or for each cell. It is read line by line."""

import re
from collections import Counter
from typing import NamedTuple, TextIO

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.sequenced import MISSING
from oncofish.plumbing.inputs.sequenced.layout import Layout, Shape, split_line
from oncofish.plumbing.inputs.sequenced.values import (
    are_copies,
    copies_in,
    no_copy_number,
    stretch_in,
)
from oncofish.plumbing.inputs.values import tidied


class Bins(NamedTuple):
    """As the file has them, in any order."""

    cells: list[str]
    stretches: np.ndarray  # [bin; chromosome, start or end]
    copies: np.ndarray  # [bin, cell]


def _quickly(text: str, delimiter: str) -> np.ndarray | None:
    """None if any value needs a closer look."""
    for kind in (np.int16, np.float32):
        try:
            values = np.loadtxt([text], kind, delimiter=delimiter, comments=None, ndmin=1)
        except ValueError:
            text = text.replace("NA", "nan")
            continue
        is_missing = np.isnan(values)
        return (
            np.where(is_missing, MISSING, values)
            if (are_copies(values) | is_missing).all()
            else None
        )
    return None


def _row(line: str, layout: Layout, where: str) -> tuple[list[str], np.ndarray]:
    """The texts before the values, and the values."""
    first, delimiter = layout.first_value, layout.delimiter
    *leading, rest = line.rstrip("\n ").split(delimiter, first)
    leading = [re.sub(r'^\s*"(.*)"$', r"\1", text) for text in leading]
    values = _quickly(rest, delimiter) if rest.strip() else None
    if values is not None and len(leading) + len(values) == len(layout.titles):
        return leading, values
    texts = split_line(line, delimiter)
    if texts[len(layout.titles) :] == [""]:
        texts.pop()
    if len(texts) != len(layout.titles):
        raise InputError(
            f"{where}: {len(texts):,} values, but the header names {len(layout.titles):,}."
        )
    known = {text: copies_in(text) for text in set(texts[first:])}
    values = np.array([known[text] for text in texts[first:]])
    if np.isnan(values).any():
        column = first + int(np.isnan(values).argmax())
        raise no_copy_number(f"{where}, column {layout.titles[column]}", texts[column])
    return texts[:first], values


def read_wide(text: TextIO, layout: Layout, lines: int, where: str) -> Bins:
    """`text` stands after its header, and has at most so many `lines` left."""
    titles = layout.titles[layout.first_value :]
    if not titles:
        raise InputError(f"{where}: the cells' columns must follow those of the bins' places.")
    values = np.empty((lines, len(titles)), dtype=np.int16)
    labels: list[tuple[list[str], str]] = []
    for number, line in enumerate(text, layout.header_line + 1):
        if line.strip(f"\n \x1a{layout.delimiter}") and not line.startswith("#"):
            here = f"{where}, row {number}"
            leading, values[len(labels)] = _row(line, layout, here)
            labels.append((leading, here))
    values = values[: len(labels)]
    if layout.shape == Shape.BY_CELL:
        cells, values = [tidied(leading[0]) for leading, _ in labels], values.T
        stretches = [stretch_in([title], f"{where}, row {layout.header_line}") for title in titles]
    else:
        cells = titles
        stretches = [stretch_in([own[n] for n in layout.place], here) for own, here in labels]
    for name, times in Counter(cells).items():
        if times > 1 or not name:
            problem = f'the cell "{name}" is there {times} times' if name else "a cell has no name"
            raise InputError(f"{where}: {problem}.")
    return Bins(cells, np.reshape(stretches, (-1, 3)), values)
