"""From the bytes of a text file to its text, with one kind of line end."""

import codecs
import re

from oncofish.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GUESSES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "utf-8": "UTF-8 with stray bytes"}
_USUAL = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßµ°²\xa0")


def decode(data: bytes, where: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a remark if its encoding had to be chosen."""
    remarks: tuple[str, ...] = ()
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    start = data[:2000]
    if not marked and start.count(0) > len(start) / 3:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(f'read.encoding: "{encoding}" is not a known encoding.') from None
    except UnicodeDecodeError as error:
        if marked or encoding:
            raise InputError(
                f"{where}: not valid {error.encoding} at byte {error.start:,}; the file is damaged"
                " or cut off."
            ) from None
        page = max(_GUESSES, key=lambda page: _plausibility(data.decode(page, "replace")))
        text = data.decode(page, "replace")
        remarks = (
            f"The text is not valid UTF-8, and was read as {_GUESSES[page]}. If names look wrong,"
            " set read.encoding.",
        )
    if "\0" in text:
        raise InputError(f"{where}: neither text nor a workbook. Save it as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a"), remarks


def _plausibility(text: str) -> int:
    """The wrong code page gives runs of odd signs, and capitals in the middle of words."""
    score = 0
    for found in re.finditer(r"[^\0-\x7f]", text[:100_000]):
        sign, before = found[0], text[found.start() - 1 : found.start()]
        if (sign.isupper() and before.islower()) or not before.isascii():
            score -= 1
        else:
            score += 2 if sign in _USUAL else 1 if sign.lower() in _USUAL | set("–—“”") else -1
    return score
