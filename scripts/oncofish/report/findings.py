"""A sample's findings and warnings in plain sentences."""

from collections.abc import Sequence

from oncofish.formats.documents import Document


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:-1]) + " and " + items[-1] if len(items) > 1 else "".join(items)


def findings(summary: Document) -> list[str]:
    changes = [
        f"{entry['gene']} {entry['change']} ({entry['share']:.0%} of cells)"
        for entry in summary["first_changes"][:2]
    ]
    verb = "changes are" if len(changes) > 1 else "change is"
    sentences = [
        f"The first {verb} {listed(changes)}." if changes else "No gain or loss was found."
    ]
    if summary["doubled_share"] >= 0.05:
        halved = ", and were halved before changes were counted" if summary["halved"] else ""
        sentences.append(f"{summary['doubled_share']:.0%} of nuclei look doubled{halved}.")
    return [*sentences, _associations(summary), *_model(summary["fit"])]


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
    if summary["cells"] < 30:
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
    gaps = [abs(entry["share"] - entry["observed_share"]) for entry in summary["first_changes"]]
    if summary["cells"] >= 30 and max(gaps, default=0) > 0.15:
        found.append(
            f"The simulated cells differ from the observed ones by up to {max(gaps):.0%} of cells"
            f" in"
            " one change. Trust the observed shares over the first changes and the event trees."
        )
    return found
