"""The one function that turns a history into findings."""

from collections.abc import Sequence
from dataclasses import replace

from oncofish.beyond.clones.history import WELL_SUPPORTED, History, Phylogeny
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.patient.history import NoHistory, PatientHistory
from oncofish.findings.amplified import amplified_findings
from oncofish.findings.changes import change_findings
from oncofish.findings.clones import clone_findings, too_few
from oncofish.findings.doubling import doubling_findings
from oncofish.findings.finding import Finding, Kind
from oncofish.findings.nuclei import Nuclei, nuclei_in
from oncofish.findings.order import order_findings
from oncofish.findings.patient import no_history, patient_findings
from oncofish.findings.probes import probe_findings
from oncofish.findings.slide import slide_findings
from oncofish.method.counts.sample import Sample
from oncofish.words import listed, percent


def findings_of(history: Phylogeny | NoHistory, samples: Sequence[Sample] = ()) -> list[Finding]:
    """Of a sample or a patient. With their `samples`, the evidence has its rows in the files."""
    if isinstance(history, NoHistory):
        return [no_history(history)]
    if not history.other_slides:
        return _of_slide(history, samples)
    findings = [_slides(history)]
    for slide in history.slides:
        labels = tuple(probe.label for probe in slide.probes)
        findings += [replace(finding, slide=labels) for finding in _of_slide(slide, samples)]
    return findings


def _of_slide(history: Phylogeny, samples: Sequence[Sample]) -> list[Finding]:
    nuclei = nuclei_in(history, samples)
    if isinstance(history, History) and not history.resolved:
        return [*amplified_findings(nuclei[0]), *slide_findings(history)]
    if isinstance(history, History) and history.is_too_few:
        return [too_few(history), *slide_findings(history)]
    account = account_of(history)
    findings = [
        *clone_findings(history, nuclei),
        *order_findings(history, account, nuclei),
        *doubling_findings(history, account, nuclei),
        *change_findings(history, account, nuclei),
    ]
    if isinstance(history, PatientHistory):
        return [*findings, *patient_findings(history, nuclei), *_of_each_sample(nuclei)]
    view = nuclei[0].history
    return [*findings, *probe_findings(view), *slide_findings(view)]


def _of_each_sample(samples: Sequence[Nuclei]) -> list[Finding]:
    """What is found of a sample's probes and slide. What all the samples share is said once."""
    names: dict[Finding, list[str]] = {}
    for sample in samples:
        for finding in [*probe_findings(sample.history), *slide_findings(sample.history)]:
            names.setdefault(finding, []).append(sample.name)
    return [
        finding if len(where) == len(samples) else of_samples(finding, where)
        for finding, where in names.items()
    ]


def of_samples(finding: Finding, names: Sequence[str]) -> Finding:
    """A sample's finding, as it stands among those of its patient."""
    statement = f"{listed(names)}: {finding.statement}"
    is_main = finding.is_main and finding.kind == Kind.UNANALYSED
    return replace(finding, statement=statement, samples=tuple(names), is_main=is_main)


def _slides(history: Phylogeny) -> Finding:
    accounts = [account_of(slide) for slide in history.slides]
    shares = [
        f"{account.name(change)} in {percent(share)}"
        for account in accounts
        for change, share in account.shares.items()
    ]
    what = f"{listed(shares)} of {history.unit}, by estimate" if shares else "no clone"
    if len(history.views) > 1 and shares:
        what = listed([account.name(change) for account in accounts for change in account.changes])
    left_open = [
        probe.label
        for slide in history.slides
        if not slide.living and any(1 - view.abnormal < WELL_SUPPORTED for view in slide.views)
        for probe in slide.probes
    ]
    if left_open:
        what += f", and leave open {listed(left_open)}"
    return Finding(
        Kind.SLIDES,
        f"The case was counted on {len(history.slides)} slides, which show {what}",
        remarks=(
            "Each slide has other nuclei, so it cannot be told which have the changes of two.",
        ),
        is_main=True,
        changes=tuple(change for account in accounts for change in account.changes),
    )
