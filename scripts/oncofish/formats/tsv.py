"""Tab-separated tables in which a user's text stays text, in a spreadsheet too."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_FORMULA = re.compile(r"'*[=+\-@]")


def guarded(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def tsv_text(
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    numbers: bool = False,
    delimiter: str = "\t",
) -> str:
    """A table as text. `numbers` says that the rows hold no text to guard."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(guarded, header))
    writer.writerows(rows if numbers else (map(guarded, row) for row in rows))
    return text.getvalue()


def read_tsv(path: Path) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a table that oncofish wrote."""
    with path.open(encoding="utf-8", newline="") as lines:
        header, *rows = csv.reader(lines, delimiter="\t")
    return [unguarded(name) for name in header], rows
