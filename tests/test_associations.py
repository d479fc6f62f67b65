import numpy as np
import pytest

from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.method.associations import PairTables, associations
from oncofish.method.loglinear import ladder_features
from tests import slides
from tests.real_data import breast


def sample_of(rows, ploidy=None):
    genes = tuple(f"g{number}" for number in range(rows.shape[1]))
    if ploidy is None:
        return Sample("s", CountTable.tally(genes, rows), genes, genes)
    counts = CountTable.tally([*genes, "PLOIDY"], np.column_stack([rows, ploidy]))
    return Sample("s", counts, genes, genes, ploidy="PLOIDY")


def noise(rng, cells, genes=6):
    return rng.choice([1, 2, 3], (cells, genes), p=[0.2, 0.6, 0.2])


def copy_into(rows, source, target, share, rng):
    rows[:, target] = np.where(rng.random(len(rows)) < share, rows[:, source], rows[:, target])


def test_drawn_tables_equal_real_shuffles():
    rng = np.random.default_rng(0)
    a, b, strata = rng.integers(0, 4, 60), rng.integers(0, 3, 60), np.arange(60) // 25
    ladders = ladder_features(np.arange(1, 5), 2), ladder_features(np.arange(1, 4), 2)

    def statistic(b):
        x, y = ladders[0][a], ladders[1][b]
        parts = [(x[strata == s], y[strata == s]) for s in range(3)]
        return np.linalg.norm(sum((x - x.mean(axis=0)).T @ y for x, y in parts))

    counts = np.zeros((3, 4, 3))
    np.add.at(counts, (strata, a, b), 1)
    tables = PairTables(counts, ladders)
    slow = [statistic(b[np.lexsort([rng.random(60), strata])]) for _ in range(3000)]
    assert tables.statistic == pytest.approx(statistic(b))
    quantiles = [np.quantile(null, [0.1, 0.5, 0.9]) for null in (slow, tables.shuffled(3000, rng))]
    assert np.allclose(*quantiles, rtol=0.06)


def test_a_chain_has_two_direct_links_and_one_indirect():
    rng = np.random.default_rng(1)
    rows = noise(rng, 600)
    copy_into(rows, 0, 1, 0.7, rng)
    copy_into(rows, 1, 2, 0.7, rng)
    found = {a.genes: a.explained_by for a in associations(sample_of(rows), rng)}
    assert found == {("g0", "g1"): None, ("g1", "g2"): None, ("g0", "g2"): "g1"}


@pytest.mark.parametrize("column", [True, False])
def test_doubling_alone_is_no_association(column):
    rng = np.random.default_rng(2)
    factor = rng.choice([1, 2], 400)
    sample = sample_of(noise(rng, 400) * factor[:, None], 2 * factor if column else None)
    assert associations(sample, rng) == []


def test_a_missed_spot_of_the_reference_links_no_genes():
    probes, found = ("a", "b", "c", "CEP17"), 0
    for seed in range(20):
        rows = slides.spots({(2, 2, 2, 2): 300}, seed, missed=0.05)
        sample = slides.sample_of(rows[rows[:, 3] > 0], probes, probes[:3], relative_to="CEP17")
        found += bool(associations(sample, np.random.default_rng(seed)))
    assert found <= 3


def test_the_knife_is_blamed_for_counts_that_fall_together():
    sample = slides.counted({(4, 4, 4): 3000}, thickness=0.9)
    found = associations(sample, np.random.default_rng(0), uneven_slide=True)
    assert found and {association.explained_by for association in found} == {"the slide"}


def test_in_doubled_nuclei_three_copies_are_a_loss():
    sample = slides.counted({(4, 4, 4): 100, (3, 3, 4): 100})
    [found] = associations(sample, np.random.default_rng(0), doubled=sample.counts.cells)
    assert found.direction == "g0 loss goes with g1 loss"


def test_strata_do_not_link_independent_high_counts():
    rng = np.random.default_rng(3)
    assert associations(sample_of(rng.choice([2, 3, 4, 5], (3000, 5))), rng) == []


def test_constant_genes_and_single_cells_have_no_associations():
    rng = np.random.default_rng(4)
    for rows in ([[2, 3]], [[2, 2]] * 9, [[2, 3], [2, 1]] * 9):
        assert associations(sample_of(np.array(rows)), rng) == []


def test_the_papers_tumour_keeps_one_pair(shared):
    [found] = associations(breast()["B2_DCIS"], np.random.default_rng(0))
    assert found.genes == ("COX2", "CDH1") and found.p_adjusted <= 0.05
    assert found.direction.startswith("COX2 gain") and found.direction.endswith(
        "goes with CDH1 loss"
    )
