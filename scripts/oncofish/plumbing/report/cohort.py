"""The cohort's findings in plain sentences."""

from collections.abc import Sequence

from oncofish.beyond.clones.history import WELL_SUPPORTED, History
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.cohort.classify import LEVEL, Classification
from oncofish.beyond.cohort.clusters import SEPARATE, Clustering
from oncofish.beyond.cohort.compare import Comparison, FeatureTest
from oncofish.beyond.cohort.design import Declined
from oncofish.beyond.cohort.recurrence import PairCount, Recurrence
from oncofish.beyond.patient.history import ONE, UNTOLD, PatientHistory
from oncofish.beyond.patient.history import SEPARATE as SEPARATE_TUMOURS
from oncofish.method.counts.genes import probe_key
from oncofish.words import capped, counted, first_few, listed, percent

_MAX_NAMED = 3
_FEATURES = {
    "simpson": "Simpson diversity",
    "shannon": "Shannon diversity",
    "patterns_per_100": "patterns per 100 cells",
}


def feature(test: FeatureTest) -> str:
    if test.is_change:
        return test.feature
    return _FEATURES.get(test.feature, test.feature.replace("_", " "))


def headlines(analysis: Analysis, histories: Sequence[History]) -> list[str]:
    """What the first screen says of several samples."""
    resolved = [history for history in histories if history.resolved]
    sentences = [_commonest(histories)]
    if noisy := len(histories) - len(resolved):
        sentences.append(
            f"In {noisy} of {len(histories)} samples the counts are too noisy for clones, and only"
            " amplifications are told."
        )
    if resolved:
        sentences.append(_resolved(resolved))
        if analysis.order.patients > 1:
            sentences.append(recurring_order(analysis.order))
    if isinstance(analysis.comparison, Comparison):
        sentences += [comparison(analysis.comparison), classification(analysis.classification)]
    return sentences


def _resolved(histories: Sequence[History]) -> str:
    several = sum(len(history.living) > 1 for history in histories)
    doubled = sum(any(clone.doubles for clone in history.clones) for history in histories)
    orders = [account_of(history).order for history in histories]
    firm = sum(any(pair.support >= WELL_SUPPORTED for pair in order) for order in orders)
    return (
        f"{counted(len(histories), 'sample was', 'samples were')} resolved into clones:"
        f" {counted(several, 'has', 'have')} more than one clone,"
        f" {counted(doubled, 'has', 'have')} a doubled clone, and"
        f" {counted(firm, 'has', 'have')} a well supported order of changes."
    )


def _commonest(histories: Sequence[History]) -> str:
    """Counted over the samples whose panel has the gene, under its first spelling."""
    spelling: dict[str, str] = {}
    panels: dict[str, int] = {}
    carriers: dict[tuple[str, str], int] = {}
    for history in histories:
        for gene in history.genes:
            spelling.setdefault(probe_key(gene), gene)
            panels[probe_key(gene)] = panels.get(probe_key(gene), 0) + 1
        for change in account_of(history).changes:
            key = probe_key(change.gene), change.change
            carriers[key] = carriers.get(key, 0) + 1
    top = sorted(carriers.items(), key=lambda entry: -entry[1])[:_MAX_NAMED]
    if not top:
        return "No sample has a clone with a gain or a loss."
    named = [f"{spelling[gene]} {kind} ({n} of {panels[gene]} samples)" for (gene, kind), n in top]
    ways = {"in a clone" if history.resolved else "as an amplification" for history in histories}
    return f"Found most often {' or '.join(sorted(ways))}: {listed(named)}."


def origins(patients: Sequence[PatientHistory]) -> list[str]:
    """How many patients' samples are of one tumour, and whose are not."""
    if not patients:
        return []
    by_verdict: dict[str, list[str]] = {ONE: [], SEPARATE_TUMOURS: [], UNTOLD: []}
    for patient in patients:
        origin = patient.one_origin
        by_verdict[origin.verdict if origin else UNTOLD].append(patient.name)
    one, separate, untold = by_verdict.values()
    total = counted(len(patients), "patient", "patients")
    clauses = [f"The samples are of one tumour in {len(one)} of {total} with several samples"]
    if separate:
        clauses.append(
            f"they look like separate tumours in {len(separate)} ({first_few(separate)})"
        )
    if untold:
        clauses.append(f"in {len(untold)} it cannot be told")
    return [f"{'; '.join(clauses)}."]


def recurring_order(order: Recurrence) -> str:
    if passed := [pair for pair in order.pairs if pair.recurs]:
        named = capped([_votes(pair) for pair in passed], _MAX_NAMED)
        return f"Across patients, an order recurs: {listed(named)}."
    if order.tested:
        return (
            "No order recurs across patients after correcting for"
            f" {counted(len(order.tested), 'test', 'tests')}. Of the orders tested, the"
            f" nearest is {_votes(order.tested[0])}."
        )
    return "No two changes are ordered in enough patients to test whether their order recurs."


def _votes(pair: PairCount) -> str:
    votes = f"{pair.forward:.1f} patients against {pair.backward:.1f}"
    return f"{pair.first} before {pair.second} ({votes}; corrected p = {pair.p_adjusted:.2g})"


def _difference(test: FeatureTest, groups: tuple[str, str]) -> str:
    means = [percent(mean) if test.is_change else f"{mean:.3g}" for mean in test.means]
    both = ", ".join(f"{mean} in {group}" for mean, group in zip(means, groups))
    return f"{feature(test)} ({both}; corrected p = {test.p_adjusted:.2g})"


def comparison(found: Comparison | Declined) -> str:
    if isinstance(found, Declined):
        return found.reason
    first, second = found.groups
    if passed := [test for test in found.tests if test.p_adjusted <= LEVEL]:
        named = capped([_difference(test, found.groups) for test in passed], _MAX_NAMED)
        return f"{first} and {second} differ in {listed(named)}."
    return (
        f"No difference between {first} and {second} holds up after correcting for"
        f" {len(found.tests)} tests. The nearest is {_difference(found.tests[0], found.groups)}."
    )


def classification(found: Classification | Declined) -> str:
    if isinstance(found, Declined):
        return found.reason
    trees, frequencies = found.trees, found.frequencies
    verdict = "better than chance" if trees.beats_chance else "no better than chance"
    return (
        f"In unseen patients, tree features tell the groups apart {verdict}:"
        f" {trees.accuracy:.0%} right (p = {trees.p:.2g}), against {frequencies.accuracy:.0%}"
        f" (p = {frequencies.p:.2g}) for the shares of changes alone."
    )


def clusters(found: Clustering | Declined) -> str:
    if isinstance(found, Declined):
        return found.reason
    verdict = "are stable" if found.stable else "are weak, and may well be chance"
    return (
        f"The patients fall best into {len(found.clusters)} clusters, which {verdict}"
        f" (silhouette {found.silhouette:.2f}, where under {SEPARATE} is no clear structure)."
    )
