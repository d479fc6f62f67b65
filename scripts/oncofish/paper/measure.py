"""What the method gives on the paper's tumour, under one choice of settings."""

import math
from collections import Counter

import numpy as np

from oncofish.chain.simulate import plan_chain, simulate
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable, pooled
from oncofish.events.changes import first_changes
from oncofish.events.convert import convert
from oncofish.formats.documents import Document
from oncofish.model.exact import log_z_and_marginals
from oncofish.model.fit import fit, validate
from oncofish.model.loglinear import Model, linked_pairs
from oncofish.model.smooth import Smoothed, smooth
from oncofish.seeds import stream
from oncofish.trees.distance import distance_tree

SAMPLE = "B2_DCIS"
GENES = ["COX2", "MYC", "CCND1", "CDH1", "p53", "ZNF217"]
RARE_STATE = [8, 4, 4, 2, 2, 4]  # the paper writes its ploidy, 4, in front
SEEDS = 10
SIMULATIONS = range(2, 11)


def measure(sample: Sample, doubled: np.ndarray, config: Document) -> Document:
    smoothed = smooth(sample.gene_counts, **config["smooth"])
    model = fit(smoothed, **config["fit"])
    runs = [_simulated(sample, smoothed, model, config, config["seed"] + k) for k in range(SEEDS)]
    options = config["convert"]
    with_rare_state = sum(RARE_STATE in run[-1].states.tolist() for run in runs)
    if options["halve_doubled"]:
        runs = [[sample.halved(cells, doubled) for cells in run] for run in runs]
    cells = runs[0][-1]
    sets = convert(cells, options["ladder_weight"], options["least_share"])
    tree = distance_tree(sets, config["trees"]["pseudo_count"])
    depth = tree.summed_down("length")
    leaves = sorted((node for node in tree.nodes if node.get("rung")), key=lambda n: depth[n["id"]])
    log_z = log_z_and_marginals(model)[0]
    other = fit(smoothed, method="search")
    return {
        "held_out": validate(smoothed, model),
        "second_fitter": {
            "top_two": [_expected_top_two(model), _expected_top_two(other)],
            "direct": [[GENES[a], GENES[b]] for a, b in linked_pairs(other)[0]],
        },
        "prior_weight": smoothed.prior_weight + smoothed.doubles_weight,
        "simulated_cells": cells.total,
        "first_changes": [c._asdict() | {"share": share} for c, share in first_changes(cells)],
        "nearest_root": [f"{leaf['gene']} {leaf['change']}" for leaf in leaves[:2]],
        "rare_state": math.exp(model.log_weight(np.array([RARE_STATE]))[0] - log_z),
        "seeds_with_rare_state": with_rare_state,
        "direct": [[GENES[a], GENES[b]] for a, b in linked_pairs(model)[0]],
        "top_two": [Counter(map(_top_two, tables)).most_common() for tables in zip(*runs)],
    }


def _simulated(
    sample: Sample, smoothed: Smoothed, model: Model, config: Document, seed: int
) -> list[CountTable]:
    """The cells of the first m simulations, for each m, from the workflow's own random streams."""
    options = config["simulate"]
    pilot = stream(seed, sample.name, "pilot")
    plan = plan_chain(model, smoothed, pilot, options["steps"], options["jumps"])
    streams = [stream(seed, sample.name, "simulation", k + 1) for k in range(SIMULATIONS[-1])]
    tables = [simulate(model, plan, rng, options["cells"]) for rng in streams]
    return [pooled(tables[:m]) for m in SIMULATIONS]


def _top_two(cells: CountTable) -> str:
    return " and ".join(sorted(str(change) for change, _ in first_changes(cells)[:2]))


def _expected_top_two(model: Model) -> str:
    """From the exact marginals, so that two fitters differ by more than their simulations' luck."""
    marginals, shares = log_z_and_marginals(model)[1], {}
    for gene, (name, levels) in enumerate(zip(model.probes, model.levels)):
        shares[f"{name} gain"] = marginals[gene,][levels > model.normal[gene]].sum()
        shares[f"{name} loss"] = marginals[gene,][levels < model.normal[gene]].sum()
    return " and ".join(sorted(sorted(shares, key=shares.__getitem__)[-2:]))
