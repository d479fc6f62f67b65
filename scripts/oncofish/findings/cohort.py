"""Findings across patients. They count each patient's findings, and judge none anew."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oncofish.cohort.analysis import PERSISTED, REPLACED, SAME, Analysis, MainClone
from oncofish.cohort.consensus import SEPARATE, Clustering
from oncofish.cohort.groups import LEVEL, Classification, Comparison, FeatureTest
from oncofish.cohort.recurrence import PairCount, Recurrence
from oncofish.counts.changes import Change, change_name
from oncofish.counts.genes import probe_key
from oncofish.counts.probes import Probe, probe_named
from oncofish.findings.amplified import DIRECTIONS
from oncofish.findings.finding import Certainty, Condition, Finding, Kind, of_kind
from oncofish.findings.order import DOUBLED
from oncofish.findings.space import DIFFER, TERRITORIES
from oncofish.patient import history as origins
from oncofish.words import capped, counted, first_few, listed, percent

CHANGES = Kind.CHANGE, Kind.SHARED, Kind.PRIVATE, Kind.COMMONER
_MAX_NAMED, _MAX_COMMONEST, _MAX_PATIENTS = 3, 4, 8
_IN_A_CLONE = "in a clone"
_FEATURE_NAMES = {
    "simpson": "Simpson diversity",
    "shannon": "Shannon diversity",
    "patterns_per_100": "patterns per 100 cells",
}


class TumourFindings(NamedTuple):
    """The findings of a patient whose samples have one history, or else of one sample."""

    name: str
    probes: tuple[Probe, ...]
    findings: Sequence[Finding]

    def has(self, kind: Kind, verdict: str | None = None) -> bool:
        return any(verdict in (None, f.verdict) for f in of_kind(self.findings, kind))


def cohort_findings(
    tumours: Sequence[TumourFindings], analysis: Analysis | None, noun: str = "patients"
) -> list[Finding]:
    """Every finding across the tumours, which the sentences call by the plural `noun`."""
    findings = [
        *_clones(tumours, noun),
        *_earliest_changes(tumours, noun),
        *_commonest(tumours, noun),
    ]
    findings += [*_links(tumours), *_space(tumours, noun), *_origins(tumours)]
    if analysis is None:
        return findings
    findings += _main_clone_fates(analysis.main_clones)
    if analysis.order.patients > 1 and analysis.order.changes:
        findings.append(recurring_order(analysis.order))
    if isinstance(analysis.comparison, Comparison):
        findings.append(_comparison(analysis.comparison))
    if isinstance(analysis.classification, Classification):
        findings.append(classification_finding(analysis.classification))
    if isinstance(analysis.clusters, Clustering):
        findings.append(clusters_finding(analysis.clusters))
    return findings


def _clones(tumours: Sequence[TumourFindings], noun: str) -> Iterator[Finding]:
    noisy = sum(tumour.has(Kind.NOISY) for tumour in tumours)
    with_clones = [tumour for tumour in tumours if tumour.has(Kind.CLONES)]
    parts = []
    if with_clones:
        several = sum(any(f.clones[1:] for f in of_kind(t.findings, Kind.CLONES)) for t in tumours)
        doubled = sum(tumour.has(Kind.DOUBLING, DOUBLED) for tumour in with_clones)
        untold = sum(
            any(f.certainty == Certainty.UNTOLD for f in of_kind(tumour.findings, Kind.DOUBLING))
            for tumour in with_clones
        )
        parts.append(
            f"{counted(len(with_clones), 'has', 'have')} a clone, {several:,} more than one, and"
            f" {doubled:,} a doubled genome" + (f" ({untold:,} more may have)" if untold else "")
        )
    if noisy:
        parts.append(f"{counted(noisy, 'has', 'have')} counts that are too noisy for clones")
    if not parts and any(tumour.has(Kind.NO_CLONE) for tumour in tumours):
        parts.append("none has a clone")
    statement = f"Of the {len(tumours):,} {noun}, {'; '.join(parts)}"
    if not parts:
        statement = f"Each of the {len(tumours):,} {noun} has its results below"
    is_main = bool(parts) or not any(tumour.has(Kind.PAPER_FIRST) for tumour in tumours)
    yield Finding(Kind.COHORT_CLONES, statement, is_main=is_main, value=len(with_clones))


def _commonest_labels(
    tumours: Sequence[TumourFindings],
    changes: Sequence[Sequence[Change]],
    has_direction: bool = True,
) -> dict[Change, str]:
    """Label the commonest of the tumours' `changes`, as in "MYC gain (3 of 8)".

    The total is the number of tumours whose panel has the probe.
    """
    spelling: dict[str, Probe] = {}
    panels: Counter[str] = Counter()
    carriers: Counter[tuple[str, str]] = Counter()
    for tumour, of_tumour in zip(tumours, changes):
        for probe in tumour.probes:
            spelling.setdefault(probe_key(probe.name), probe)
        panels.update({probe_key(probe.name) for probe in tumour.probes})
        carriers.update(list(dict.fromkeys((probe_key(c.gene), c.change) for c in of_tumour)))
    names = {}
    for (key, change), number in carriers.most_common(_MAX_COMMONEST):
        probe = spelling[key]
        name = change_name(probe, change) if has_direction else probe.label
        names[Change(probe.name, change)] = f"{name} ({number} of {panels[key]})"
    return names


def _firm_changes(tumour: TumourFindings, *kinds: Kind) -> list[Change]:
    findings = of_kind(tumour.findings, *kinds)
    return [change for f in findings if f.is_well_supported for change in f.changes]


def _earliest_changes(tumours: Sequence[TumourFindings], noun: str) -> Iterator[Finding]:
    if any(tumour.has(Kind.CLONES) for tumour in tumours):
        first = [_firm_changes(tumour, Kind.EARLIEST) for tumour in tumours]
        names, with_earliest = _commonest_labels(tumours, first), sum(map(bool, first))
        statement = f"What came first is well supported in {with_earliest or 'none'} of the {noun}"
        if names:
            statement += f": {listed(list(names.values()))}"
    elif any(tumour.has(Kind.PAPER_DOUBLED) for tumour in tumours):
        first = [
            [change for f in of_kind(tumour.findings, Kind.PAPER_FIRST) for change in f.changes]
            for tumour in tumours
        ]
        names, with_earliest = _commonest_labels(tumours, first), sum(map(bool, first))
        statement = (
            "The paper's method reads a common change as an early one, and its two first changes"
            f" most often include {listed(list(names.values()))}"
        )
        if not names:
            statement = f"In none of the {noun} is a change commoner than miscounts often are"
    else:
        return
    yield Finding(
        Kind.COHORT_FIRST, statement, is_main=True, changes=tuple(names), value=with_earliest
    )


def _commonest(tumours: Sequence[TumourFindings], noun: str) -> Iterator[Finding]:
    ways = {_IN_A_CLONE: CHANGES, "as an amplification": (Kind.AMPLIFICATION,)}
    for way, kinds in ways.items():
        changes = [
            [
                change
                for finding in of_kind(tumour.findings, *kinds)
                if finding.certainty != Certainty.UNTOLD
                for change in finding.changes
            ]
            for tumour in tumours
        ]
        if names := _commonest_labels(tumours, changes, has_direction=way == _IN_A_CLONE):
            lead = "Found in a clone" if way == _IN_A_CLONE else "Amplified"
            statement = f"{lead} in the most {noun}: {listed(list(names.values()))}"
            yield Finding(
                Kind.COMMONEST, statement, is_main=True, changes=tuple(names), verdict=way
            )


def _links(tumours: Sequence[TumourFindings]) -> Iterator[Finding]:
    """Yield a finding for each of the pairs of amplifications that most samples have."""
    verdicts: dict[tuple[str, ...], Counter[str | None]] = {}
    for link in (link for tumour in tumours for link in of_kind(tumour.findings, Kind.LINK)):
        verdicts.setdefault(tuple(sorted(link.probes)), Counter())[link.verdict] += 1
    shared = [genes for genes in verdicts if verdicts[genes].total() > 1]
    commonest = sorted(shared, key=lambda genes: -verdicts[genes].total())[:_MAX_NAMED]
    for genes in commonest:
        samples = verdicts[genes]
        ways = [f"{way} in {samples[way]}" for way in DIRECTIONS.values() if samples[way]]
        statement = (
            f"Of {samples.total():,} samples with both, the amplifications of"
            f" {listed(genes)} {listed(ways)}"
        )
        yield Finding(Kind.COHORT_LINK, statement, is_main=genes == commonest[0], probes=genes)


def _space(tumours: Sequence[TumourFindings], noun: str) -> Iterator[Finding]:
    if mapped := [tumour for tumour in tumours if tumour.has(Kind.TERRITORIES)]:
        within = sum(tumour.has(Kind.TERRITORIES, TERRITORIES) for tumour in mapped)
        between = sum(tumour.has(Kind.FIELDS, DIFFER) for tumour in mapped)
        statement = (
            f"Of the {noun} with positions ({len(mapped):,}), the populations form territories in"
            f" {within}, and the fields differ in {between}"
        )
        yield Finding(Kind.COHORT_SPACE, statement, is_main=True, value=within)


def _origins(tumours: Sequence[TumourFindings]) -> Iterator[Finding]:
    one, separate, untold = (
        [tumour.name for tumour in tumours if tumour.has(Kind.ORIGIN, verdict)]
        for verdict in (origins.ONE, origins.SEPARATE, origins.UNTOLD)
    )
    if not (judged := {*one, *separate, *untold}):
        return
    clauses = [f"A patient's samples are of one tumour in {len(one)} of {len(judged)}"]
    if separate:
        clauses.append(
            f"they look like separate tumours in {len(separate)} ({first_few(separate)})"
        )
    if untold:
        clauses.append(f"in {len(untold)} it cannot be told")
    yield Finding(Kind.ORIGINS, "; ".join(clauses), is_main=True, value=len(one))


def _main_clone_fates(rows: Sequence[MainClone]) -> Iterator[Finding]:
    """Count the patients whose main clone persisted, and those in whom any was replaced."""
    fates: dict[str, set[str]] = {}
    for row in rows:
        if row.fate:
            fates.setdefault(row.patient, set()).add(row.fate)
    if not fates:
        return
    replaced = [patient for patient, fate in fates.items() if REPLACED in fate]
    persisted = sum(fate == {PERSISTED} for fate in fates.values())
    clauses = [f"persisted in {persisted} of {counted(len(fates), 'patient', 'patients')}"]
    remarks = []
    if replaced:
        clauses.append(f"was replaced in {len(replaced)} ({first_few(replaced, _MAX_PATIENTS)})")
        doubtful = dict.fromkeys(r.patient for r in rows if not r.is_one_tumour)
        if perhaps_two := [patient for patient in replaced if patient in doubtful]:
            clauses[-1] += f", of which {first_few(perhaps_two, _MAX_PATIENTS)} may be two tumours"
    if untold := len(fates) - persisted - len(replaced):
        remarks.append(f"In {untold}, a main clone is in doubt, and so is what became of it.")
    statement = f"From one group of samples to the next, the main clone {', and '.join(clauses)}"
    yield Finding(Kind.FATES, statement, remarks=tuple(remarks), samples=tuple(replaced))


def fate_words(row: MainClone) -> str:
    """Say what became of the previous group's main clone."""
    if row.fate not in (PERSISTED, REPLACED):
        return row.fate or ""
    kept = percent(row.kept_of_all) if row.kept_of_all else "not seen"
    if row.kinship == SAME:
        words = row.fate
    elif row.fate == REPLACED:
        words = f"replaced by {row.kinship} (now {kept})"
    else:
        words = f"persisted (now {kept}), but {row.kinship} leads"
    return words if row.is_one_tumour else f"{words}, if {Condition.ONE_TUMOUR}"


