import json

import numpy as np
import pytest
from scipy import stats

from oncofish.clones import loops_select
from oncofish.clones.infer import find_clones
from oncofish.clones.noise import Noise
from oncofish.clones.order import tree_order
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable
from oncofish.events.convert import convert
from oncofish.events.resampling import ranked_changes
from oncofish.formats.trees import load_tree
from oncofish.inputs.samples import read_samples
from oncofish.report.findings import clone_sentences, clone_summary, named
from oncofish.shipped import EXAMPLE
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth
from oncofish.synthetic.tumour import GENES
from oncofish.trees.branching import branching
from oncofish.trees.support import replicate_sets, supported
from tests.real_data import breast
from tests.test_lineage import replayed

NORMAL, A, AB = (2, 2, 2, 2, 2, 2), (2, 2, 2, 1, 2, 2), (2, 3, 2, 1, 2, 2)


def miscounted(clones, seed=0):
    rng = np.random.default_rng(seed)
    copies = np.repeat(list(clones), list(clones.values()), axis=0)
    rows = rng.binomial(copies, 0.96) + rng.poisson(0.01 * (copies + 1))
    counts = CountTable.tally([f"g{n}" for n in range(rows.shape[1])], rows)
    return Sample("s", counts, counts.probes, counts.probes)


def clones_of(sample):
    return find_clones(sample, np.random.default_rng(0), 20)


def states_of(tree):
    return {tuple(node["state"]) for node in tree.nodes}


def test_the_noise_is_binomial_plus_poisson():
    table = np.exp(Noise(0.07, 0.02).tables[0])
    for copies in range(5):
        seen = stats.binom.pmf(range(10), copies, 0.93)
        expected = np.convolve(seen, stats.poisson.pmf(range(10), 0.02 * (copies + 1)))
        assert np.allclose(table[copies, :10], expected[:10], atol=1e-7)


def test_compiled_em_equals_plain_em():
    rng = np.random.default_rng(0)
    likelihood, cells = rng.random((5, 30)) * [[1], [1], [1], [1], [0.3]], rng.random(30)
    chosen, shares = np.array([0, 4, 2]), np.array([0.5, 0.05, 0.45])
    plain = shares.copy()
    for _ in range(3):
        plain *= likelihood[chosen] @ (cells / (plain @ likelihood[chosen])) / cells.sum()
    score = loops_select.fit_shares(likelihood, cells, chosen, shares, 3, 3, np.zeros(30))
    assert np.allclose(shares, plain)
    assert score == pytest.approx(cells @ np.log(plain @ likelihood[chosen]))


def test_a_chain_with_a_doubling_is_recovered():
    doubled = tuple(2 * copies for copies in AB)
    tree = clones_of(miscounted({NORMAL: 80, A: 120, AB: 120, doubled: 80}))
    assert states_of(tree) == {NORMAL, A, AB, doubled}
    assert [node["share"] for node in tree.nodes] == pytest.approx([0.2, 0.3, 0.3, 0.2], abs=0.04)
    assert tree.about["doubling"] == {"before": ["clone 3"], "support": 1.0}
    assert tree.about["noise"]["missed"] == pytest.approx(0.04, abs=0.015)
    [pair] = [entry for entry in tree.about["order"] if entry["support"] >= 0.5]
    assert (named(pair["before"]), named(pair["after"]), pair["support"]) == (
        "g3 loss",
        "g1 gain",
        1,
    )
    assert sum(entry["cells"] for entry in tree.about["assignments"]) == 400


@pytest.mark.parametrize("cells", [100, 20_000])
@pytest.mark.parametrize("clones", [[NORMAL], [NORMAL, AB], [(4, 5, 4, 2, 2, 4)]])
def test_noise_alone_is_no_evidence_of_subclones(clones, cells):
    summary = clone_summary(clones_of(miscounted(dict.fromkeys(clones, cells))))
    assert "no evidence of subclones" in clone_sentences(summary)[0]
    assert all(entry["support"] < 0.8 for entry in summary["order"])


