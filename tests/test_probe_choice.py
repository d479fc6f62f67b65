"""Choosing probes from simulated sequenced cells."""

import numpy as np
import pytest

from oncofish import InputError, choose_probes
from oncofish.cli.main import main
from oncofish.panel_design.choose import ClonePosteriors, miscounts, spot_chances
from oncofish.report.choice import choice_sentences
from tests.sequenced import CLONES, simulated_cells, written


def chromosomes(choice):
    return [probe.chromosome for probe in choice.probes]


def test_three_probes_tell_three_clones_and_normal_cells_apart():
    choice = choose_probes(simulated_cells(CLONES | {"normal": (20, {})}, private=0), 3)
    assert [clone.cells for clone in choice.clones] == [60, 40, 30, 20]
    assert choice.clones[-1].name == "normal" and choice.indistinguishable_pairs() == []
    assert sorted(chromosomes(choice)) == ["13", "17", "8"]
    assert all(p.is_cancer_gene and (p.to_breakpoint or np.inf) > 5e6 for p in choice.probes)
    assert 0.8 < choice.probes[-1].recognised < 1 and choice.held_out == 30


def test_seven_copies_against_eight_lose_to_one_against_two():
    clones = {"a": (50, {("8", 0): 7}), "b": (50, {("8", 0): 8, ("13", 0): 1})}
    choice = choose_probes(simulated_cells(clones), 2)
    assert chromosomes(choice) == ["13", "8"]
    alone = choose_probes(simulated_cells(clones), 1, require=["MYC"])
    assert "The panel cannot tell clone A from clone B." in choice_sentences(alone)
    assert alone.probes[0].recognised < 0.75


def test_a_probe_that_marks_the_whole_tumour_is_kept():
    clones = {name: (25, {("17", 0): 1, (name, 0): 3}) for name in "12345"}
    choice = choose_probes(simulated_cells(clones), 3)
    assert "17" in chromosomes(choice) and choice.indistinguishable_pairs()


def test_the_users_labels_list_and_own_probes_are_used():
    cells = simulated_cells()
    labels = {name: "=late" if name.startswith("MYC") else "early" for name in cells.names[5:]}
    choice = choose_probes(
        cells, 3, clones=labels, require=["her2"], among=["ERBB2", "EGFR", "8q24"]
    )
    assert choice.genes == ["her2", "8q24", "EGFR"] and choice.cells == 125
    assert choice.probes[1].copies == {"normal": 2, "=late": 4, "early": 2}


def test_the_estimate_is_not_flattered_by_labels_that_mean_nothing():
    cells = simulated_cells({"one": (200, {("17", 0): 1})}, private=0.3)
    labels = dict(zip(cells.names, np.random.default_rng(0).choice(list("abcd"), 200)))
    assert choose_probes(cells, 20, clones=labels).probes[-1].recognised < 0.4


def test_one_clone_normal_cells_and_too_few_cells():
    choice = choose_probes(simulated_cells({"one": (40, {("17", 0): 1})}), 2)
    assert "With one clone" in choice_sentences(choice)[1]
    with pytest.raises(InputError, match="no gene tells"):
        choose_probes(simulated_cells({"normal": (40, {})}))
    with pytest.raises(InputError, match="from 5 cells"):
        choose_probes(simulated_cells({"one": (5, {})}))


def test_the_worth_of_each_probe_is_that_of_a_plain_sum():
    rng = np.random.default_rng(0)
    copies, clone_of = rng.integers(0, 9, (30, 4)), np.arange(30) % 3
    chances = spot_chances(copies, clone_of)
    counted = ClonePosteriors(copies, clone_of, chances, np.array([0.5, 0.3, 0.2]))
    counted.count(0, rng)
    plain = np.zeros(4)
    for cell, probe, spots in np.ndindex(30, 4, len(miscounts())):
        after = counted.beliefs[cell] * chances[:, probe, spots]
        plain[probe] += (
            miscounts()[copies[cell, probe], spots] * after[clone_of[cell]] / after.sum()
        )
    assert counted.with_each_probe() == pytest.approx(plain / 30, rel=1e-4)


def test_the_command_writes_the_panel_and_its_figures(tmp_path, capsys):
    cells = simulated_cells()
    rows = [f"{name},{name.rpartition('-')[0]}\n" for name in cells.names]
    (tmp_path / "labels.csv").write_text("".join(["cell_id,clone\n", *rows[1:]]))
    words = [
        "probes",
        str(written(cells, tmp_path)),
        "--number",
        "3",
        "-o",
        str(tmp_path / "p.tsv"),
    ]
    assert main(words) == 2 and "--genome hg19 or hg38" in capsys.readouterr().err
    assert main([*words, "--genome", "hg19", "--clones", str(tmp_path / "labels.csv")]) == 0
    assert "Left out 1 of 130 cells" in capsys.readouterr().err
    header, *probes = (tmp_path / "p.tsv").read_text().splitlines()
    assert header.startswith("gene\tband\tcopies in trunk\t") and len(probes) == 3
    assert len([*tmp_path.glob("p_genome.*"), *tmp_path.glob("p_gains.*")]) == 6
