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
    return found
