import pytest

from oncofish.counts.table import CountTable
from oncofish.method.convert import convert, first_changes


def family(sets):
    return {
        " ".join(e.name for e, held in zip(sets.events, row) if held): weight
        for row, weight in zip(sets.members, sets.weights)
    }


def test_the_papers_example_state():
    assert family(convert(CountTable.tally("AB", [[0, 3]]), 1, 0)) == {
        "A:2": 1,
        "A:2 A:1": 1,
        "A:2 A:1 A:0": 1,
        "B:2": 1,
        "B:2 B:3": 1,
        "A:2 A:1 A:0 B:2 B:3": 1,
    }


def test_an_unchanged_gene_is_in_the_final_set_and_has_no_ladder():
    sets = convert(CountTable.tally("AB", [[2, 3], [2, 2]], [10, 5]), 0.01, 0)
    assert family(sets) == {"A:2 B:2": 5, "A:2 B:2 B:3": 10, "B:2": 0.1, "B:2 B:3": 0.1}


def test_rare_events_are_left_out_and_named():
    sets = convert(CountTable.tally("A", [1, 3, 4], [1, 8, 1]), least_share=0.15)
    assert [event.name for event in sets.events] == ["A:2", "A:3"]
    assert [event.name for event in sets.left_out] == ["A:1", "A:4"]


def test_first_changes_count_cells_not_rungs():
    ranked = first_changes(CountTable.tally("AB", [[8, 2], [2, 1]], [2, 3]))
    assert [(str(change), share) for change, share in ranked] == [
        ("B loss", pytest.approx(0.6)),
        ("A gain", pytest.approx(0.4)),
    ]
    assert first_changes(CountTable.tally("AB", [[2, 2]])) == []
