"""The benchmarks' tables in the manual. Each stands between two comments that name it."""

import re
from pathlib import Path

from benchmarks.tables import Table
from oncofish.formats.atomic import write

DOCS = Path(__file__).resolve().parent.parent / "docs"
_PLACE = re.compile(r"(<!-- benchmark: (.+?) -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def tables_in(page: Path) -> dict[str, str]:
    return {found[2]: found[3] for found in _PLACE.finditer(page.read_text())}


def write_table(table: Table, docs: Path = DOCS) -> None:
    pages = [page for page in docs.glob("*.md") if table.name in tables_in(page)]
    if len(pages) != 1:
        raise LookupError(f"The manual needs one <!-- benchmark: {table.name} --> <!-- end -->.")

    def filled(found: re.Match[str]) -> str:
        return f"{found[1]}\n{table.text()}\n\n{found[4]}" if found[2] == table.name else found[0]

    write(pages[0], _PLACE.sub(filled, pages[0].read_text()))


def cell(page: Path, place: str) -> str:
    """The text at "table / row / column"."""
    name, row, column = place.split(" / ")
    lines = [line for line in tables_in(page)[name].splitlines() if line.startswith("|")]
    header, _, *rows = ([text.strip() for text in line.split("|")[1:-1]] for line in lines)
    [cells] = [cells for cells in rows if cells[0] == row]
    return cells[header.index(column)]