def recurring_order(order: Recurrence) -> Finding:
    passed = [pair for pair in order.pairs if pair.recurs]
    statement = "No two changes are ordered in enough patients to test whether their order recurs"
    if passed:
        names = capped([_order_words(pair) for pair in passed], _MAX_NAMED)
        statement = f"Across patients, an order recurs: {listed(names)}"
    elif order.tested:
        tests = counted(len(order.tested), "test", "tests")
        statement = f"No order recurs across patients after correcting for {tests}"
    changes = tuple(change for pair in passed for change in (pair.first, pair.second))
    return Finding(
        Kind.RECURRENCE, statement, is_main=True, changes=changes, value=len(order.tested)
    )


def _order_words(pair: PairCount) -> str:
    first, second = (change_name(probe_named(c.gene), c.change) for c in (pair.first, pair.second))
    votes = f"about {pair.forward:.0f} patients, and the reverse in {pair.backward:.0f}"
    return f"{first} before {second} (in {votes}; corrected p = {pair.p_adjusted:.2g})"


def feature_name(test: FeatureTest) -> str:
    if test.is_change:
        return test.feature
    return _FEATURE_NAMES.get(test.feature, test.feature.replace("_", " "))


def _difference_words(test: FeatureTest, groups: tuple[str, str]) -> str:
    means = [percent(mean) if test.is_change else f"{mean:.3g}" for mean in test.means]
    both = ", ".join(f"{mean} in {group}" for mean, group in zip(means, groups))
    return f"{feature_name(test)} ({both}; corrected p = {test.p_adjusted:.2g})"


