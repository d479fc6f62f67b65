"""The paper's claims, each beside what was measured."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from oncofish.method.counts.genes import known_gene
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import DIPLOID
from oncofish.method.model.associations import Associations
from oncofish.method.paper.measure import GENES, PAPERS_CELLS, RARE_STATE, SEEDS, SIMULATIONS
from oncofish.method.paper.theory import Counterexample
from oncofish.method.trees.tree import Record, Tree

FIRST = "CDH1 loss and p53 loss"
_STATES = 27
_ROBUST = 0.9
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


def _shares(changes: Sequence[Record]) -> str:
    return ", ".join(f"{c['gene']} {c['change']} {c['share']:.0%}" for c in changes)


def _are_first(changes: Sequence[str]) -> bool:
    return " and ".join(sorted(changes)) == FIRST


def _first(variant: Record) -> Outcome:
    top = variant["first_changes"][:2]
    return Outcome(_are_first([f"{c['gene']} {c['change']}" for c in top]), _shares(top))


def _nearest(variant: Record) -> Outcome:
    return Outcome(_are_first(variant["nearest_root"]), ", ".join(variant["nearest_root"]))


def _next(variant: Record) -> Outcome:
    following = variant["first_changes"][2:5]
    genes = {change["gene"] for change in following}
    return Outcome(genes == {"CCND1", "MYC", "ZNF217"}, _shares(following))


def _robust(variant: Record) -> Outcome:
    """`top_two` has, for each m, the pairs that lead and on how many seeds, the commonest first."""
    pair, _ = variant["top_two"][-1][0]
    seeds = [dict(leaders).get(pair, 0) for leaders in variant["top_two"]]
    return Outcome(
        min(seeds) >= _ROBUST * SEEDS,
        f"{pair} lead on {seeds[0]} of {SEEDS} seeds at m = {SIMULATIONS[0]}, on {seeds[-1]} at"
        f" m = {SIMULATIONS[-1]}, and on {min(seeds)} at the worst m",
    )


def _rare(variant: Record) -> Outcome:
    """Any model gives the state some probability. It counts only if it reaches the trees."""
    seeds, probability = variant["seeds_with_rare_state"], variant["rare_state"]
    return Outcome(
        seeds > SEEDS / 2,
        f"simulated on {seeds} of {SEEDS} seeds; its probability is {probability:.1e}, or"
        f" {probability * variant['simulated_cells']:.2f} simulated cells",
    )


def _linked(variant: Record) -> Outcome:
    is_linked = ["CDH1", "p53"] in variant["direct"]
    term = "not zero" if is_linked else "zero"
    return Outcome(
        is_linked, f"their term is {term}; {len(variant['direct'])} of 15 pairs have one"
    )


def _dependencies(variant: Record) -> Outcome:
    model, independent = variant["held_out"]["model"], variant["held_out"]["independent"]
    measured = f"held-out log-likelihood {model:.2f} against {independent:.2f}"
    return Outcome(model > independent, measured)


def _same_changes(variant: Record) -> Outcome:
    penalised, searched = variant["second_fitter"]["top_two"]
    measured = f"by its exact marginals, the search over models gives {searched}"
    return Outcome(penalised == searched, measured)


def _same_graph(variant: Record) -> Outcome:
    penalised, searched = variant["direct"], variant["second_fitter"]["direct"]
    shared = sum(pair in penalised for pair in searched)
    measured = f"{len(penalised)} pairs, against {len(searched)} by the search; {shared} shared"
    return Outcome(penalised == searched, measured)


_METHOD_CLAIMS: dict[str, Callable[[Record], Outcome]] = {
    "CDH1 and p53 are lost first, by share of cells": _first,
    "Those two losses lie nearest the root of the distance tree": _nearest,
    "Changes of CCND1, MYC and ZNF217 come next": _next,
    f"Any m from 2 gives the same result (on {_ROBUST:.0%} of seeds)": _robust,
    "The rare state (4, 8, 4, 4, 2, 2, 4) is among the simulated cells (on most seeds)": _rare,
    "The model links CDH1 and p53": _linked,
    "Modelling dependencies beats independent genes": _dependencies,
    "Another fitter gives the same first changes": _same_changes,
    "Another fitter gives the same associations": _same_graph,
}


def _data_claims(sample: Sample) -> dict[str, Outcome]:
    counts, states = sample.gene_counts, len(sample.counts.states)
    rare = int(counts.cells[(counts.states == RARE_STATE).all(axis=1)].sum())
    return {
        f"The tumour has {PAPERS_CELLS} cells": Outcome(
            counts.total == PAPERS_CELLS, f"{counts.total} in the public file"
        ),
        f"They are in {_STATES} states": Outcome(
            states == _STATES, f"{states} with the ploidy column, {len(counts.states)} without"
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


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(f"| {' | '.join(row)} |" for row in lines)


def _bullets(claims: Sequence[str]) -> str:
    return "\n".join(f"- {claim}." for claim in claims or ["None"])


def _verdict(outcome: Outcome) -> str:
    verdict = {True: "Holds", False: "Does not hold", None: "Not tested"}[outcome.holds]
    return f"**{verdict}**: {outcome.measured}"


def _both_tables(as_filed: Record, restored: Record) -> list[str]:
    def column(table: Record) -> list[str]:
        earliest = [
            f"{own['gene']} {own['change']} {own['support']:.2f}"
            for own in table["earliest_changes"][:3]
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
        _table(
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
    """Markdown. `measured` has what `measure` found for each of the `variants`."""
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
        _table(
            [["Claim", *(v["name"] for v in variants)]]
            + [[claim, *map(_verdict, outcomes)] for claim, outcomes in method.items()]
        ),
        "![Robustness to the number of simulations](robustness.svg)",
        "## Claims about the data and the theory",
        _table([["Claim", "Measured"], *([c, _verdict(outcome)] for c, outcome in fixed.items())]),
        *_both_tables(measured["as_filed"], measured["with_normal_nuclei"]),
        "## The genes",
        _table(gene_table()),
        "The other figures: [eleven cells](illustration.svg), [distance tree](distance.svg),"
        " [lineage tree](lineage.svg), [associations](associations.svg).",
        "Counts: Heselmeyer-Haddad et al., Am J Pathol 181:1807 (2012), distributed with FISHtrees,"
        " Chowdhury et al., Bioinformatics 29:i189 (2013).",
    ]
    return "\n\n".join(sections) + "\n"
