import csv

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oncofish.counts.genes import chromosome_of, probe_key
from oncofish.counts.sample import Sample, halved_states, looks_doubled
from oncofish.counts.table import CountTable, class_name, class_of, distinct_rows
from oncofish.shipped import GENE_TABLE


@given(st.integers(0, 999), st.integers(1, 50), st.sampled_from([2, 5, 1000]))
def test_distinct_rows_equal_numpys(seed, columns, highest):
    rng = np.random.default_rng(seed)
    rows = rng.integers(highest, size=(20, columns))[rng.integers(20, size=60)]
    states, index = distinct_rows(rows)
    assert np.array_equal(states, np.unique(rows, axis=0))
    assert np.array_equal(states[index], rows)


def test_high_counts_fall_into_classes():
    names = [class_name(number) for number in class_of([0, 9, 10, 14, 15, 49, 135])]
    assert names == ["0", "9", "10-14", "10-14", "15-19", "30-49", "100+"]


def test_a_doubled_nucleus_is_judged_against_twice_the_normal_count():
    states = np.arange(9)[:, None]
    assert halved_states(states, (2,)).ravel().tolist() == [0, 1, 1, 1, 2, 3, 3, 4, 4]
    assert halved_states(states, (1,)).ravel().tolist() == [0, 0, 1, 2, 2, 3, 3, 4, 4]


def test_amplified_genes_of_a_small_panel_are_no_doubling():
    assert looks_doubled(CountTable.tally("ABC", [[4, 4, 3], [30, 2, 20]])).tolist() == [1, 0]
    assert not looks_doubled(CountTable.tally("A", [[4]])).any()
    assert looks_doubled(CountTable.tally("ABCD", [[2, 3, 3, 4], [2, 3, 4, 4]])).tolist() == [0, 1]


def test_the_ploidy_column_overrules_the_median_in_simulated_cells_too():
    counts = CountTable.tally(["PLOIDY", *"ABC"], [[2, 8, 8, 8], [4, 2, 2, 4]], [5, 5])
    sample = Sample("s", counts, tuple("ABC"), counts.probes, ploidy="PLOIDY")
    assert sample.halved().states.tolist() == [[1, 1, 2], [8, 8, 8]]
    simulated = CountTable.tally("ABC", [[7, 8, 8], [2, 2, 6]])
    assert sample.halved(simulated).states.tolist() == [[1, 1, 3], [7, 8, 8]]


def test_the_clones_call_overrules_the_rough_guess():
    counts = CountTable.tally("ABC", [[2, 3, 4], [8, 8, 8]], [5, 5])
    sample = Sample("s", counts, counts.probes, counts.probes)
    assert sample.halved(doubled=np.array([5, 0])).states.tolist() == [[1, 1, 2], [8, 8, 8]]


def test_no_name_in_the_gene_table_stands_for_two_genes():
    with GENE_TABLE.open(encoding="utf-8") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    for row in rows:
        names = [row["gene"], *row["aliases"].split()]
        assert {probe_key(name) for name in names} == {probe_key(row["gene"])}, names
    assert len({probe_key(row["gene"]) for row in rows}) == len(rows)


def test_aliases_and_chromosomes():
    assert probe_key("p53") == probe_key("Tp53") != probe_key("HER-2") == probe_key("ERBB2")
    names = ["COX2", "CEP 17", "D7Z1", "8q24", "CEPX", "green"]
    assert [chromosome_of(name) for name in names] == ["1", "17", "7", "8", "X", None]