def test_clones_that_no_cell_shows_exactly_are_found_on_a_large_panel():
    first = (1,) * 6 + (2,) * 44
    second = first[:40] + (3,) * 10
    assert states_of(clones_of(miscounted({first: 150, second: 150}))) == {(2,) * 50, first, second}


@pytest.mark.parametrize("rows", [[[2, 2]], [[3, 1]], [[2], [9], [9]], [[0, 900]] * 5])
def test_tiny_samples_keep_their_cells(rows):
    counts = CountTable.tally("AB"[: len(rows[0])], rows)
    tree = clones_of(Sample("s", counts, counts.probes, counts.probes))
    assert sum(node["share"] for node in tree.nodes) == pytest.approx(1)
    assert sum(entry["cells"] for entry in tree.about["assignments"]) == len(rows)


def test_real_tumours_have_no_tail_of_tiny_clones(shared):
    [amplified] = read_samples([shared / "data" / "glioblastoma" / "table_15_0001.csv"])
    for sample in [*breast().values(), amplified]:
        tree = find_clones(sample, np.random.default_rng(0), 2)
        assert 1 <= tree.about["clones"] <= 12
        assert all(node["inferred"] or node["cells"] >= 3 for node in tree.nodes[1:])
        assert tree.about["noise"]["outliers"] < 0.11


def test_support_and_intervals_come_from_the_observed_cells_alone():
    simulated, widths, supports = (
        miscounted({NORMAL: 3000, A: 2000, AB: 4000, (2, 3, 2, 2, 2, 2): 1000}).counts,
        [],
        [],
    )
    for scale in (1, 100):
        sample, rng = (
            miscounted(
                {NORMAL: 6 * scale, A: 4 * scale, AB: 8 * scale, (2, 3, 2, 2, 2, 2): 2 * scale}
            ),
            np.random.default_rng(0),
        )
        sets = convert(simulated)
        again = [replicate_sets(sample, sets, 0.01, True, rng) for _ in range(40)]
        supports.append(supported(branching, sets, again).edge_to["g1:3"]["support"])
        widths.append(np.ptp(ranked_changes(simulated, sample.counts, rng)[0]["interval"]))
    assert supports[0] < 0.95 < supports[1] and widths[0] > 0.25 > 0.06 > widths[1]


@pytest.mark.parametrize("simulator", [clone_tree, growth])
@pytest.mark.parametrize("doubled", [False, True])
def test_a_simulated_history_leads_to_its_states_and_cells(simulator, doubled):
    for seed in range(5):
        rng = np.random.default_rng(seed)
        tumour = simulator(rng, doubled)
        history, counts = tumour.history, tumour.count(3000, rng)
        for edge in history.edges:
            a, b = (tuple(history.node[edge[end]]["state"]) for end in ("source", "target"))
            assert replayed(a, edge["events"], GENES, {}) == b
        assert ("doubling" in str(history.edges)) == doubled
        assert sum(node["share"] for node in history.nodes) == pytest.approx(1, abs=1e-4)
        assert tuple(counts.states[counts.cells.argmax()]) in states_of(history)


def test_the_example_is_what_its_truth_says_and_its_order_is_found(cli, tmp_path):
    truth = load_tree(EXAMPLE.with_suffix(".truth.json"))
    assert cli("synthetic", "--seed", truth.about["seed"], "-o", tmp_path / "t.tsv")[0] == 0
    assert (tmp_path / "t.tsv").read_bytes() == EXAMPLE.read_bytes()
    assert cli("clones", "--example", "-o", tmp_path / "clones.json")[0] == 0
    order = json.loads((tmp_path / "clones.json").read_text())["order"]
    firm = {(named(e["before"]), named(e["after"])) for e in order if e["support"] >= 0.8}
    assert firm and firm <= {(str(a), str(b)) for a, b in tree_order(truth)}
