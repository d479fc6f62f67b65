"""The benchmarks' tables in the manual. Each stands between two comments that name it.

Only the developers' page shows limits and goals. A table on any other page has just what was
measured, and what it falls short of is listed on the developers' page.
"""

import re
from pathlib import Path

from benchmarks.tables import Table
from oncofish.formats.atomic import write

DOCS = Path(__file__).resolve().parent.parent / "docs"
DEVELOPERS_PAGE = "benchmarks.md"
_PLACE = re.compile(r"(<!-- benchmark: (.+?) -->\n)(.*?)(<!-- end -->)", re.DOTALL)
_SHORTFALLS = re.compile(r"(<!-- shortfalls -->\n)(.*?)(<!-- end -->)", re.DOTALL)


def tables_in(page: Path) -> dict[str, str]:
    return {found[2]: found[3] for found in _PLACE.finditer(page.read_text())}


def write_table(table: Table, docs: Path = DOCS) -> None:
    pages = [page for page in docs.glob("*.md") if table.name in tables_in(page)]
    if len(pages) != 1:
        raise LookupError(f"The manual needs one <!-- benchmark: {table.name} --> <!-- end -->.")
    [page] = pages
    if page.name == DEVELOPERS_PAGE:
        text = table.text()
    else:
        text = table.text_for_users()
        _write_shortfalls(table, page)

    def filled(place: re.Match[str]) -> str:
        return f"{place[1]}\n{text}\n\n{place[4]}" if place[2] == table.name else place[0]

    write(page, _PLACE.sub(filled, page.read_text()))


def _write_shortfalls(table: Table, page: Path) -> None:
    """Add, replace or remove the line of this table, which stands on `page`."""
    developers_page = page.with_name(DEVELOPERS_PAGE)
    text = developers_page.read_text()
    place = _SHORTFALLS.search(text)
    if not place:
        raise LookupError(f"{DEVELOPERS_PAGE} needs one <!-- shortfalls --> <!-- end -->.")
    start = f"- [{table.name}]"
    lines = [line for line in place[2].splitlines() if line and not line.startswith(start)]
    if shortfalls := table.shortfalls():
        lines.append(f"{start}({page.name}). {shortfalls}")
    listing = "\n".join(["", *sorted(lines), "", ""])
    write(developers_page, text[: place.start(2)] + listing + text[place.end(2) :])


def cell(page: Path, place: str) -> str:
    """The text at "table / row / column"."""
    name, row, column = place.split(" / ")
    lines = [line for line in tables_in(page)[name].splitlines() if line.startswith("|")]
    header, _, *rows = ([text.strip() for text in line.split("|")[1:-1]] for line in lines)
    [cells] = [cells for cells in rows if cells[0] == row]
    return cells[header.index(column)]
