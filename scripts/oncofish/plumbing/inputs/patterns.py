"""Signal patterns such as 1R1G2F: so many red, green and fused signals in one nucleus."""

import re
from collections import Counter

import numpy as np

from oncofish.errors import InputError
from oncofish.plumbing.inputs.grid import Column, Grid
from oncofish.plumbing.inputs.values import ABSENT, is_missing

RED, GREEN, FUSED, YELLOW = "red", "green", "fused", "yellow"
_COLOURS = {"r": RED, "o": "orange", "g": GREEN, "f": FUSED, "y": YELLOW, "a": "aqua", "b": "blue"}
_LETTER = f"[{''.join(_COLOURS)}]"
# The number may stand before its letter or after it, or the letter is repeated.
_NUMBER_FIRST = re.compile(rf"(?P<number>\d{{0,3}})(?P<letter>{_LETTER})")
_LETTER_FIRST = re.compile(rf"(?P<letter>{_LETTER})(?P<number>\d{{1,3}})")
_LOOKED_AT = 200


def pattern_in(text: str) -> Counter[str] | None:
    """The signals by colour, or None if the text is no pattern."""
    text = re.sub(r"[\s,;/+]", "", text.casefold())
    term = _LETTER_FIRST if text[-1:].isdecimal() else _NUMBER_FIRST
    if not text or term.sub("", text):
        return None
    signals: Counter[str] = Counter()
    for found in term.finditer(text):
        signals[_COLOURS[found["letter"]]] += int(found["number"] or 1)
    return signals


def holds_patterns(column: Column) -> bool:
    """Whether most of its values are patterns. Wells, grades and initials only look like them."""
    if column.values.dtype != object:
        return False
    some = Column(column.name, column.values[:_LOOKED_AT])
    texts = [text for text in some.distinct[0] if not is_missing(text) and text != ABSENT]
    patterns = [text for text in texts if pattern_in(text)]
    return 2 * len(patterns) > len(texts) and any(map(is_pattern, patterns))


def is_pattern(text: str) -> bool:
    signals = pattern_in(text)
    return signals is not None and _is_telling(text, signals)


def _is_telling(text: str, signals: Counter[str]) -> bool:
    is_counted = sum(map(str.isdecimal, text)) > 1 or max(signals.values()) > 1
    has_two_colours = GREEN in signals and len(signals) > 1
    return (is_counted and has_two_colours) or text.upper() in ("2F", "2Y")


def signals_in(grid: Grid, column: Column) -> dict[str, np.ndarray]:
    """Each colour's count in every row. It is NaN where the row is empty."""
    texts, codes = column.distinct
    patterns = [pattern_in(text) for text in texts]
    is_bad = np.array([own is None for own in patterns])[codes] & ~column.missing
    if is_bad.any():
        row = int(is_bad.argmax())
        raise InputError(
            f'{grid.at(row, column)}: "{column.text(row).strip(ABSENT)[:40]}" is not a pattern of'
            " signals such as 1R1G2F. Correct it."
        )
    return {
        colour: np.array([own[colour] if own else np.nan for own in patterns], dtype=float)[codes]
        for colour in _COLOURS.values()
        if any(own and colour in own for own in patterns)
    }
