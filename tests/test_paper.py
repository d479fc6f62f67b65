import shutil

import numpy as np
import pytest

from oncofish import first_changes, fit, plan_chain, simulate, smooth
from oncofish.method.claims import counterexamples, family_of, trees_that_fit
from tests.real_data import BREAST, breast
from tests.running import succeed, summary_of


def test_the_counterexamples_are_checked_by_code_that_can_tell_graphs_apart():
    assert [example.checked for example in counterexamples().values()] == [True] * 3
    assert family_of([("1", "2"), ("2", "3")]) != family_of([("1", "2"), ("1", "3")])
    assert trees_that_fit([{"root", "x"}, {"root", "y"}]) == [[("root", "x"), ("root", "y")]]


@pytest.mark.slow
def test_the_papers_config_runs_from_an_archive_placed_by_hand(shared, clone):
    (clone / "resources/downloads").mkdir()
    shutil.copy(BREAST, clone / "resources/downloads")
    succeed("snakemake", "--cores", 2, "--configfile", "config/paper.yaml", cwd=clone)
    summary = summary_of(clone / "results", "B2_DCIS")
    assert (summary["cells"], summary["states"], summary["chain"]["cells"]) == (76, 22, 760)
    assert summary["first_changes"][0]["observed_share"] == 26 / 76
    page = (clone / "results/paper/claims.md").read_text()
    assert "has 76 cells where the paper counts 187" in page
    assert "| FISHtrees discards the rare state | **Not tested**" in page
    assert any(sentence.startswith("The paper's method reads") for sentence in summary["answer"])
    assert "| Cells | 76 | 187 |" in page and "That is our inference" in page
    row, both = [line for line in page.splitlines() if line.startswith("| CDH1 and p53 are lost")]
    assert both.count("**Holds**") == 2
    small_prior, add_one, defaults = row.split(" | ")[1:]
    assert f"CDH1 loss {summary['first_changes'][0]['share']:.0%}" in small_prior
    assert add_one.startswith("**Does not hold**: COX2 gain") and defaults.startswith("**Holds")


def test_with_the_defaults_the_papers_two_losses_lead_on_every_seed(shared):
    smoothed = smooth(breast()["B2_DCIS"].gene_counts)
    model = fit(smoothed)
    for rng in np.random.default_rng(0).spawn(10):
        cells = simulate(model, plan_chain(model, smoothed, rng), rng, 10_000)
        assert [str(change) for change, _ in first_changes(cells)[:2]] == ["CDH1 loss", "p53 loss"]
