"""Signal patterns such as 1R1G2F: so many red, green and fused signals in one nucleus.

A pattern names each colour once, with its number before it or after it (none stands for one), or
else repeats its letters. R/G is a fused signal. Any other text is a question, and so is 2RG alone.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np

from oncofish.plumbing.inputs.options import IGNORE
from oncofish.plumbing.inputs.questions import Choice, Question
from oncofish.plumbing.inputs.table.grid import Column, Grid
from oncofish.plumbing.inputs.table.values import ABSENT, is_missing

RED, GREEN, FUSED, YELLOW = "red", "green", "fused", "yellow"
_COLOURS = {"r": RED, "o": "orange", "g": GREEN, "f": FUSED, "y": YELLOW, "a": "aqua", "b": "blue"}
_LETTER, _NUMBER = f"[{''.join(_COLOURS)}]", r"0|[1-9]\d?"
_NUMBER_FIRST = re.compile(rf"(?P<number>{_NUMBER}|)(?P<letter>{_LETTER})")
_LETTER_FIRST = re.compile(rf"(?P<letter>{_LETTER})(?P<number>{_NUMBER})")
_PAIR = "(?:[ro]{0}g|g{0}[ro])".format
# 2R/G and 2(RG) are two fused signals. So is 2RG, where red or green is also named elsewhere.
_FUSED = re.compile(rf"(?<=\d) ?{_PAIR('[/-]')}|\({_PAIR('[/-]?')}\)")
_FUSED_BESIDE = re.compile(rf"(?<=\d){_PAIR('')}|(?<![\w/]){_PAIR('/?')}(?![\w/])")
_COUNTED_PAIR = re.compile(r"(?i)(?<=\d)(?:([ro])(g)|(g)([ro]))")
# What a text that is no pattern may have been meant for.
_READINGS: dict[str, Callable[[str], str]] = {
    "the zeros are the letter O": lambda text: re.sub(r"(?<=\d)0", "O", text),
    "V is green": lambda text: re.sub("[Vv]", "G", text),
    "the two letters are a fused signal": lambda text: _COUNTED_PAIR.sub("F", text),
    "the second letter is one signal": lambda text: _COUNTED_PAIR.sub(r"\1\3 1\2\4", text),
}
_LOOKED_AT = 200


def pattern_in(text: str) -> Counter[str] | None:
    """The signals by colour, or None if the text is no pattern."""
    text = text.casefold()
    is_letter_first = text[-1:].isdecimal()
    if not is_letter_first:
        text = _FUSED.sub("f", text)
        if len(re.findall("[ro]", text)) > 1 or text.count("g") > 1:
            text = _FUSED_BESIDE.sub("f", text)
        if _COUNTED_PAIR.search(text):
            return None
    text, term = re.sub(r"[\s,;/+]", "", text), _LETTER_FIRST if is_letter_first else _NUMBER_FIRST
    if not text or term.sub("", text):
        return None
    terms = [(_COLOURS[own["letter"]], own["number"]) for own in term.finditer(text)]
    signals: Counter[str] = Counter()
    for colour, number in terms:
        signals[colour] += int(number or 1)
    has_numbers = any(number for _, number in terms)
    return None if has_numbers and len(signals) < len(terms) else signals


def holds_patterns(column: Column, meanings: Mapping[str, str]) -> bool:
    """Whether most of its values are patterns. Wells, grades and initials only look like them."""
    if column.values.dtype != object:
        return False
    some = Column(column.name, column.values[:_LOOKED_AT])
    texts = [text for text in some.distinct[0] if not is_missing(text) and text != ABSENT]
    meant = [meanings.get(text, text) for text in texts]
    readings = [[text, *(reading(text) for reading in _READINGS.values())] for text in meant]
    patterns = [own for own in readings if any(map(pattern_in, own))]
    return 2 * len(patterns) > len(texts) and any(is_pattern(t) for own in patterns for t in own)


def is_pattern(text: str) -> bool:
    signals = pattern_in(text)
    return signals is not None and _is_telling(text, signals)


def _is_telling(text: str, signals: Counter[str]) -> bool:
    is_counted = sum(map(str.isdecimal, text)) > 1 or max(signals.values()) > 1
    has_two_colours = GREEN in signals and len(signals) > 1
    return (is_counted and has_two_colours) or text.upper() in ("2F", "2Y")


def signals_in(grid: Grid, column: Column, meanings: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Each colour's count in every row, or NaN. `meanings` are those that the user gave."""
    texts, codes = column.distinct
    meant = [meanings.get(text, text) for text in texts]
    patterns = [pattern_in(text) for text in meant]
    is_open = np.array([own is None and text != IGNORE for own, text in zip(patterns, meant)])
    if (is_bad := is_open[codes] & ~column.missing).any():
        raise _question(grid, column, np.flatnonzero(is_bad))
    # A fused signal looks yellow, so the two letters are one unless some nucleus has both.
    read = [own for own in patterns if own]
    if any(FUSED in own for own in read) and not any({FUSED, YELLOW} <= set(own) for own in read):
        for own in read:
            own[FUSED] += own.pop(YELLOW, 0)
    return {
        colour: np.array([own[colour] if own else np.nan for own in patterns], dtype=float)[codes]
        for colour in _COLOURS.values()
        if any(colour in own for own in read)
    }


def _question(grid: Grid, column: Column, rows: np.ndarray) -> Question:
    """About the first of these rows. A reading that fits it also answers for the others."""
    texts = list(dict.fromkeys(column.text(row).strip(ABSENT) for row in rows[:_LOOKED_AT]))
    first, choices = texts[0], []
    for meaning, reading in _READINGS.items():
        meant = {text: reading(text) for text in texts if pattern_in(reading(text))}
        if first in meant:
            choices.append(Choice(f"If {meaning}", {"patterns": meant}))
    choices.append(Choice("To leave such nuclei out", {"patterns": {first: IGNORE}}))
    doubt = f'what is meant, as "{first[:40]}" is not a pattern of signals such as 1R1G2F'
    return Question.of(grid.at(int(rows[0]), column), doubt, choices, "Or correct it in the file.")
