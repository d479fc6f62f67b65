"""What the text in one cell of a table stands for."""

import math
import re
import unicodedata
from functools import lru_cache

from oncofish.plumbing.formats.tsv import unguarded

MISSING = frozenset(["", "na", "n/a", "n.a.", "#n/a", "nan", "null", "nd", "n.d.", "-", "–", "."])
# Stands where a row ended before its header did.
ABSENT = "\0"
# Stands where a workbook has a formula that was never calculated.
FORMULA = "=…"

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
# Such as 1,947.17 and 1.947,17, in which the two signs tell each other apart.
_WITH_THOUSANDS = re.compile(r"[+-]?\d{1,3}(?:([.,' ])\d{3})+(?!\1)[.,]\d+", re.ASCII)
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\ufffe\uffff\xad]")


def tidied(text: str) -> str:
    """Without padding, invisible signs, or the marks that keep it text in a spreadsheet."""
    if text.isascii() and text.replace(".", "").isalnum():
        return text
    text = " ".join(re.sub("[\x01-\x1f\x7f]", " ", _INVISIBLE.sub("", text)).split())
    if wrapped := re.fullmatch(r'="([^"]*)"', text):
        text = wrapped[1]
    return unguarded(unicodedata.normalize("NFC", text))


def as_text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return tidied(str(value))


def is_formula(text: str) -> bool:
    return text == FORMULA


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


@lru_cache(maxsize=4096)
def number(text: str) -> float:
    """The value of tidied text such as 3, 3.0 or 3,0; otherwise NaN."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = text.removeprefix("'")
    if grouped := _WITH_THOUSANDS.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


@lru_cache(maxsize=4096)
def is_number(text: str) -> bool:
    return not math.isnan(number(text))
