"""A sample's findings and warnings in plain sentences."""

from collections.abc import Sequence

from oncofish.formats.documents import Document
from oncofish.trees.tree import Tree

WELL_SUPPORTED, LIKELY = 0.8, 0.5
_FEW_CELLS = 30
_MOST_NAMED = 3


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:-1]) + " and " + items[-1] if len(items) > 1 else "".join(items)


def named(change: Document) -> str:
    return f"{change['gene']} {change['change']}"


def clone_summary(clones: Tree) -> Document:
    about = clones.about
    doubled = set(about["doubling"]["before"])
    for node in clones.from_root():
        doubled.update(clones.children[node] if node in doubled else ())
    return {
        "count": about["clones"],
        "largest_share": max((node["share"] for node in clones.nodes[1:]), default=0.0),
        "doubled": bool(doubled),
        "doubled_share": round(sum(clones.node[n]["share"] for n in sorted(doubled)), 6),
        "doubling_support": about["doubling"]["support"],
        "noise": about["noise"],
        "order": [entry for entry in about["order"] if entry["support"] >= LIKELY],
    }


def findings(summary: Document, branching: Tree) -> list[str]:
    sentences = [_first_changes(summary), *clone_sentences(summary["clones"])]
    sentences += _doubts(summary, branching)
    if summary["halved"] and summary["doubled_share"] >= 0.05:
        share = summary["doubled_share"]
        sentences.append(
            f"{share:.0%} of nuclei look doubled, and were halved to rank the changes."
        )
    return [*sentences, _associations(summary), *_model(summary["fit"])]


def _first_changes(summary: Document) -> str:
    changes = [
        f"{named(entry)} ({entry['share']:.0%} of cells, 90% interval {100 * low:.0f}–{high:.0%})"
        for entry in summary["first_changes"][:2]
        for low, high in [entry["interval"]]
    ]
    if not changes:
        return "No gain or loss was found."
    if not summary["clones"]["count"]:
        return f"No change marks a clone. The commonest may be miscounts: {listed(changes)}."
    return f"The first {'changes are' if changes[1:] else 'change is'} {listed(changes)}."


def _pairs(order: Sequence[Document]) -> str:
    pairs = [
        f"{named(entry['before'])} before {named(entry['after'])} (support {entry['support']:.2f})"
        for entry in order[:_MOST_NAMED]
    ]
    return "; ".join(pairs) + f"; and {len(order) - _MOST_NAMED} more" * (len(order) > _MOST_NAMED)


def clone_sentences(clones: Document) -> list[str]:
    count, order = clones["count"], clones["order"]
    if not count:
        return ["There is no evidence of subclones: the nuclei look normal, miscounts apart."]
    sentences = [
        f"{count} clones were found besides the normal state; the largest is"
        f" {clones['largest_share']:.0%} of cells."
        if count > 1
        else f"There is no evidence of subclones: one clone is"
        f" {clones['largest_share']:.0%} of cells."
    ]
    if clones["doubled"]:
        verb = "doubled" if clones["doubling_support"] >= WELL_SUPPORTED else "may have doubled"
        sentences.append(f"The genome {verb} (support {clones['doubling_support']:.2f}).")
    if firm := [entry for entry in order if entry["support"] >= WELL_SUPPORTED]:
        return [*sentences, f"Well supported: {_pairs(firm)}."]
    if order:
        return [*sentences, f"No order is well supported. More likely than not: {_pairs(order)}."]
    return [*sentences, "The order of the changes cannot be told from these nuclei."]


def _doubts(summary: Document, branching: Tree) -> list[str]:
    order = [
        (named(entry["before"]), named(entry["after"])) for entry in summary["clones"]["order"]
    ]
    first = [named(entry) for entry in summary["first_changes"][:2]]
    doubts = []
    if order and first[1:] and not {tuple(first), tuple(first[::-1])} & set(order):
        doubts.append(f"Whether {first[0]} or {first[1]} came first cannot be told.")
    by_clones, by_ploidy = summary["clones"]["doubled_share"], summary["doubled_share"]
    if abs(by_clones - by_ploidy) > 0.25:
        doubts.append(
            f"The methods disagree on doubling: {by_clones:.0%} of cells by the clones, and"
            f" {by_ploidy:.0%} nucleus by nucleus. A doubling that is missed reads as many gains."
        )
    opposed = {(first[0], a): "their shares of cells" for a, b in order if [b] == first[:1]}
    for edge in branching.edges:
        parent, child = branching.node[edge["source"]], branching.node[edge["target"]]
        if "gene" in parent and child["rung"] == 1 and edge["support"] >= LIKELY:
            opposed[named(parent), named(child)] = "the branching"
    for (a, b), method in opposed.items():
        if (b, a) in order and (a, b) not in order:
            doubts.append(
                f"The methods disagree: {a} precedes {b} by {method}, but not by the clones."
            )
    return doubts[:_MOST_NAMED]


def _associations(summary: Document) -> str:
    direct, indirect = summary["associations"], len(summary["indirect_associations"])
    if not direct:
        if indirect:
            return f"A third gene can explain each link between two genes ({indirect} in all)."
        return "No two genes change together by more than chance and ploidy explain."
    more = f"; {len(direct) - 3} more pairs are linked directly" if len(direct) > 3 else ""
    return "; ".join(association["direction"] for association in direct[:3]) + more + "."


def _model(fit: Document) -> list[str]:
    sentences, scores = [], fit["held_out"]
    if fit["likelihood"] == "pseudo":
        sentences.append("The box is too large for the exact fit, so pseudo-likelihood was used.")
    if scores and scores["model"] < scores["independent"]:
        sentences.append("The model's interactions predict unseen cells no better than none would.")
    return sentences


def warnings(summary: Document) -> list[str]:
    found = []
    if summary["cells"] < _FEW_CELLS:
        found.append(f"Only {summary['cells']} nuclei were counted, too few for firm findings.")
    for (gene, share), normal in zip(summary["no_spot"].items(), summary["normal"]):
        if share > 0.25 and normal > 1:
            found.append(
                f"{gene} has no spot in {share:.0%} of nuclei. A weak signal or cut nuclei look"
                " just like that loss."
            )
    if not summary["fit"]["converged"]:
        found.append("The fit did not converge, so the model may be off.")
    if not summary["chain"]["mixed"]:
        found.append(
            f"The simulations have not mixed after {summary['chain']['steps']:,} steps, so shares"
            " and trees may be off. Raise simulate.steps, or turn simulate.jumps on."
        )
    if summary["clones"]["noise"]["missed"] > 0.1:
        found.append(
            f"About {summary['clones']['noise']['missed']:.0%} of spots seem to be missed. With so"
            " much noise, clones may be no more than bins of a continuum, and their order unsafe."
        )
    gaps = [abs(entry["share"] - entry["observed_share"]) for entry in summary["first_changes"]]
    if summary["cells"] >= _FEW_CELLS and max(gaps, default=0) > 0.15:
        found.append(
            f"The simulated cells differ from the observed ones by up to {max(gaps):.0%} of cells"
            f" in"
            " one change. Trust the observed shares over the first changes and the event trees."
        )
    return found
