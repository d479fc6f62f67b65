"""The cohort's findings in plain sentences."""

from collections import Counter
from collections.abc import Sequence

from oncofish.beyond.clones.history import History
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.cohort.classify import LEVEL, Classification
from oncofish.beyond.cohort.clusters import SEPARATE, Clustering
from oncofish.beyond.cohort.compare import Comparison, FeatureTest
from oncofish.beyond.cohort.design import Declined
from oncofish.beyond.cohort.main_clones import REPLACED, SAME, MainClone
from oncofish.beyond.cohort.recurrence import PairCount, Recurrence
from oncofish.beyond.patient.history import ONE, UNTOLD, PatientHistory
from oncofish.beyond.patient.history import SEPARATE as SEPARATE_TUMOURS
from oncofish.beyond.space.layout import Space
from oncofish.method.counts.aberrations import change_name
from oncofish.method.counts.genes import probe_key
from oncofish.method.counts.probes import Probe, probe_named
from oncofish.method.events.changes import GAIN, Change
from oncofish.plumbing.report.amplified import ratio_text
from oncofish.plumbing.report.findings import common_changes
from oncofish.plumbing.results.summary import Summary
from oncofish.words import capped, counted, first_few, listed, percent

_MAX_NAMED, _MAX_COMMONEST, _MAX_PATIENTS = 3, 5, 8
_FEATURES = {
    "simpson": "Simpson diversity",
    "shannon": "Shannon diversity",
    "patterns_per_100": "patterns per 100 cells",
}


def feature(test: FeatureTest) -> str:
    if test.is_change:
        return test.feature
    return _FEATURES.get(test.feature, test.feature.replace("_", " "))


def headlines(
    analysis: Analysis | None,
    histories: Sequence[History],
    patients: Sequence[PatientHistory] = (),
    summaries: Sequence[Summary] = (),
) -> list[str]:
    """What the first screen says of several samples: what was found, and then what was not."""
    resolved = [history for history in histories if history.resolved]
    sentences = [_commonest(histories) if histories else _commonest_first(summaries)]
    if noisy := len(histories) - len(resolved):
        sentences.append(
            f"In {noisy} of {len(histories)} samples the counts are too noisy for clones, and only"
            " amplifications are told."
        )
    sentences += _pairs_of_amplifications(histories)
    if resolved:
        sentences.append(_resolved(resolved))
    sentences += [*fates(analysis.main_clones if analysis else ()), *origins(patients)]
    return [*sentences, *(_tests(analysis) if analysis else ()), *territories(summaries)]


def _commonest_first(summaries: Sequence[Summary]) -> str:
    """By the paper's method alone."""
    samples = counted(len(summaries), "sample", "samples")
    if not any(summary.fit for summary in summaries):
        return f"Each of the {samples} has its results below."
    names: dict[tuple[str, str], list[str]] = {}
    for change in (change for summary in summaries for change in common_changes(summary)):
        names.setdefault((probe_key(change.gene), change.change), []).append(str(change.named))
    commonest = sorted(names.values(), key=len, reverse=True)[:_MAX_COMMONEST]
    if not commonest:
        return f"In none of the {samples} is a change commoner than miscounts often are."
    named = [f"{spellings[0]} (in {len(spellings)})" for spellings in commonest]
    return (
        f"The paper reads frequency as time. In the {samples}, the two first changes most often"
        f" include {listed(named)}."
    )


_DIRECTIONS = {1: "share nuclei", -1: "avoid each other", 0: "may be independent"}


def _pairs_of_amplifications(histories: Sequence[History]) -> list[str]:
    """The pairs that most samples have."""
    verdicts: dict[tuple[str, ...], Counter[int]] = {}
    for history in histories:
        for link in history.links:
            verdicts.setdefault(tuple(sorted(link.genes)), Counter())[link.direction] += 1
    sentences = []
    for genes, own in sorted(verdicts.items(), key=lambda entry: -entry[1].total())[:_MAX_NAMED]:
        ways = [f"{words} in {own[way]}" for way, words in _DIRECTIONS.items() if own[way]]
        sentences.append(
            f"Of {counted(own.total(), 'sample', 'samples')} with both, the amplifications of"
            f" {listed(genes)} {listed(ways)}."
        )
    return sentences


def links(history: History) -> str:
    told = [
        f"{listed([history.label(gene) for gene in link.genes])} {_DIRECTIONS[link.direction]}"
        f" ({ratio_text(link.odds_ratio)})"
        for link in history.links
        if link.direction
    ]
    return "; ".join(told) or ("no link can be told" if history.links else "")


def mixing(space: Space) -> str:
    if space.mixing.has_territories:
        return "yes"
    return "cannot be told" if space.mixing.looks_patchy else "none found"


