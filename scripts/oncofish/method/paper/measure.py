"""What the method gives on the paper's tumour, under one choice of settings."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from oncofish.method.chain.simulate import plan_chain, simulate
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable, pooled
from oncofish.method.events.changes import first_changes
from oncofish.method.events.convert import convert
from oncofish.method.model.exact import log_z_and_marginals
from oncofish.method.model.fit import fit, validate
from oncofish.method.model.loglinear import Model, linked_pairs
from oncofish.method.model.smooth import Smoothed, smooth
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.tree import Record
from oncofish.seeds import stream

SAMPLE = "B2_DCIS"
GENES = ["COX2", "MYC", "CCND1", "CDH1", "p53", "ZNF217"]
RARE_STATE = [8, 4, 4, 2, 2, 4]  # the paper writes its ploidy, 4, in front
PAPERS_CELLS = 187
SEEDS = 10
SIMULATIONS = range(2, 11)


def with_normal_nuclei(sample: Sample) -> Sample:
    """The filtered table, filled up to the paper's number of cells with wholly normal nuclei."""
    counts = sample.counts
    cells = [*counts.cells, max(PAPERS_CELLS - counts.total, 0)]
    return replace(sample, counts=counts.like([*counts.states, counts.normal], cells))


def measure(sample: Sample, doubled: np.ndarray, config: Record) -> Record:
    """The record of one variant in `measured.json`."""
    smoothed = smooth(sample.gene_counts, **config["smooth"])
    model = fit(smoothed, **config["fit"])
    searched = fit(smoothed, method="search")
    # For each seed, the cells of the first m simulations for each m.
    runs = [_simulated(sample, smoothed, model, config, config["seed"] + k) for k in range(SEEDS)]
    seeds_with_rare_state = sum(RARE_STATE in run[-1].states.tolist() for run in runs)
    if config["convert"]["halve_doubled"]:
        runs = [[sample.halved(cells, doubled) for cells in run] for run in runs]
    cells = runs[0][-1]
    return {
        "held_out": validate(smoothed, model),
        "second_fitter": {
            "top_two": [_expected_top_two(model), _expected_top_two(searched)],
            "direct": _direct_pairs(searched),
        },
        "prior_weight": smoothed.prior_weight + smoothed.doubles_weight,
        "simulated_cells": cells.total,
        "first_changes": [c._asdict() | {"share": share} for c, share in first_changes(cells)],
        "nearest_root": _nearest_root(cells, config),
        "rare_state": _probability(model, RARE_STATE),
        "seeds_with_rare_state": seeds_with_rare_state,
        "direct": _direct_pairs(model),
        "top_two": [Counter(map(_top_two, by_seed)).most_common() for by_seed in zip(*runs)],
    }


def _direct_pairs(model: Model) -> list[list[str]]:
    return [[GENES[a], GENES[b]] for a, b in linked_pairs(model).direct]


def _probability(model: Model, state: list[int]) -> float:
    log_z, _ = log_z_and_marginals(model)
    [log_weight] = model.log_weight(np.array([state]))
    return math.exp(log_weight - log_z)


def _nearest_root(cells: CountTable, config: Record) -> list[str]:
    """The two changes that lie nearest the root of the distance tree."""
    sets = convert(cells, config["convert"]["ladder_weight"], config["convert"]["least_share"])
    tree = distance_tree(sets, config["trees"]["pseudo_count"])
    depth = tree.summed_down("length")
    changes = [node for node in tree.nodes if node.get("rung")]
    changes.sort(key=lambda node: depth[node["id"]])
    return [f"{node['gene']} {node['change']}" for node in changes[:2]]


def _simulated(
    sample: Sample, smoothed: Smoothed, model: Model, config: Record, seed: int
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
    _, marginals = log_z_and_marginals(model)
    shares = {}
    for gene, (name, levels) in enumerate(zip(model.probes, model.levels)):
        shares[f"{name} gain"] = marginals[gene,][levels > model.normal[gene]].sum()
        shares[f"{name} loss"] = marginals[gene,][levels < model.normal[gene]].sum()
    commonest = sorted(shares, key=lambda change: shares[change])[-2:]
    return " and ".join(sorted(commonest))
