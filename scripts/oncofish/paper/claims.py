"""The paper's claims, each beside what was measured."""

from collections.abc import Callable, Sequence

from oncofish.counts.genes import known_gene
from oncofish.counts.sample import Sample
from oncofish.formats.documents import Document
from oncofish.model.associations import Associations
from oncofish.paper.measure import GENES, RARE_STATE, SEEDS, SIMULATIONS
from oncofish.paper.theory import Counterexample
from oncofish.trees.tree import Tree

Outcome = tuple[bool | None, str]  # None for a claim that was not tested
FIRST = "CDH1 loss and p53 loss"
_CELLS, _STATES = 187, 27
_ROBUST = 0.9
_PAPERS_BANDS = ["1q25.2-q25.3", "8q24", "11q13", "16q22.1", "17p13.1", "20q13.2"]


def gene_table() -> list[list[str]]:
    rows = [["gene", "symbol", "band", "band in the paper", "role"]]
    for name, band in zip(GENES, _PAPERS_BANDS):
        gene = known_gene(name)
        assert gene
        rows.append([name, gene.symbol, gene.band, band, gene.role])
    return rows


def _shares(changes: Sequence[Document]) -> str:
    return ", ".join(f"{c['gene']} {c['change']} {c['share']:.0%}" for c in changes)


def _first(found: Document) -> Outcome:
    top = found["first_changes"][:2]
    return " and ".join(sorted(f"{c['gene']} {c['change']}" for c in top)) == FIRST, _shares(top)


def _nearest(found: Document) -> Outcome:
    return " and ".join(sorted(found["nearest_root"])) == FIRST, ", ".join(found["nearest_root"])


def _next(found: Document) -> Outcome:
    following = found["first_changes"][2:5]
    return {c["gene"] for c in following} == {"CCND1", "MYC", "ZNF217"}, _shares(following)


def _robust(found: Document) -> Outcome:
    pair = found["top_two"][-1][0][0]
    seeds = [dict(pairs).get(pair, 0) for pairs in found["top_two"]]
    return min(seeds) >= _ROBUST * SEEDS, (
        f"{pair} lead on {seeds[0]} of {SEEDS} seeds at m = {SIMULATIONS[0]}, on {seeds[-1]} at"
        f" m = {SIMULATIONS[-1]}, and on {min(seeds)} at the worst m"
    )


def _rare(found: Document) -> Outcome:
    """Any model gives the state some probability. It counts only if it reaches the trees."""
    seeds, expected = found["seeds_with_rare_state"], found["rare_state"] * found["simulated_cells"]
    return seeds > SEEDS / 2, (
        f"simulated on {seeds} of {SEEDS} seeds; its probability is {found['rare_state']:.1e}, or"
        f" {expected:.2f} simulated cells"
    )


def _linked(found: Document) -> Outcome:
    linked = ["CDH1", "p53"] in found["direct"]
    return (
        linked,
        f"their term is {'not ' * linked}zero; {len(found['direct'])} of 15 pairs have one",
    )


def _dependencies(found: Document) -> Outcome:
    model, independent = found["held_out"]["model"], found["held_out"]["independent"]
    return model > independent, f"held-out log-likelihood {model:.2f} against {independent:.2f}"


def _same_changes(found: Document) -> Outcome:
    penalised, searched = found["second_fitter"]["top_two"]
    return penalised == searched, f"by its exact marginals, the search over models gives {searched}"


def _same_graph(found: Document) -> Outcome:
    ours, other = found["direct"], found["second_fitter"]["direct"]
    shared = sum(pair in ours for pair in other)
    return ours == other, f"{len(ours)} pairs, against {len(other)} by the search; {shared} shared"