def territories(summaries: Sequence[Summary]) -> list[str]:
    spaces = [summary.space for summary in summaries if summary.space]
    if not spaces:
        return []
    within = sum(space.mixing.has_territories for space in spaces)
    between = sum(bool(space.differences and space.differences.is_real) for space in spaces)
    return [
        f"Of {counted(len(spaces), 'sample', 'samples')} with positions, the populations form"
        f" territories in {within}, and the fields differ in {between}."
    ]


def _tests(analysis: Analysis) -> list[str]:
    """Each test that found something has a sentence, and the rest share one."""
    found, nothing = [], []
    if any(pair.recurs for pair in analysis.order.pairs):
        found.append(recurring_order(analysis.order))
    elif analysis.order.tested:
        nothing.append("an order of changes that recurs across patients")
    if isinstance(compared := analysis.comparison, Comparison):
        if any(test.p_adjusted <= LEVEL for test in compared.tests):
            found.append(comparison(compared))
        else:
            nothing.append(f"a difference between {listed(compared.groups)} in any feature")
    if isinstance(classified := analysis.classification, Classification):
        if classified.trees.beats_chance:
            found.append(classification(classified))
        else:
            nothing.append("trees that tell the groups apart")
    if nothing:
        found.append(f"Tested, and not found: {'; '.join(nothing)}.")
    return found


def fates(rows: Sequence[MainClone]) -> list[str]:
    """A patient counts as replaced if any of its main clones was."""
    followed = dict.fromkeys(row.patient for row in rows if row.fate)
    replaced = list(dict.fromkeys(row.patient for row in rows if row.fate == REPLACED))
    if not followed:
        return []
    total = counted(len(followed), "patient", "patients")
    sentence = (
        f"From one group of samples to the next, the main clone persisted in"
        f" {len(followed) - len(replaced)} of {total}"
    )
    if replaced:
        sentence += f", and was replaced in {len(replaced)} ({first_few(replaced, _MAX_PATIENTS)})"
    return [f"{sentence}."]


def fate(row: MainClone) -> str:
    """What became of the main clone of the group before."""
    if row.fate is None or row.kinship == SAME:
        return row.fate or ""
    kept = percent(row.kept) if row.kept else "not seen"
    if row.fate == REPLACED:
        return f"replaced by {row.kinship} (now {kept})"
    return f"persisted (now {kept}), but {row.kinship} leads"


def _resolved(histories: Sequence[History]) -> str:
    several = sum(len(history.living) > 1 for history in histories)
    doubled = sum(history.is_doubled for history in histories)
    in_doubt = sum(history.is_doubling_in_doubt for history in histories)
    orders = [account_of(history).order for history in histories]
    firm = sum(any(pair.is_well_supported for pair in order) for order in orders)
    perhaps = f" ({in_doubt} more may have)" if in_doubt else ""
    return (
        f"{counted(len(histories), 'sample was', 'samples were')} resolved into clones:"
        f" {counted(several, 'has', 'have')} more than one clone,"
        f" {counted(doubled, 'has', 'have')} a doubled clone{perhaps}, and"
        f" {counted(firm, 'has', 'have')} a well supported order of changes."
    )


def _commonest(histories: Sequence[History]) -> str:
    """Counted over the samples whose panel has the probe, under its first spelling."""
    spelling: dict[str, Probe] = {}
    panels: Counter[str] = Counter()
    carriers: Counter[tuple[str, str]] = Counter()
    for history in (slide for whole in histories for slide in whole.slides):
        for probe in history.probes:
            spelling.setdefault(probe_key(probe.name), probe)
            panels[probe_key(probe.name)] += 1
        account = account_of(history)
        changes = [own for own in account.changes if own not in account.hidden]
        changes += [Change(own.gene, GAIN) for own in history.amplifications]
        for change in dict.fromkeys(changes):
            carriers[probe_key(change.gene), change.change] += 1
    if not carriers:
        return "No sample has a clone with a gain or a loss."
    named = [
        f"{change_name(spelling[key], change)} ({samples} of {panels[key]} samples)"
        for (key, change), samples in carriers.most_common(_MAX_COMMONEST)
    ]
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
        tests = counted(len(order.tested), "test", "tests")
        return f"No order recurs across patients after correcting for {tests}."
    return "No two changes are ordered in enough patients to test whether their order recurs."


def _votes(pair: PairCount) -> str:
    first, second = (change_name(probe_named(c.gene), c.change) for c in (pair.first, pair.second))
    votes = f"about {pair.forward:.0f} patients, and the reverse in {pair.backward:.0f}"
    return f"{first} before {second} (in {votes}; corrected p = {pair.p_adjusted:.2g})"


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
        f" {len(found.tests)} tests."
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
