"""How many clones there are, what each has, and how many nuclei have each change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.clones.history import LIKELY, WELL_SUPPORTED, Clone, History, Phylogeny
from oncofish.clones.reportable import Reportable, shows_change
from oncofish.counts.changes import GAIN, Change, Term
from oncofish.findings.advice import for_clone
from oncofish.findings.finding import Certainty, Count, Finding, Kind, SampleNuclei
from oncofish.findings.naming import (
    change_words,
    denominator_words,
    describe_in_full,
    describe_in_short,
    describe_new_changes,
    doubled_loss_remarks,
)
from oncofish.findings.probes import abnormality_words, unanalysed_findings
from oncofish.findings.slide import weak_probes
from oncofish.patient.history import PatientHistory, Spread
from oncofish.words import capitalised, counted, listed, percent, up_to

# --- The clones

_MAX_PATTERNS, _MAX_SAMPLES = 4, 4
_MIN_FOR_A_PERCENTAGE = 50  # with fewer nuclei, a percentage would seem more exact than it is
NORMAL, ABNORMAL, NO_EVIDENCE = "normal", "abnormal", "no evidence"


def clone_findings(history: Phylogeny, samples: Sequence[SampleNuclei]) -> list[Finding]:
    findings = [
        _number_of_clones(history, samples) if history.tumour_clones else _no_clone(history)
    ]
    for clone in history.living:
        describe = _other_person if history.other_sex(clone) else _clone_finding
        findings.append(describe(history, clone, samples))
    if not history.is_human:
        statement = "The tumour is not taken for a human one, so no human gene map or rate was used"
        remark = "The supports were tried on human tumours alone. --species human overrules this."
        findings.append(Finding(Kind.NOT_HUMAN, statement, remarks=(remark,), is_main=True))
    return findings


def too_few_finding(history: History) -> Finding:
    commonest = sorted(history.assignments, key=lambda entry: -entry.cells)
    patterns = [
        f"{counted(entry.cells, 'has', 'have')} {', '.join(map(str, entry.state))}"
        for entry in commonest[:_MAX_PATTERNS]
    ]
    if others := sum(entry.cells for entry in commonest[_MAX_PATTERNS:]):
        patterns.append(f"{counted(others, 'has', 'have')} other counts")
    one = "cell was" if history.genome else "nucleus was"
    statement = (
        f"Only {counted(history.nuclei, one, f'{history.unit} were')} counted, which is too few for"
        f" a share or an order: for {listed([probe.label for probe in history.probes])},"
        f" {'; '.join(patterns)}"
    )
    return Finding(Kind.TOO_FEW, statement, Certainty.UNTOLD, is_main=True, value=history.nuclei)


def _share_words(
    history: Phylogeny, clones: Sequence[Clone], samples: Sequence[SampleNuclei]
) -> str:
    """Say "6 of 25 nuclei", or "an estimated 24% of nuclei in DCIS and 60% in IDC"."""
    names = {clone.name for clone in clones}
    are_few = any(sample.history.nuclei < _MIN_FOR_A_PERCENTAGE for sample in samples)
    sizes: list[str] = []
    unseen = []
    for sample in samples:
        seen = [clone for clone in sample.history.living if clone.name in names]
        where = f" in {sample.name}" if len(samples) > 1 else ""
        share = percent(min(sum(clone.share for clone in seen), 0.999))
        if not seen:
            unseen.append(sample.name)
        elif are_few:
            cells = sum(clone.cells for clone in seen)
            sizes.append(f"{cells} of {sample.history.nuclei} {history.unit}{where}")
        elif sizes:
            sizes.append(f"{share}{where}")
        else:
            estimate = share if share.startswith("over") else f"an estimated {share}"
            sizes.append(f"{estimate} of {denominator_words(history)}{where}")
    return listed(sizes) + (f", with none seen in {listed(unseen)}" if unseen else "")


def _number_of_clones(history: Phylogeny, samples: Sequence[SampleNuclei]) -> Finding:
    clones = history.tumour_clones
    largest = max(clones, key=lambda clone: clone.share)
    extent = ""
    if len(samples) <= _MAX_SAMPLES:
        verb = "makes" if len(clones) == 1 else "make"
        extent = f", which {verb} up {_share_words(history, clones, samples)}"
    if len(clones) == 1:
        return Finding(
            Kind.CLONES,
            f"There is one clone{extent}; it has {describe_in_full(history, largest)}",
            Certainty.of(largest.support, largest.agreed),
            (largest.support,),
            is_main=True,
            clones=(largest.name,),
            value=1,
            advice=None if is_firm(largest) else for_clone(history, largest),
            counts=clone_counts(largest, samples),
        )
    statement = f"There are {len(clones)} clones"
    if doubtful := sum(not is_firm(clone) for clone in clones):
        statement += f" ({doubtful} of them in doubt)"
    statement += extent
    if len(samples) == 1 and len(clones) == 2:
        first, second = clones
        is_child = second.parent == first.name
        later = (
            f"adds {describe_new_changes(history, second)}"
            if is_child
            else f"has {describe_in_short(history, second)}"
        )
        statement += (
            f": {first.name} has {describe_in_short(history, first)}; {second.name} {later}"
        )
    elif len(samples) == 1:
        statement += f"; the largest, {largest.name}, has {describe_in_short(history, largest)}"
    names = tuple(clone.name for clone in clones)
    counts = tuple(sample.count("fit a clone best", sample.of_clones(names)) for sample in samples)
    return Finding(
        Kind.CLONES, statement, is_main=True, clones=names, value=len(clones), counts=counts
    )


def is_firm(clone: Clone) -> bool:
    return Certainty.of(clone.support, clone.agreed) == Certainty.WELL_SUPPORTED


def clone_counts(clone: Clone, samples: Sequence[SampleNuclei]) -> tuple[Count, ...]:
    """The nuclei that fit a clone best, in each sample in which it is seen."""
    return tuple(
        sample.count(
            f"fit {clone.name} best", sample.of_clones([clone.name]), seen.share, seen.interval
        )
        for sample in samples
        for seen in sample.history.living
        if seen.name == clone.name
    )


def _clone_finding(history: Phylogeny, clone: Clone, samples: Sequence[SampleNuclei]) -> Finding:
    counts = clone_counts(clone, samples)
    return Finding(
        Kind.CLONE,
        f"{clone.name.capitalize()} has {describe_in_full(history, clone)}",
        Certainty.of(clone.support, clone.agreed),
        (clone.support,),
        remarks=(f"It holds {_share_words(history, [clone], samples)}.",) if counts else (),
        advice=None if is_firm(clone) else for_clone(history, clone),
        clones=(clone.name,),
        changes=tuple(aberration.change for aberration in history.aberrations(clone)),
        counts=counts,
    )


def _other_person(history: Phylogeny, clone: Clone, samples: Sequence[SampleNuclei]) -> Finding:
    sex = history.other_sex(clone)
    remarks = ["They are no tumour clone. The counts cannot tell which person is the patient."]
    if sex == "XX":
        remarks.append("A man's tumour that has lost Y and gained an X would look the same.")
    return Finding(
        Kind.TWO_PEOPLE,
        f"The cells seem to be of two people, as after a transplant: {sex}, with no other change,"
        f" is seen in {_share_words(history, [clone], samples)}",
        Certainty.of(clone.support, clone.agreed),
        (clone.support,),
        remarks=tuple(remarks),
        is_main=True,
        clones=(clone.name,),
        verdict=sex,
        value=clone.share,
        counts=clone_counts(clone, samples),
    )


def _no_clone(history: Phylogeny) -> Finding:
    if history.living:
        return _no_clone_finding("No tumour clone was found", NO_EVIDENCE)
    if not isinstance(history, History):
        return _no_clone_finding("No sample has a clone that is more likely than not", NO_EVIDENCE)
    usable = set(history.genes) - set(history.unusable)
    analysed = [tally for tally in history.tallies if tally.probe.name in usable]
    abnormalities = [words for tally in analysed if (words := abnormality_words(history, tally))]
    caveat = (
        f", though {listed(abnormalities)}, which is more than miscounts usually give"
        if abnormalities
        else ""
    )
    if history.abnormal > LIKELY:
        statement = f"No clone stands out, but the {history.unit} are abnormal"
        statement += f": {listed(abnormalities)}" if abnormalities else ""
        return _no_clone_finding(
            statement, ABNORMAL, Certainty.of(history.abnormal), history.abnormal
        )
    if 1 - history.abnormal < WELL_SUPPORTED:
        statement = f"Whether the {history.unit} are abnormal cannot be told{caveat}"
        return _no_clone_finding(statement, NO_EVIDENCE, Certainty.UNTOLD, history.abnormal)
    if abnormalities:
        return _no_clone_finding(f"No clone was found{caveat}", NO_EVIDENCE)
    lead = "There is no evidence of a clone"
    if history.unusable:
        return _no_clone_finding(f"{lead} in the probes that worked", NO_EVIDENCE)
    if history.control is None and (weak := weak_probes(history)):
        return _no_clone_finding(
            f"{lead}, but a loss of {listed(weak)} cannot be ruled out", NO_EVIDENCE
        )
    if unanalysed_findings(history):
        return _no_clone_finding(f"{lead} in the probes that were analysed", NO_EVIDENCE)
    return _no_clone_finding(f"{lead}: the {history.unit} look normal, miscounts apart", NORMAL)


def _no_clone_finding(
    statement: str, verdict: str, certainty: Certainty | None = None, *supports: float
) -> Finding:
    return Finding(Kind.NO_CLONE, statement, certainty, supports, is_main=True, verdict=verdict)


# --- The changes, and which samples have them

# A sample is said to have a change only if it was counted in this share of its nuclei.
_MIN_COUNTED = 0.05
# It is said to lack one only if that was counted in at most this share, and this many times rarer.
_MAX_MISCOUNTED, _TIMES_RARER = 0.06, 4
# Short of that, a change is commoner in one sample: twice as common, and by this share of nuclei.
_MIN_DIFFERENCE = 0.15


@dataclass(frozen=True)
class _ChangeInSample:
    count: Count
    has_tumour: bool
    is_masked: bool  # a loss that is mostly in doubled nuclei, and need not show as under two spots

    @property
    def counted(self) -> float:
        return self.count.nuclei / self.count.total

    @property
    def estimate(self) -> float:
        return self.count.estimate or 0

    @property
    def is_shown(self) -> bool:
        """Whether the change was counted often enough, and the estimate bears out the count.

        Nuclei with four copies may only have doubled, and those with one may be miscounted.
        """
        return self.counted >= _MIN_COUNTED and 3 * self.estimate >= self.counted


def change_findings(
    history: Phylogeny, reportable: Reportable, samples: Sequence[SampleNuclei]
) -> list[Finding]:
    spreads = {s.change: s for s in history.spread} if isinstance(history, PatientHistory) else {}
    findings = []
    for change in sorted(reportable.changes, key=lambda change: -reportable.shares[change]):
        term, name = reportable.terms.get(change), capitalised(change_words(reportable, change))
        by_sample = [
            in_sample for sample in samples if (in_sample := _in_sample(sample, change, term))
        ]
        support = dict(history.carried).get(change, 0)
        carriers = [in_sample.count.sample for in_sample in by_sample if in_sample.estimate]
        where = f" of {listed(carriers)}" if len(samples) > 1 and carriers else ""
        finding = Finding(
            Kind.CHANGE,
            f"{name} is in a clone{where}",
            Certainty.of(support) if support > LIKELY else Certainty.UNTOLD,
            (support,),
            remarks=(
                _count_words(by_sample, history.unit),
                *doubled_loss_remarks(reportable, [change]),
            ),
            changes=(change,),
            subject=name,
            counts=tuple(in_sample.count for in_sample in by_sample),
        )
        if change in spreads:
            finding = _with_spread(finding, spreads[change], by_sample, len(samples))
        findings.append(finding)
    return findings


def _in_sample(sample: SampleNuclei, change: Change, term: Term | None) -> _ChangeInSample | None:
    local_change = sample.respelt(change)
    if local_change is None:
        return None
    history = sample.history
    is_in = np.array(shows_change(history, local_change, term))
    estimate = min(sample.reportable.shares.get(local_change, 0.0), 1.0)
    count = sample.count(_criterion(history, local_change, term), is_in, estimate)
    return _ChangeInSample(
        count, bool(history.tumour_clones), local_change in sample.reportable.endings
    )


def _criterion(history: Phylogeny, change: Change, term: Term | None) -> str:
    probe, spot = history.probe(change.gene), "copy" if history.genome else "spot"
    if probe.is_rearrangement:
        return f"have a rearranged signal of {probe.label}"
    if term == Term.AMPLIFICATION:
        return f"have an amplified count of {probe.label}"
    if term == Term.HOMOZYGOUS_DELETION or (change.change != GAIN and probe.normal == 1):
        return f"have no {spot} of {probe.label}"
    side = "over" if change.change == GAIN else "under"
    spots = spot if probe.normal == 1 else "copies" if history.genome else "spots"
    return f"have {side} {probe.normal} {spots} of {probe.label}"


def _count_words(by_sample: Sequence[_ChangeInSample], unit: str) -> str:
    sizes = [
        f"{in_sample.count.nuclei:,} of {in_sample.count.total:,} {unit}"
        + (f" of {in_sample.count.sample}" if len(by_sample) > 1 else "")
        + (
            f" (estimated {percent(in_sample.estimate)})"
            if in_sample.estimate
            else " (in no clone)"
        )
        for in_sample in by_sample
    ]
    return f"It was counted in {listed(sizes)}."


def _with_spread(
    finding: Finding, spread: Spread, by_sample: list[_ChangeInSample], samples: int
) -> Finding:
    """Restate a change as shared, private or commoner. Samples without tumour are ignored."""
    by_sample, name = (
        [in_sample for in_sample in by_sample if in_sample.has_tumour],
        finding.subject,
    )
    if len(by_sample) < 2:
        return finding
    names = [in_sample.count.sample for in_sample in by_sample]
    shared = spread.shared or 0
    if shared > LIKELY and all(
        in_sample.is_shown or in_sample.is_masked for in_sample in by_sample
    ):
        where = "both samples" if samples == 2 else "all samples"
        statement = f"{name} is in {where if len(by_sample) == samples else listed(names)}"
        return _restated(finding, Kind.SHARED, statement, shared, names)
    most, *others = sorted(by_sample, key=lambda in_sample: -in_sample.estimate)
    sample, elsewhere = most.count.sample, max(in_sample.counted for in_sample in others)
    private = spread.private.get(sample, 0)
    if not most.is_shown:
        return finding
    if private > LIKELY and elsewhere <= min(_MAX_MISCOUNTED, most.counted / _TIMES_RARER):
        missed = max(spread.at_most[in_sample.count.sample] for in_sample in others)
        remark = f"Elsewhere, a clone of up to {up_to(missed)} could have it unseen."
        finding = replace(finding, remarks=(*finding.remarks, remark), value=missed)
        return _restated(finding, Kind.PRIVATE, f"{name} is only in {sample}", private, [sample])
    if most.counted >= max(2 * elsewhere, elsewhere + _MIN_DIFFERENCE):
        statement = f"{finding.statement}, and was counted more often in {sample}"
        return replace(finding, kind=Kind.COMMONER, statement=statement, samples=(sample,))
    return finding


def _restated(
    finding: Finding, kind: Kind, statement: str, support: float, samples: list[str]
) -> Finding:
    return replace(
        finding,
        kind=kind,
        statement=statement,
        certainty=Certainty.of(support),
        supports=(support,),
        samples=tuple(samples),
    )
