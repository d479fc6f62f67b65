"""The paper's claims and counterexamples, each beside what was measured."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import NamedTuple

import networkx as nx
import numpy as np

from oncofish.counts.genes import known_gene
from oncofish.counts.sample import Sample
from oncofish.counts.table import DIPLOID, CountTable, pooled
from oncofish.method.associations import Associations
from oncofish.method.convert import ROOT, convert, first_changes
from oncofish.method.fit import fit, validate
from oncofish.method.loglinear import Model, linked_pairs, log_z_and_marginals
from oncofish.method.simulate import plan_chain, simulate
from oncofish.method.smooth import Smoothed, smooth
from oncofish.method.trees.distance import distance_tree
from oncofish.method.trees.theorem import Violation, reconstruct
from oncofish.method.trees.tree import Record, Tree
from oncofish.seeds import stream

# --- Counterexamples to Theorem 1 without its conditions, found by trying every tree

Edges = list[tuple[str, str]]
Family = list[set[str]]


@dataclass(frozen=True)
class Counterexample:
    """Two graphs that one family of sets cannot tell apart."""

    title: str
    family: Family
    graphs: list[Edges]
    checked: bool


def family_of(edges: Edges) -> Family:
    """Every set of vertices in which the root reaches each member without leaving the set."""
    graph = nx.DiGraph(edges)
    root, *others = nx.topological_sort(graph)
    family = []
    for size in range(len(graph)):
        for chosen in combinations(sorted(others), size):
            if nx.descendants(graph.subgraph([root, *chosen]), root) == set(chosen):
                family.append({root, *chosen})
    return family


def trees_that_fit(family: Family) -> list[Edges]:
    """Every tree that could have made all the sets, by trying each parent for each event."""
    events = sorted(set().union(*family) - {ROOT})
    fitting = []
    for parents in product([ROOT, *events], repeat=len(events)):
        edges = list(zip(parents, events))
        is_tree = nx.is_arborescence(nx.DiGraph(edges))
        if is_tree and all(members in family_of(edges) for members in family):
            fitting.append(edges)
    return fitting


def necessity(condition: int) -> Counterexample:
    """A tree and a family that break one condition of Theorem 1, and a rival that fits as well."""
    tree, family = {
        1: ([(ROOT, "x"), ("x", "y")], [{ROOT}, {ROOT, "x", "y"}]),
        2: ([(ROOT, "x"), (ROOT, "y")], [{ROOT}, {ROOT, "y"}, {ROOT, "x", "y"}]),
    }[condition]
    fitting = trees_that_fit(family)
    rivals = sorted((t for t in fitting if t != tree), key=lambda t: len(family_of(t)))
    outcome = reconstruct(family, {child: parent for parent, child in tree})
    broken = isinstance(outcome, Violation) and outcome.condition == condition
    checked = broken and tree in fitting and bool(rivals)
    return Counterexample(f"Without condition {condition}", family, [tree, *rivals[:1]], checked)


def tree_and_dag() -> Counterexample:
    tree = [("1", "2"), ("1", "3")]
    dag = [*tree, ("2", "3")]
    same = family_of(tree) == family_of(dag)
    return Counterexample("A tree and a DAG", family_of(tree), [tree, dag], same)


def counterexamples() -> dict[str, Counterexample]:
    return {"condition_1": necessity(1), "condition_2": necessity(2), "dag": tree_and_dag()}


# --- Measurements on the paper's tumour, under one choice of settings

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
    runs = [_pooled_runs(sample, smoothed, model, config, config["seed"] + k) for k in range(SEEDS)]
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


def _pooled_runs(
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
    """The two commonest changes by the exact marginals, which have no Monte Carlo error."""
    _, marginals = log_z_and_marginals(model)
    shares = {}
    for gene, (name, levels) in enumerate(zip(model.probes, model.levels)):
        shares[f"{name} gain"] = marginals[gene,][levels > model.normal[gene]].sum()
        shares[f"{name} loss"] = marginals[gene,][levels < model.normal[gene]].sum()
    commonest = sorted(shares, key=lambda change: shares[change])[-2:]
    return " and ".join(sorted(commonest))


# --- The claims, and the page that reports them

FIRST = "CDH1 loss and p53 loss"
_PAPERS_STATES = 27
_ROBUST_SHARE = 0.9  # of the seeds
_PAPERS_BANDS = ["1q25.2-q25.3", "8q24", "11q13", "16q22.1", "17p13.1", "20q13.2"]
_RARE_PERCENT = 0.0053


class Outcome(NamedTuple):
    holds: bool | None  # None for a claim that was not tested
    measured: str


def gene_table() -> list[list[str]]:
    rows = [["gene", "symbol", "band", "band in the paper", "role"]]
    for name, band in zip(GENES, _PAPERS_BANDS):
        gene = known_gene(name)
        assert gene
        rows.append([name, gene.symbol, gene.band, band, gene.role])
    return rows


def _shares_text(changes: Sequence[Record]) -> str:
    return ", ".join(f"{c['gene']} {c['change']} {c['share']:.0%}" for c in changes)


def _match_paper(changes: Sequence[str]) -> bool:
    return " and ".join(sorted(changes)) == FIRST


def _claim_lost_first(variant: Record) -> Outcome:
    top = variant["first_changes"][:2]
    return Outcome(_match_paper([f"{c['gene']} {c['change']}" for c in top]), _shares_text(top))


def _claim_nearest_root(variant: Record) -> Outcome:
    return Outcome(_match_paper(variant["nearest_root"]), ", ".join(variant["nearest_root"]))


def _claim_next_changes(variant: Record) -> Outcome:
    following = variant["first_changes"][2:5]
    genes = {change["gene"] for change in following}
    return Outcome(genes == {"CCND1", "MYC", "ZNF217"}, _shares_text(following))


def _claim_any_m(variant: Record) -> Outcome:
    """Whether the same two changes lead on most seeds, at every number of simulations m.

    `top_two` has, for each m, the pairs that lead and on how many seeds, the commonest first.
    """
    pair, _ = variant["top_two"][-1][0]
    seeds = [dict(leaders).get(pair, 0) for leaders in variant["top_two"]]
    return Outcome(
        min(seeds) >= _ROBUST_SHARE * SEEDS,
        f"{pair} lead on {seeds[0]} of {SEEDS} seeds at m = {SIMULATIONS[0]}, on {seeds[-1]} at"
        f" m = {SIMULATIONS[-1]}, and on {min(seeds)} at the worst m",
    )


def _claim_rare_state(variant: Record) -> Outcome:
    """Whether most seeds simulate the rare state.

    Any model gives it some probability, so it counts only if it reaches the trees.
    """
    seeds, probability = variant["seeds_with_rare_state"], variant["rare_state"]
    return Outcome(
        seeds > SEEDS / 2,
        f"simulated on {seeds} of {SEEDS} seeds; its probability is {probability:.1e}, or"
        f" {probability * variant['simulated_cells']:.2f} simulated cells",
    )


def _claim_cdh1_p53_linked(variant: Record) -> Outcome:
    is_linked = ["CDH1", "p53"] in variant["direct"]
    term = "not zero" if is_linked else "zero"
    return Outcome(
        is_linked, f"their term is {term}; {len(variant['direct'])} of 15 pairs have one"
    )


def _claim_beats_independence(variant: Record) -> Outcome:
    model, independent = variant["held_out"]["model"], variant["held_out"]["independent"]
    measured = f"held-out log-likelihood {model:.2f} against {independent:.2f}"
    return Outcome(model > independent, measured)


def _claim_same_changes(variant: Record) -> Outcome:
    penalised, searched = variant["second_fitter"]["top_two"]
    measured = f"by its exact marginals, the search over models gives {searched}"
    return Outcome(penalised == searched, measured)


def _claim_same_associations(variant: Record) -> Outcome:
    penalised, searched = variant["direct"], variant["second_fitter"]["direct"]
    shared = sum(pair in penalised for pair in searched)
    measured = f"{len(penalised)} pairs, against {len(searched)} by the search; {shared} shared"
    return Outcome(penalised == searched, measured)


_METHOD_CLAIMS: dict[str, Callable[[Record], Outcome]] = {
    "CDH1 and p53 are lost first, by share of cells": _claim_lost_first,
    "Those two losses lie nearest the root of the distance tree": _claim_nearest_root,
    "Changes of CCND1, MYC and ZNF217 come next": _claim_next_changes,
    f"Any m from 2 gives the same result (on {_ROBUST_SHARE:.0%} of seeds)": _claim_any_m,
    "The rare state (4, 8, 4, 4, 2, 2, 4) is among the simulated cells (on most seeds)": (
        _claim_rare_state
    ),
    "The model links CDH1 and p53": _claim_cdh1_p53_linked,
    "Modelling dependencies beats independent genes": _claim_beats_independence,
    "Another fitter gives the same first changes": _claim_same_changes,
    "Another fitter gives the same associations": _claim_same_associations,
}


def _data_claims(sample: Sample) -> dict[str, Outcome]:
    counts, states = sample.gene_counts, len(sample.counts.states)
    rare = int(counts.cells[(counts.states == RARE_STATE).all(axis=1)].sum())
    return {
        f"The tumour has {PAPERS_CELLS} cells": Outcome(
            counts.total == PAPERS_CELLS, f"{counts.total} in the public file"
        ),
        f"They are in {_PAPERS_STATES} states": Outcome(
            states == _PAPERS_STATES,
            f"{states} with the ploidy column, {len(counts.states)} without",
        ),
        f"The rare state is {_RARE_PERCENT}% of the cells": Outcome(
            round(100 * rare / counts.total, 4) == _RARE_PERCENT,
            f"{rare} cell, or {rare / counts.total:.1%};"
            f" {_RARE_PERCENT} is the fraction 1/{PAPERS_CELLS}",
        ),
    }


def _lineage_claims(lineage: Tree) -> dict[str, Outcome]:
    depth = lineage.summed_down("length")
    cdh1, p53 = GENES.index("CDH1"), GENES.index("p53")
    with_both = [n for n in lineage.nodes if max(n["state"][cdh1], n["state"][p53]) < DIPLOID]
    meeting = min(depth[node["id"]] for node in with_both)
    deepest = max(depth.values())
    return {
        "FISHtrees discards the rare state": Outcome(
            None, "FISHtrees was not run, and our lineage trees hold every observed state by design"
        ),
        "In the Steiner tree, the two losses meet late (past half its depth)": Outcome(
            bool(meeting > deepest / 2), f"after {meeting:g} events, in a tree {deepest:g} deep"
        ),
    }


def _theory_claims(theory: dict[str, Counterexample]) -> dict[str, Outcome]:
    claims = {
        "condition_1": "Condition 1 of Theorem 1 is necessary",
        "condition_2": "Condition 2 of Theorem 1 is necessary",
        "dag": "Theorem 1 does not extend to DAGs",
    }
    return {
        claim: Outcome(
            theory[name].checked,
            f"{len(theory[name].graphs)} graphs fit one family ([figure]({name}.svg))",
        )
        for name, claim in claims.items()
    }


def _association_claims(variant: Record, associations: Associations) -> dict[str, Outcome]:
    drawn = len(variant["direct"])
    tested = [association.direction for association in associations.direct]
    parts = [f"of {drawn} pairs drawn, the test calls {len(tested)} direct", *tested]
    outcome = Outcome(len(tested) >= drawn, "; ".join(parts))
    return {"The associations drawn are more than chance": outcome}


def _markdown_table(rows: Sequence[Sequence[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(f"| {' | '.join(row)} |" for row in lines)


def _bullets(claims: Sequence[str]) -> str:
    return "\n".join(f"- {claim}." for claim in claims or ["None"])


def _verdict(outcome: Outcome) -> str:
    verdict = {True: "Holds", False: "Does not hold", None: "Not tested"}[outcome.holds]
    return f"**{verdict}**: {outcome.measured}"


def _normal_nuclei_section(as_filed: Record, restored: Record) -> list[str]:
    def column(table: Record) -> list[str]:
        earliest = [
            f"{change['gene']} {change['change']} {change['support']:.2f}"
            for change in table["earliest_changes"][:3]
        ]
        claims = [_verdict(judge(table)) for judge in _METHOD_CLAIMS.values()]
        return [str(table["cells"]), str(table["states"]), ", ".join(earliest), *claims]

    added = restored["cells"] - as_filed["cells"]
    rows = ["Cells", "States", "The clones' earliest changes, with their supports", *_METHOD_CLAIMS]
    return [
        "## The tumour with its normal nuclei",
        f"No nucleus in the public file is normal in every column, so the {added} cells that it"
        " lacks are probably the normal ones, which a filter took out. **That is our inference; no"
        " source states it.** Both columns have the default prior.",
        _markdown_table(
            [
                ["", "As filed", f"With {added} normal nuclei"],
                *zip(rows, column(as_filed), column(restored)),
            ]
        ),
    ]


def claims_page(
    sample: Sample,
    lineage: Tree,
    theory: dict[str, Counterexample],
    measured: Record,
    associations: Associations,
) -> str:
    """The page of claims, in Markdown. `measured["variants"]` has the records of `measure`."""
    variants = measured["variants"]
    fixed = _data_claims(sample) | _lineage_claims(lineage) | _theory_claims(theory)
    fixed |= _association_claims(variants[0], associations)
    method = {claim: list(map(judge, variants)) for claim, judge in _METHOD_CLAIMS.items()}
    failed, only_with_small_prior = [], []
    for claim, (small_prior, add_one, *_) in method.items():
        if not small_prior.holds:
            failed.append(claim)
        elif not add_one.holds:
            only_with_small_prior.append(claim)
    failed += [claim for claim, outcome in fixed.items() if outcome.holds is False]
    settings = [
        f"- **{v['name']}**: {v['prior_weight']:,g} fictitious cells and {v['simulated_cells']:,}"
        f" simulated ones; {v['rest']}."
        for v in variants
    ]
    sections = [
        "# The claims of Tsourakakis 2013, measured",
        f"The paper's tumour is {sample.name}. **The public file has {sample.counts.total} cells"
        f" where the paper counts {PAPERS_CELLS}**; the last section but one says what we infer."
        f" Every other figure here is from that file, with seed {measured['seed']} where no other"
        " is named.",
        "These claims do not reproduce:",
        _bullets(failed),
        "These reproduce with a small prior, but not by the paper's literal `add-one` rule:",
        _bullets(only_with_small_prior),
        "## Claims that depend on the method",
        "\n".join(settings),
        _markdown_table(
            [["Claim", *(v["name"] for v in variants)]]
            + [[claim, *map(_verdict, outcomes)] for claim, outcomes in method.items()]
        ),
        "![Robustness to the number of simulations](robustness.svg)",
        "## Claims about the data and the theory",
        _markdown_table(
            [["Claim", "Measured"], *([c, _verdict(outcome)] for c, outcome in fixed.items())]
        ),
        *_normal_nuclei_section(measured["as_filed"], measured["with_normal_nuclei"]),
        "## The genes",
        _markdown_table(gene_table()),
        "The other figures: [eleven cells](illustration.svg), [distance tree](distance.svg),"
        " [lineage tree](lineage.svg), [associations](associations.svg).",
        "Counts: Heselmeyer-Haddad et al., Am J Pathol 181:1807 (2012), distributed with FISHtrees,"
        " Chowdhury et al., Bioinformatics 29:i189 (2013).",
    ]
    return "\n\n".join(sections) + "\n"
