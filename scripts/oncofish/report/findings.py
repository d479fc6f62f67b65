"""A sample's findings and warnings in plain sentences."""

from oncofish.clones.history import LIKELY, History
from oncofish.formats.documents import Document
from oncofish.report.history import history_sentences, history_warnings
from oncofish.report.words import listed
from oncofish.trees.tree import Tree

_FEW_CELLS = 30
_MOST_NAMED = 3


def named(change: Document) -> str:
    return f"{change['gene']} {change['change']}"


def findings(summary: Document, history: History, branching: Tree) -> list[str]:
    sentences = [_first_changes(summary), *history_sentences(history)]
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


def warnings(summary: Document, history: History) -> list[str]:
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
    found += history_warnings(history)
    gaps = [abs(entry["share"] - entry["observed_share"]) for entry in summary["first_changes"]]
    if summary["cells"] >= _FEW_CELLS and max(gaps, default=0) > 0.15:
        found.append(
            f"The simulated cells differ from the observed ones by up to {max(gaps):.0%} of cells"
            f" in"
            " one change. Trust the observed shares over the first changes and the event trees."
        )
    return found
