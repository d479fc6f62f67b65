"""The copy numbers and the places in a table of sequenced cells, and what is wrong with one."""

import math

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.sequenced import MISSING
from oncofish.plumbing.inputs import limits
from oncofish.plumbing.inputs.sequenced.layout import BIN_NAME, chromosome_index
from oncofish.plumbing.inputs.values import is_missing, number, tidied

GIVE_COPIES = "Give each cell's whole copy numbers, as its caller writes them."
_MAX_POSITION = 2**31 - 1


def copies_in(text: str) -> float:
    """NaN if it is no copy number. "2|1" has those of the two haplotypes."""
    text = tidied(text)
    if is_missing(text):
        return MISSING
    parts = [number(part) for part in text.split("|")]
    is_whole = all(part >= 0 and part.is_integer() for part in parts)
    return sum(parts) if is_whole and sum(parts) <= limits.COPIES else math.nan


def no_copy_number(where: str, text: str) -> InputError:
    value, what = number(tidied(text)), "is no copy number"
    if value > limits.COPIES and value.is_integer():
        what = "looks like a read count, and is no copy number"
    elif not math.isnan(value):
        what = "looks like a ratio or an estimate, and is no whole copy number"
    return InputError(f'{where}: "{tidied(text)[:20]}" {what}. {GIVE_COPIES}')


def are_copies(values: np.ndarray) -> np.ndarray:
    return np.asarray((values >= 0) & (values <= limits.COPIES) & (values == np.rint(values)))


def stretch_in(texts: list[str], where: str) -> tuple[int, int, int]:
    """A chromosome's index, a start and an end. With no end given, it is the start."""
    if len(texts) == 1:
        found = BIN_NAME.fullmatch(tidied(texts[0]))
        texts = list(found.groups()) if found else ["", texts[0]]
    start, end = (number(tidied(text)) for text in (texts[1], texts[-1]))
    if not (0 <= start <= end <= _MAX_POSITION and start.is_integer() and end.is_integer()):
        place = " ".join(map(tidied, texts)).strip()[:40]
        raise InputError(f'{where}: "{place}" is no stretch of a chromosome.')
    return chromosome_index(texts[0]), int(start), int(end)
