"""What the clones say about simulated tumours and slides whose truth is known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import oncofish
from oncofish.clones.history import Step
from oncofish.clones.inference import infer_history
from oncofish.clones.summarise.draws import Node, moves_in, order_of
from oncofish.counts.changes import Change, changes_of
from oncofish.findings.finding import Certainty, Kind, Remedy
from oncofish.formats.clones import load_history, tree_of
from oncofish.formats.counts import counts_text
from oncofish.shipped import EXAMPLE
from oncofish.synthetic.tumour import tree_order
from tests.findings import only, stated, warned
from tests.real_data import ROOT, breast
from tests.slides import AB, NORMAL, A, counted, sample_of, spots
from tests.test_lineage import replayed


def history_of(sample, control=None, draws=20):
    return infer_history(sample, np.random.default_rng(0), draws, control)


def states_of(history):
    return {clone.state for clone in history.living}


def likely_order(history, support=0.5):
    return {(str(p.before), str(p.after)) for p in history.order if p.support > support}


def test_a_chain_with_a_doubling_is_recovered():
    doubled = tuple(2 * copies for copies in AB)
    history = history_of(counted({NORMAL: 80, A: 120, AB: 120, doubled: 80}), draws=100)
    assert [clone.state for clone in history.clones] == [NORMAL, A, AB, doubled]
    assert [clone.share for clone in history.clones] == pytest.approx(
        [0.2, 0.3, 0.3, 0.2], abs=0.05
    )
    assert all(clone.interval[0] > 0.1 for clone in history.clones)
    assert history.clones[-1].steps == (Step(None),) and history.doubling.support > 0.95
    assert history.slide.missed == pytest.approx(0.04, abs=0.015)
    assert likely_order(history) == likely_order(history, 0.8) == {("g3 loss", "g1 gain")}
    assert history.earliest[0][0] == Change("g3", "loss")
    assert sum(assignment.cells for assignment in history.assignments) == 400


@pytest.mark.parametrize("cells", [100, 20_000])
@pytest.mark.parametrize("clones", [[NORMAL], [NORMAL, AB]])
def test_noise_alone_makes_no_subclone_and_one_edge_has_no_order(clones, cells):
    history = history_of(counted(dict.fromkeys(clones, cells)))
    assert states_of(history) == set(clones) - {NORMAL}
    assert [f.value for f in stated(history, Kind.CLONES)] == [1] * (len(clones) - 1)
    assert not likely_order(history)
    assert sum(clone.cells for clone in history.clones) > 0.99 * cells * len(clones)


FAULTS = {
    "a weak probe": {"missed": [0.02, 0.02, 0.02, 0.02, 0.08, 0.02]},
    "a probe that splits": {"split": [0.01, 0.06, 0.01, 0.01, 0.01, 0.01]},
    "a probe that fails": {"failed": [0, 0, 0.05, 0, 0, 0]},
    "G2": {"g2": 0.08},
    "S phase": {"s_phase": 0.08},
    "touching": {"touching": 0.06},
    "sections": {"thickness": 0.7},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_of_the_slide_makes_no_clone_and_no_doubling(fault):
    tumour = (3, 4, 2, 1, 2, 2)
    for clones in ({NORMAL: 200}, {NORMAL: 60, tumour: 140}):
        history = history_of(counted(clones, **FAULTS[fault]))
        assert {c.state for c in history.living if c.support >= 0.8} == set(clones) - {NORMAL}
        assert len(history.living) <= len(clones) - (fault != "sections")
        assert history.doubling.support < 0.5
        assert (history.slide.sections > 0.5) == (fault == "sections")
    assert bool(stated(history, Kind.DIVIDING)) == (fault in ("G2", "S phase", "touching"))


def test_a_dividing_nucleus_that_touches_another_proves_no_doubling():
    history = history_of(counted({(2,) * 20: 200, (4,) * 20: 14, (6,) * 20: 2}))
    assert not history.living and history.doubling.support < 0.2


def test_one_clone_shows_what_came_before_its_doubling_and_what_after():
    history = history_of(counted({(2,) * 10: 50, (4, 4, 4, 4, 4, 4, 2, 2, 3, 3): 150}))
    early, late = ["g6 loss", "g7 loss"], ["g8 loss", "g9 loss"]
    [clone] = history.living
    assert [str(step.change) for step in clone.steps] == [*early, "None", *late]
    assert likely_order(history) == {(a, b) for a in early for b in late}
    assert {str(t.change) for t in history.doubling.timing if t.before > 0.5} == set(early)
    assert {str(t.change) for t in history.doubling.timing if t.after > 0.5} == set(late)


def test_a_doubling_in_doubt_says_what_holds_either_way_and_what_would_settle_it():
    doubled, unsure, plain = (
        history_of(counted({(2,) * 8: 50, clone: 150}), draws=50)
        for clone in [(4, 4, 4, 4, 4, 4, 3, 2), (5, 3, 3, 2, 2, 2, 2, 1), (3, 1, 1, 2, 2, 2, 2, 2)]
    )
    assert doubled.is_doubled and plain.doubling.support < 0.1 and unsure.is_doubling_in_doubt
    doubt = only(unsure, Kind.DOUBLING)
    assert (doubt.certainty, doubt.advice.remedy) == (Certainty.UNTOLD, Remedy.PLOIDY)
    assert doubt.remarks[-2:] == (
        "Either way, clone 1 has g0 gain and g7 loss.",
        "After a doubling, g1 and g2 would not be gained in clone 1.",
    )
    assert not any(f.advice for own in (doubled, plain) for f in stated(own, Kind.DOUBLING))
    # The nuclei's own chance of being doubled is the same probability as the tumour's.
    commonest = max(unsure.assignments, key=lambda entry: entry.cells * (entry.clone != "normal"))
    assert commonest.doubled == pytest.approx(unsure.doubling.support, abs=0.12)


def test_a_clone_of_many_copies_is_not_taken_for_a_lower_one_touching_normal_nuclei():
    high = (8, 5, 5, 7, 6, 6, 6, 4, 4, 5, 6, 6, 5, 3, 5, 5, 5, 7, 6, 4)
    for seed in range(3):
        history = history_of(counted({(2,) * 20: 15, high: 85}, seed), draws=10)
        assert history.slide.touching < 0.1
        assert np.abs(np.subtract(history.living[0].state, high)).sum() <= 1
    crowded = replace(history, slide=replace(history.slide, touching=0.7))
    assert Kind.RAISED in warned(crowded)


def amplified(clones, seed=0):
    """Nuclei whose genes of six copies or more vary by a fifth within a clone."""
    rng = np.random.default_rng(seed)
    copies = np.repeat(list(clones), list(clones.values()), axis=0)
    varied = np.where(copies > 5, np.rint(copies * rng.lognormal(0, 0.2, copies.shape)), copies)
    return sample_of(rng.binomial(varied.astype(int), 0.96))


def test_a_rare_amplified_clone_is_kept_on_its_evidence():
    [clone] = history_of(amplified({NORMAL: 1920, (2, 20, 2, 2, 2, 2): 80})).living
    assert clone.share == pytest.approx(0.04, abs=0.005) and clone.support > 0.9
    assert clone.fewest[1] <= 20 <= clone.most[1]


def test_an_amplified_clone_and_its_double_are_parent_and_child():
    parent = (2, 64, 2, 1, 2, 2)
    history = history_of(amplified({NORMAL: 60, parent: 120, tuple(2 * n for n in parent): 120}))
    _, first, second = history.clones
    assert second.parent == first.name and second.doubles
    assert first.fewest[1] <= 64 <= first.most[1] and second.fewest[1] <= 128 <= second.most[1]
    assert not any("g1 loss" in pair for pair in likely_order(history))


def test_two_amplified_genes_are_no_doubling():
    history = history_of(amplified({(2, 2, 2, 2): 60, (14, 9, 2, 2): 140}))
    assert [str(change) for change in history.living[0].changes] == ["g0 gain", "g1 gain"]
    assert history.doubling.support < 0.5


@pytest.mark.parametrize("state", [(4,), (4, 2), (6, 2), (3, 3, 3), (4, 2, 2)])
def test_gains_on_a_small_panel_are_no_doubling(state):
    history = history_of(counted({(2,) * len(state): 60, state: 140}))
    assert states_of(history) == {state} and history.doubling.support < 0.3


@pytest.mark.parametrize("columns", [["PLOIDY"], ["CEP3", "CEP7", "CEP10", "CEP12"]])
def test_the_labs_ploidy_and_centromeres_are_evidence(columns):
    genes, supports = ("a", "b", "c", "d"), []
    for ploidy in (2, 4):
        clones = {(2,) * (4 + len(columns)): 50, (4, 4, 2, 3, *[ploidy] * len(columns)): 150}
        rows = spots(clones)
        rows[::10, 4] = 3  # the lab's own mistakes
        known = {"ploidy": "PLOIDY"} if columns == ["PLOIDY"] else {}
        history = history_of(sample_of(rows, [*genes, *columns], genes, **known))
        assert states_of(history) == {(4, 4, 2, 3)}
        supports.append(history.doubling.support)
    assert supports[0] < 0.3 and supports[1] > 0.8


def test_centromeres_are_kept_as_evidence_unless_they_have_gaps(tmp_path):
    (tmp_path / "t.csv").write_text("MYC,TP53,CEP8,CEP17\n3,2,2,2\n3,2,2,\n2,2,2,2\n")
    [sample] = oncofish.read_samples([tmp_path / "t.csv"], ["MYC"])
    assert (sample.panel.auxiliary, sample.shown, sample.counts.total) == (("CEP8",), ("MYC",), 3)


def test_normal_copies_other_than_two_are_no_change():
    sample = sample_of(spots({(2, 1, 1): 80, (4, 1, 1): 120}), "MXY", normal=(2, 1, 1))
    assert [clone.changes for clone in history_of(sample).living] == [[Change("M", "gain")]]


def test_a_reference_probe_divides_out_ploidy_and_its_own_miscounts():
    probes, genes = ("a", "b", "c", "CEP17"), ("a", "b", "c")
    for clones, states in (
        ({(2, 2, 2, 2): 300}, set()),
        ({(2, 2, 2, 2): 100, (8, 4, 4, 4): 200}, {(4, 2, 2)}),
    ):
        rows = spots(clones, missed=0.06)
        history = history_of(sample_of(rows[rows[:, 3] > 0], probes, genes, relative_to="CEP17"))
        assert states_of(history) == states


def test_clones_that_no_nucleus_shows_exactly_are_found_on_a_large_panel():
    first = (1,) * 6 + (2,) * 44
    second = first[:40] + (3,) * 10
    assert states_of(history_of(counted({first: 100, second: 100}), draws=10)) == {first, second}


@pytest.mark.parametrize(
    "rows", [[[2, 2]], [[3, 1]], [[2], [9], [9]], [[0, 900]] * 5, [[0, 0]] * 9]
)
def test_tiny_samples_keep_their_cells(rows):
    history = history_of(sample_of(rows), draws=2)
    assert sum(clone.share for clone in history.clones) == pytest.approx(1)
    assert sum(assignment.cells for assignment in history.assignments) == len(rows)


def test_opposite_orders_on_two_branches_count_for_the_larger():
    nodes = [
        Node(-1, (3, 2), (), 1, 60),
        Node(0, (3, 3), (), 2, 30),
        Node(-1, (2, 3), (), 3, 40),
        Node(2, (4, 3), (), 4, 10),
    ]
    order = order_of(nodes, moves_in(nodes, (2, 2)), (2, 2))
    changes, pairs = changes_of(("a", "b")), order.pairs
    assert [(str(changes[a]), str(changes[b])) for a, b in np.argwhere(pairs)] == [
        ("a gain", "b gain")
    ]
    assert [str(changes[c]) for c in np.flatnonzero(order.on_trunk)] == ["a gain"]


def test_a_control_tells_a_weak_probe_from_a_loss():
    weak = {"missed": [0.02, 0.02, 0.02, 0.16, 0.02, 0.02]}
    sample = counted({NORMAL: 140, A: 60}, missed=0.02)
    assert states_of(history_of(sample, counted({NORMAL: 300}, 1, missed=0.02))) == {A}
    assert not history_of(sample, counted({NORMAL: 300}, 1, **weak)).living
    assert "g3" in only(history_of(sample), Kind.NO_CONTROL).probes


def test_a_control_excuses_a_probe_that_splits():
    fault = {"split": [0.01, 0.16, 0.01, 0.01, 0.01, 0.01]}
    history = history_of(counted({NORMAL: 200}, **fault), counted({NORMAL: 200}, 1, **fault))
    assert not history.living and history.slide.probes[1].extra > 0.08
    assert not stated(history, Kind.NO_CONTROL)


def test_cut_offs_are_upper_limits_by_the_inverse_beta():
    control = sample_of([[2, 2]] * 194 + [[1, 2]] * 6)
    history = history_of(sample_of([[2, 2]] * 80 + [[1, 2]] * 5 + [[2, 3]] * 15), control)
    rows = {str(row.change): row for row in history.control.cut_offs}
    assert rows["g0 loss"].cut_off == pytest.approx(stats.beta.ppf(0.95, 7, 194))
    assert rows["g1 gain"].cut_off == pytest.approx(1 - 0.05 ** (1 / 200))
    assert (rows["g0 loss"].control_share, rows["g0 loss"].sample_share) == (0.03, 0.05)
    assert [name for name, row in rows.items() if row.is_above] == ["g1 gain"]
    assert not stated(history, Kind.SMALL_CONTROL, Kind.ABNORMAL_CONTROL)


@pytest.mark.parametrize(
    ("control", "warning"),
    [({NORMAL: 15}, Kind.SMALL_CONTROL), ({NORMAL: 120, AB: 80}, Kind.ABNORMAL_CONTROL)],
)
def test_a_poor_control_gets_a_warning(control, warning):
    assert warned(history_of(counted({NORMAL: 100}), counted(control, 1))) == [warning]


def keys_of(value):
    if isinstance(value, dict):
        return {(key, *rest) for key, item in value.items() for rest in keys_of(item) | {()}}
    return set().union(*map(keys_of, value)) if isinstance(value, list) else set()


def test_the_example_has_its_order_and_every_released_key(cli, tmp_path):
    control, path = tmp_path / "normal.tsv", tmp_path / "clones.json"
    genes = oncofish.load_tree(EXAMPLE.with_suffix(".truth.json")).about["probes"]
    control.write_text(counts_text(sample_of(spots({NORMAL: 200}), genes).counts))
    assert cli("clones", "--example", "--control", control, "-o", path)[0] == 0
    history, document = load_history(path), json.loads(path.read_text())
    truth = tree_order(oncofish.load_tree(EXAMPLE.with_suffix(".truth.json")))
    assert set() < likely_order(history) <= {(str(a), str(b)) for a, b in truth}
    released = json.loads((ROOT / "tests/stored/format-1/samples/example/clones.json").read_text())
    assert keys_of(released) <= keys_of(document)
    tree = tree_of(history)
    assert document.pop("oncofish") == oncofish.__version__
    assert {"format": 1, "nodes": tree.nodes, "edges": tree.edges} | tree.about == document


def test_find_clones_is_a_tree_and_the_same_on_any_number_of_cores():
    sample = counted({NORMAL: 50, A: 50, AB: 50})
    first, second = (
        oncofish.find_clones(sample, np.random.default_rng(3), 12, cores=cores) for cores in (1, 3)
    )
    assert first == second and first.about["replicates"] == 12
    assert first.about["clones"] == len(first.history.living) == len(first.edges)
    assert replace(first, about={}).root == "normal"


@pytest.mark.parametrize("name", ["B4_IDC", "B10_DCIS", "B2_IDC"])
def test_a_real_tumour_has_one_consistent_history(shared, name):
    tree = oncofish.find_clones(breast()[name], np.random.default_rng(0), 30)
    for edge in tree.edges:
        above, below = (tuple(tree.node[edge[end]]["state"]) for end in ("source", "target"))
        assert replayed(above, edge["events"], tree.about["probes"], {}) == below
    assert all(clone.support > 0.5 and clone.interval[0] > 0 for clone in tree.history.living)
    pairs = likely_order(tree.history)
    assert not any((b, a) in pairs for a, b in pairs)
    # The lab scored 87% of the nuclei of B10_DCIS as diploid, and a quarter of the others' as not.
    assert (tree.history.doubling.support > 0.5) == (name != "B10_DCIS")


@pytest.mark.parametrize("deleted", [(2, 0, 2), (2, 1, 2)])
def test_a_deletion_in_a_thin_section_is_no_continuum(deleted):
    history = history_of(counted({(2, 2, 2): 30, deleted: 170}, thickness=0.55))
    assert history.resolved and states_of(history) == {deleted}