_METHOD_CLAIMS: dict[str, Callable[[Document], Outcome]] = {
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


def _fixed_claims(
    sample: Sample, lineage: Tree, theory: dict[str, Counterexample]
) -> dict[str, Outcome]:
    counts, states = sample.gene_counts, len(sample.counts.states)
    rare = int(counts.cells[(counts.states == RARE_STATE).all(axis=1)].sum())
    depth = lineage.summed_down("length")
    lost = [GENES.index("CDH1"), GENES.index("p53")]
    both = min(depth[n["id"]] for n in lineage.nodes if all(n["state"][g] < 2 for g in lost))
    deepest = max(depth.values())
    claims: dict[str, Outcome] = {
        f"The tumour has {_CELLS} cells": (
            counts.total == _CELLS,
            f"{counts.total} in the public file",
        ),
        f"They are in {_STATES} states": (
            states == _STATES,
            f"{states} with the ploidy column, {len(counts.states)} without",
        ),
        "The rare state is 0.0053% of the cells": (
            round(100 * rare / counts.total, 4) == 0.0053,
            f"{rare} cell, or {rare / counts.total:.1%}; 0.0053 is the fraction 1/{_CELLS}",
        ),
        "FISHtrees discards the rare state": (
            None,
            "FISHtrees was not run, and our lineage trees hold every observed state by design",
        ),
        "In the Steiner tree, the two losses meet late (past half its depth)": (
            bool(both > deepest / 2),
            f"after {both:g} events, in a tree {deepest:g} deep",
        ),
    }
    for name, claim in (
        ("condition_1", "Condition 1 of Theorem 1 is necessary"),
        ("condition_2", "Condition 2 of Theorem 1 is necessary"),
        ("dag", "Theorem 1 does not extend to DAGs"),
    ):
        example = theory[name]
        claims[claim] = (
            example.checked,
            f"{len(example.graphs)} graphs fit one family ([figure]({name}.svg))",
        )
    return claims


def _table(rows: Sequence[Sequence[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "\n".join(f"| {' | '.join(row)} |" for row in lines)


def _verdict(outcome: Outcome) -> str:
    holds, measured = outcome
    verdict = {True: "Holds", False: "Does not hold", None: "Not tested"}[holds]
    return f"**{verdict}**: {measured}"


def claims_page(
    sample: Sample,
    lineage: Tree,
    theory: dict[str, Counterexample],
    measured: Document,
    associations: Associations,
) -> str:
    """Markdown. `measured` has what `measure` found for each of the `variants`."""
    variants, fixed = measured["variants"], _fixed_claims(sample, lineage, theory)
    tested = [association.direction for association in associations.direct]
    fixed["The associations drawn are more than chance"] = (
        len(tested) >= len(variants[0]["direct"]),
        f"of {len(variants[0]['direct'])} pairs drawn, the test calls {len(tested)} direct"
        + "".join(f"; {direction}" for direction in tested),
    )
    method = {c: [judge(found) for found in variants] for c, judge in _METHOD_CLAIMS.items()}
    failed = [claim for claim, outcomes in method.items() if not outcomes[0][0]]
    failed += [claim for claim, outcome in fixed.items() if outcome[0] is False]
    literal = [claim for claim, outcomes in method.items() if outcomes[0][0] and not outcomes[1][0]]
    settings = [
        f"- **{v['name']}**: {v['prior_weight']:,g} fictitious cells and {v['simulated_cells']:,}"
        f" simulated ones; {v['rest']}."
        for v in variants
    ]
    sections = [
        "# The claims of Tsourakakis 2013, measured",
        f"The paper's tumour is {sample.name}. **The public file has {sample.counts.total} cells"
        f" where"
        f" the paper counts {_CELLS}**, and we do not know why. Every figure here is from that"
        f" file,"
        f" with seed {measured['seed']} where no other is named.",
        "These claims do not reproduce:",
        "\n".join(f"- {claim}." for claim in failed) or "- None.",
        "These reproduce with a small prior, but not by the paper's literal `add-one` rule:",
        "\n".join(f"- {claim}." for claim in literal) or "- None.",
        "## Claims that depend on the method",
        "\n".join(settings),
        _table(
            [["Claim", *(v["name"] for v in variants)]]
            + [[claim, *map(_verdict, outcomes)] for claim, outcomes in method.items()]
        ),
        "![Robustness to the number of simulations](robustness.svg)",
        "## Claims about the data and the theory",
        _table([["Claim", "Measured"], *([c, _verdict(outcome)] for c, outcome in fixed.items())]),
        "## The genes",
        _table(gene_table()),
        "The other figures: [eleven cells](illustration.svg), [distance tree](distance.svg),"
        " [lineage tree](lineage.svg), [associations](associations.svg).",
        "Counts: Heselmeyer-Haddad et al., Am J Pathol 181:1807 (2012), distributed with FISHtrees,"
        " Chowdhury et al., Bioinformatics 29:i189 (2013).",
    ]
    return "\n\n".join(sections) + "\n"