def _comparison(comparison: Comparison) -> Finding:
    groups = listed(comparison.groups)
    passed = [test for test in comparison.tests if test.p_adjusted <= LEVEL]
    statement = (
        f"No difference between {groups} holds up after correcting for"
        f" {len(comparison.tests)} tests"
    )
    if passed:
        names = capped([_difference_words(test, comparison.groups) for test in passed], _MAX_NAMED)
        statement = f"{groups} differ in {listed(names)}"
    remarks = []
    if comparison.left_out:
        design = "paired" if comparison.paired else "unpaired"
        remarks.append(f"Left out, to keep the design {design}: {', '.join(comparison.left_out)}.")
    if not comparison.one_panel:
        remarks.append(
            "The panels differ, and with them the call of a doubling. So shares are compared"
            " against the normal count, doubled or not, and heterogeneity and the trees' shape are"
            " not compared."
        )
    return Finding(
        Kind.COMPARISON, statement, remarks=tuple(remarks), is_main=True, value=len(passed)
    )


def classification_finding(classification: Classification) -> Finding:
    trees, frequencies = classification.trees, classification.frequencies
    verdict = "better than chance" if trees.beats_chance else "no better than chance"
    statement = (
        f"In unseen patients, tree features tell the groups apart {verdict}:"
        f" {trees.accuracy:.0%} right (p = {trees.p:.2g}), against {frequencies.accuracy:.0%}"
        f" (p = {frequencies.p:.2g}) for the shares of changes alone"
    )
    return Finding(Kind.CLASSIFICATION, statement, verdict=verdict, value=trees.accuracy)


def clusters_finding(clustering: Clustering) -> Finding:
    verdict = "are stable" if clustering.stable else "are weak, and may well be chance"
    statement = (
        f"The patients fall best into {len(clustering.clusters)} clusters, which {verdict}"
        f" (silhouette {clustering.silhouette:.2f}, where under {SEPARATE} is no clear structure)"
    )
    remarks = tuple(
        f"Cluster {number}, with a stability of {cluster.stability:.2f}:"
        f" {first_few(cluster.patients, 40)}."
        for number, cluster in enumerate(clustering.clusters, 1)
    )
    return Finding(
        Kind.CLUSTERS, statement, remarks=remarks, verdict="stable" if clustering.stable else "weak"
    )
