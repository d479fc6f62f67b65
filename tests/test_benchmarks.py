"""The benchmarks' tables, their limits and goals, and the README's figures against them."""

import math
import re

import pytest

from benchmarks import NAMES
from benchmarks.manual import DOCS, cell, tables_in, write_table
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from tests.real_data import ROOT

QUOTED = re.compile(r'\[([^]]+)\]\((docs/\w+\.md)\S* "([^"]+)"\)')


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
    page = tmp_path / "page.md"
    other = "<!-- benchmark: b -->\nkept\n<!-- end -->\n"
    page.write_text(f"Text.\n<!-- benchmark: a -->\nold\n<!-- end -->\n{other}")
    write_table(Table("a", ["Slide", "Order"], [("Whole", Figure(0.5))]), tmp_path)
    assert cell(page, "a / Whole / Order") == "0.50" and "old" not in page.read_text()
    assert page.read_text().startswith("Text.\n") and page.read_text().endswith(other)
    with pytest.raises(LookupError):
        write_table(Table("c", [], []), tmp_path)
