"""Each change, as it was counted and as it is estimated, and which samples have it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oncofish.beyond.clones.history import LIKELY, Phylogeny
from oncofish.beyond.clones.shown import Account, shows_change
from oncofish.beyond.patient.history import PatientHistory, Spread
from oncofish.findings.finding import Certainty, Count, Finding, Kind
from oncofish.findings.naming import change_words, endings
from oncofish.findings.nuclei import Nuclei
from oncofish.method.counts.aberrations import GAIN, Change, Term
from oncofish.words import capitalised, listed, percent, up_to

# A sample is said to have a change only if it was counted in this share of its nuclei.
_MIN_COUNTED = 0.05
# It is said to lack one only if that was counted in at most this share, and so much more seldom.
_MAX_MISCOUNTED, _RARER = 0.06, 4
# Short of that, a change is commoner in one sample: twice as common, and by this share of nuclei.
_MIN_DIFFERENCE = 0.15


@dataclass(frozen=True)
class _InSample:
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
        """Nuclei with four copies may only have doubled, and those with one be miscounted."""
        return self.counted >= _MIN_COUNTED and 3 * self.estimate >= self.counted


def change_findings(
    history: Phylogeny, account: Account, samples: Sequence[Nuclei]
) -> list[Finding]:
    spreads = {s.change: s for s in history.spread} if isinstance(history, PatientHistory) else {}
    findings = []
    for change in sorted(account.changes, key=lambda change: -account.shares[change]):
        term, name = account.terms.get(change), capitalised(change_words(account, change))
        parts = [part for sample in samples if (part := _in_sample(sample, change, term))]
        support = dict(history.carried).get(change, 0)
        carriers = [part.count.sample for part in parts if part.estimate]
        where = f" of {listed(carriers)}" if len(samples) > 1 and carriers else ""
        finding = Finding(
            Kind.CHANGE,
            f"{name} is in a clone{where}",
            Certainty.of(support) if support > LIKELY else Certainty.UNTOLD,
            (support,),
            remarks=(_count_words(parts, history.unit), *endings(account, [change])),
            changes=(change,),
            subject=name,
            counts=tuple(part.count for part in parts),
        )
        if change in spreads:
            finding = _with_spread(finding, spreads[change], parts, len(samples))
        findings.append(finding)
    return findings


def _in_sample(sample: Nuclei, change: Change, term: Term | None) -> _InSample | None:
    respelt = sample.respelt(change)
    if respelt is None:
        return None
    history = sample.history
    is_in = np.array(shows_change(history, respelt, term))
    estimate = min(sample.account.shares.get(respelt, 0.0), 1.0)
    count = sample.count(_criterion(history, respelt, term), is_in, estimate)
    return _InSample(count, bool(history.tumour_clones), respelt in sample.account.endings)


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


def _count_words(parts: Sequence[_InSample], unit: str) -> str:
    sizes = [
        f"{part.count.nuclei:,} of {part.count.total:,} {unit}"
        + (f" of {part.count.sample}" if len(parts) > 1 else "")
        + (f" (estimated {percent(part.estimate)})" if part.estimate else " (in no clone)")
        for part in parts
    ]
    return f"It was counted in {listed(sizes)}."


def _with_spread(finding: Finding, spread: Spread, parts: list[_InSample], samples: int) -> Finding:
    """A sample without tumour has no say."""
    parts, name = [part for part in parts if part.has_tumour], finding.subject
    if len(parts) < 2:
        return finding
    names = [part.count.sample for part in parts]
    shared = spread.shared or 0
    if shared > LIKELY and all(part.is_shown or part.is_masked for part in parts):
        where = "both samples" if samples == 2 else "all samples"
        statement = f"{name} is in {where if len(parts) == samples else listed(names)}"
        return _of_spread(finding, Kind.SHARED, statement, shared, names)
    most, *others = sorted(parts, key=lambda part: -part.estimate)
    sample, elsewhere = most.count.sample, max(part.counted for part in others)
    private = spread.private.get(sample, 0)
    if not most.is_shown:
        return finding
    if private > LIKELY and elsewhere <= min(_MAX_MISCOUNTED, most.counted / _RARER):
        missed = max(spread.at_most[part.count.sample] for part in others)
        remark = f"Elsewhere, a clone of up to {up_to(missed)} could have it unseen."
        finding = replace(finding, remarks=(*finding.remarks, remark), value=missed)
        return _of_spread(finding, Kind.PRIVATE, f"{name} is only in {sample}", private, [sample])
    if most.counted >= max(2 * elsewhere, elsewhere + _MIN_DIFFERENCE):
        statement = f"{finding.statement}, and was counted more often in {sample}"
        return replace(finding, kind=Kind.COMMONER, statement=statement, samples=(sample,))
    return finding


def _of_spread(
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
