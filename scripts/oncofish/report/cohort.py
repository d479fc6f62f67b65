"""The cohort's findings in plain sentences."""

from collections.abc import Sequence

from oncofish.clones.history import WELL_SUPPORTED
from oncofish.formats.documents import Document
from oncofish.report.words import listed

_COMMON = 0.15
_FEATURES = {
    "simpson": "Simpson diversity",
    "shannon": "Shannon diversity",
    "patterns_per_100": "patterns per 100 cells",
}


def feature(test: Document) -> str:
    name = test["feature"]
    return name if test["is_change"] else _FEATURES.get(name, name.replace("_", " "))


def headlines(cohort: Document, summaries: Sequence[Document]) -> list[str]:
    """What the first screen says of several samples."""
    samples, counts = cohort["samples"], []
    for place, change in enumerate(cohort["changes"]):
        shares = [s["shares"][place] for s in samples if s["shares"][place] is not None]
        counts.append((sum(share >= _COMMON for share in shares), len(shares), change))
    top = sorted((entry for entry in counts if entry[0]), key=lambda entry: -entry[0])[:3]
    commonest = listed([f"{change} ({count} of {total} samples)" for count, total, change in top])
    orders = [summary["clones"]["order"] for summary in summaries]
    ordered = sum(any(entry["support"] >= WELL_SUPPORTED for entry in order) for order in orders)
    sentences = [
        f"The changes most often found in at least 15% of cells are {commonest}."
        if top
        else "No sample has a change in 15% of its cells.",
        f"{sum(summary['clones']['count'] > 1 for summary in summaries)} of {len(samples)} samples"
        f" have"
        f" more than one clone. In {ordered}, the order of at least two changes is well supported.",
    ]
    if "tests" in cohort["comparison"]:
        sentences += [comparison(cohort["comparison"]), classification(cohort["classification"])]
    return sentences


def comparison(found: Document) -> str:
    if "reason" in found:
        return found["reason"]
    first, second = found["groups"]

    def told(test: Document) -> str:
        a, b = (format(mean, ".0%" if test["is_change"] else ".3g") for mean in test["means"])
        p = f"corrected p = {test['p_adjusted']:.2g}"
        return f"{feature(test)} ({a} in {first}, {b} in {second}; {p})"

    if passed := [test for test in found["tests"] if test["p_adjusted"] <= 0.05]:
        more = [f"{len(passed) - 3} more"] * (len(passed) > 3)
        return f"{first} and {second} differ in {listed([*map(told, passed[:3]), *more])}."
    return (
        f"No difference between {first} and {second} holds up after correcting for"
        f" {len(found['tests'])} tests. The nearest is {told(found['tests'][0])}."
    )


def classification(found: Document) -> str:
    if "reason" in found:
        return found["reason"]
    trees, frequencies = found["trees"], found["frequencies"]
    verdict = "better than chance" if trees["beats_chance"] else "no better than chance"
    return (
        f"In unseen patients, tree features tell the groups apart {verdict}:"
        f" {trees['accuracy']:.0%}"
        f" right (p = {trees['p']:.2g}), against {frequencies['accuracy']:.0%} (p ="
        f" {frequencies['p']:.2g}) for the shares of changes alone."
    )


def clusters(found: Document) -> str:
    if "reason" in found:
        return found["reason"]
    verdict = "are stable" if found["stable"] else "are weak, and may well be chance"
    return (
        f"The patients fall best into {len(found['clusters'])} clusters, which {verdict}"
        f" (silhouette {found['silhouette']:.2f}, where under 0.25 is no clear structure)."
    )
