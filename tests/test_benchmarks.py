"""The benchmarks' tables, their limits and goals, and the README's figures against them."""

import math
import re

import pytest

from benchmarks import NAMES
from benchmarks.manual import DEVELOPERS_PAGE, DOCS, cell, tables_in, write_table
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from tests.real_data import ROOT

QUOTED = re.compile(r'\[([^]]+)\]\((docs/\w+\.md)\S* "([^"]+)"\)')
NO_SHORTFALLS = "<!-- shortfalls -->\n\n\n<!-- end -->\n"


def test_every_figure_of_the_readme_is_that_of_its_table():
    text = (ROOT / "README.md").read_text()
    record = text[text.index("## How good it is") : text.index("## Manual")]
    quoted = QUOTED.findall(record)
    assert len(quoted) > 10
    assert [(place, cell(ROOT / page, place)) for _, page, place in quoted] == [
        (place, figure) for figure, _, place in quoted
    ]
    assert not re.findall(r"\d+%|\d\.\d+", QUOTED.sub("", record))


def test_every_benchmark_and_every_table_has_its_place_in_the_manual():
    manual = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert set(re.findall(r"ONLY=(\w+)", manual)) == set(NAMES)
    code = "".join(path.read_text() for path in (ROOT / "benchmarks").glob("*.py"))
    names = [name for page in DOCS.glob("*.md") for name in tables_in(page)]
    assert len(set(names)) == len(names) and all(f'"{name}"' in code for name in names)


def test_a_missed_goal_is_reported_and_only_a_broken_limit_fails():
    missed = Figure(0.75, limit=at_least(0.7), goal=at_least(0.8))
    table = Table("scores", ["Slide", "Order"], [("Whole", missed)])
    assert not table.broken_limits() and "Missed: Whole / Order (at least 0.80)." in table.text()
    assert "at least 0.80: missed" in listed("scores", {"Order": missed}).text()
    assert "| 7 | at most 9 |" in listed("runs", {"Runs": Figure(7, "d", at_most(9))}).text()
    for value in (3.1, math.nan):
        costs = listed("costs", {"Time": Figure(value, limit=at_most(3))})
        assert costs.broken_limits() and "broken: Time / Measured (at most 3.00)" in costs.text()
    with pytest.raises(ValueError, match="zip"):
        Table("scores", ["Slide", "Order"], [("Whole", missed, missed)]).broken_limits()


def test_a_table_replaces_its_own_place_and_nothing_else(tmp_path):
    (tmp_path / DEVELOPERS_PAGE).write_text(NO_SHORTFALLS)
    page = tmp_path / "page.md"
    other = "<!-- benchmark: b -->\nkept\n<!-- end -->\n"
    page.write_text(f"Text.\n<!-- benchmark: a -->\nold\n<!-- end -->\n{other}")
    write_table(Table("a", ["Slide", "Order"], [("Whole", Figure(0.5))]), tmp_path)
    assert cell(page, "a / Whole / Order") == "0.50" and "old" not in page.read_text()
    assert page.read_text().startswith("Text.\n") and page.read_text().endswith(other)
    with pytest.raises(LookupError):
        write_table(Table("c", [], []), tmp_path)


def place_of(name):
    return f"<!-- benchmark: {name} -->\n<!-- end -->\n"


def test_a_users_page_has_the_figures_and_the_developers_page_their_shortfalls(tmp_path):
    users, developers = tmp_path / "trust.md", tmp_path / DEVELOPERS_PAGE
    users.write_text(place_of("runs") + place_of("runs again"))
    developers.write_text(NO_SHORTFALLS)

    def measure(name, runs):
        figure = Figure(runs, "d", at_least(46), at_least(52))
        write_table(listed(name, {"Agreed": figure}, "On 2 cores."), tmp_path)

    measure("runs again", 50)
    measure("runs", 40)
    measure("runs", 41)
    assert tables_in(users)["runs"] == (
        "\n| What | Measured |\n|---|---|\n| Agreed | 41 |\n\nOn 2 cores.\n\n"
    )
    missed = "Goals that are missed: Agreed / Measured (at least 52)."
    assert re.findall(r"^- .*", developers.read_text(), re.MULTILINE) == [
        f"- [runs again](trust.md). {missed}",
        f"- [runs](trust.md). Limits that are broken: Agreed / Measured (at least 46). {missed}",
    ]
    measure("runs", 52)
    assert "[runs]" not in developers.read_text() and "[runs again]" in developers.read_text()
    measure("runs again", 52)
    assert developers.read_text() == NO_SHORTFALLS


def test_a_table_on_the_developers_page_keeps_its_limits_and_goals(tmp_path):
    page = tmp_path / DEVELOPERS_PAGE
    page.write_text(NO_SHORTFALLS + place_of("costs"))
    write_table(listed("costs", {"Time": Figure(4, "d", at_most(3), at_most(2))}), tmp_path)
    assert "| Time | 4 | at most 3 | at most 2: missed |" in page.read_text()
    assert "Limits that are broken" in tables_in(page)["costs"]
    assert page.read_text().startswith(NO_SHORTFALLS)


def test_no_table_is_written_if_its_shortfalls_have_no_place(tmp_path):
    (tmp_path / DEVELOPERS_PAGE).write_text("Text.\n")
    (tmp_path / "trust.md").write_text(place_of("runs"))
    with pytest.raises(LookupError, match="shortfalls"):
        write_table(listed("runs", {"Agreed": Figure(41, "d", at_least(46))}), tmp_path)
    assert tables_in(tmp_path / "trust.md") == {"runs": ""}


def test_only_the_developers_page_shows_limits_and_goals():
    assert "<!-- shortfalls -->" in (DOCS / DEVELOPERS_PAGE).read_text()
    with_targets = [
        f"{page.name}: {name}"
        for page in DOCS.glob("*.md")
        for name, table in tables_in(page).items()
        if page.name != DEVELOPERS_PAGE and re.search(r"\b(Limit|Goal)s?\b", table)
    ]
    assert with_targets == []
