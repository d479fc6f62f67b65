"""The table that is fitted to whole genomes."""

import json
import runpy

import numpy as np
import pandas as pd
import pytest

from oncofish.clones.inference import infer_history
from oncofish.clones.model.prior import genome_prior, prior_from
from oncofish.counts.probes import probe_named
from oncofish.shipped import GENOME_PRIOR
from tests.real_data import ROOT
from tests.slides import sample_of, spots


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(ROOT / "resources" / "fit_prior.py"))


def test_the_fit_finds_what_was_planted_in_simulated_genomes(script):
    rng, genes = np.random.default_rng(0), ["MYC", "TP53", "CCND1", "ATM", "EGFR", "RB1"]
    doubled = rng.random(400) < 0.3
    gained = rng.random((400, 6)) < [0.5, 0.02, 0.1, 0.1, 0.1, 0.1]
    lost = rng.random((400, 6)) < [0.02, 0.5, 0.1, 0.1, 0.1, 0.1]
    copies = 2 + 2 * doubled[:, None] + gained - lost
    copies[:200, 3] = copies[:200, 2]
    columns = {"donor": range(400), "type": "simulated", "doubled": doubled * 1}
    table = script["table_of"](pd.DataFrame(columns | dict(zip(genes, copies.T))))
    prior = prior_from(json.loads(script["as_text"](table)))
    assert prior.doubled == pytest.approx(0.3, abs=0.05)
    assert prior.same_arm == pytest.approx(0.5, abs=0.15)
    assert prior.genes["MYC"].gain > 3 * prior.genes["TP53"].gain
    assert prior.genes["TP53"].loss > 3 * prior.genes["MYC"].loss


@pytest.mark.slow
def test_the_shipped_table_is_what_the_script_fits(script, shared):
    tumours = pd.read_csv(shared / "data" / "genomes" / "pcawg.tsv", sep="\t")
    fitted, shipped = script["table_of"](tumours), json.loads(GENOME_PRIOR.read_text())
    assert fitted["credit"] == shipped["credit"]
    assert prior_from(fitted).doubled == pytest.approx(genome_prior().doubled, abs=0.002)
    assert np.allclose([*fitted["genes"].values()], [*shipped["genes"].values()], rtol=0.2)


def test_a_probe_takes_the_rates_of_its_gene_or_else_of_its_neighbours():
    def rates(name):
        return genome_prior().rates_of(probe_named(name))

    assert rates("HER2") == genome_prior().genes["ERBB2"]
    assert rates("1q21").gain > 1.5 > 1 == rates("probe A").gain


def test_genes_of_one_arm_count_as_one_witness_of_a_doubling():
    def support(genes):
        rows = spots({(2,) * 6: 40, (4, 4, 4, 4, 2, 2): 110})
        return infer_history(sample_of(rows, genes), np.random.default_rng(0), 40).doubling.support

    apart = support(["MDM4", "TERC", "MYC", "ZNF217", "RB1", "TP53"])
    together = support(["MDM4", "MCL1", "PTGS2", "1q21", "RB1", "TP53"])
    assert together < apart - 0.2
