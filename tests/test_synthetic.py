import json

import numpy as np
import pytest

from oncofish.formats.trees import load_tree
from oncofish.shipped import EXAMPLE
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth
from oncofish.synthetic.tumour import GENES
from tests.slides import slide_with
from tests.test_lineage import replayed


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
        assert tuple(counts.states[counts.cells.argmax()]) in {
            tuple(n["state"]) for n in history.nodes
        }


def test_the_example_is_what_its_truth_says(cli, tmp_path):
    truth = load_tree(EXAMPLE.with_suffix(".truth.json"))
    assert cli("synthetic", "--seed", truth.about["seed"], "-o", tmp_path / "t.tsv")[0] == 0
    assert (tmp_path / "t.tsv").read_bytes() == EXAMPLE.read_bytes()


@pytest.mark.parametrize(
    ("fault", "mean", "all_four"),
    [
        ({}, 2, 0),
        ({"missed": 0.1}, 1.8, 0),
        ({"failed": 0.1}, 1.8, 0),
        ({"split": 0.05}, 2.1, 0),
        ({"g2": 0.1}, 2.2, 0.1),
        ({"touching": 0.1}, 2.2, 0.1),
        ({"s_phase": 0.2}, 2.2, 0.2 / 7),
    ],
)
def test_each_fault_of_a_slide_has_its_effect(fault, mean, all_four):
    slide = slide_with(**{"missed": 0, "split": 0} | fault)
    spots = slide.count(np.full((20_000, 6), 2), np.random.default_rng(0))
    assert spots.mean() == pytest.approx(mean, abs=0.015)
    assert (spots == 4).all(axis=1).mean() == pytest.approx(all_four, abs=0.01)


def test_the_knife_cuts_larger_nuclei_more():
    slide, rng = slide_with(missed=0, split=0, thickness=0.7), np.random.default_rng(0)
    small, large = (slide.count(np.full((5000, 6), n), rng).mean() / n for n in (2, 4))
    assert 0.5 < large < small - 0.05 < 0.75


def test_a_faulty_slide_comes_with_its_control(cli, tmp_path):
    assert cli("synthetic", "--slide", "section", "-o", tmp_path / "t.tsv")[0] == 0
    control = np.loadtxt(tmp_path / "t.control.tsv", skiprows=1)
    assert control[:, -1].sum() == 200
    assert 1 < np.average(control[:, :-1].mean(axis=1), weights=control[:, -1]) < 1.8
    assert json.loads((tmp_path / "t.truth.json").read_text())["slide"] == "section"
