"""The functions that turn a history, and a sample's other results, into findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from oncofish.clones.history import MIN_NUCLEI, WELL_SUPPORTED, History, Phylogeny
from oncofish.clones.reportable import reportable_of
from oncofish.counts.sample import Sample
from oncofish.findings.amplified import amplified_findings
from oncofish.findings.clones import change_findings, clone_findings, too_few
from oncofish.findings.finding import Certainty, Finding, Kind, SampleNuclei, nuclei_in
from oncofish.findings.order import doubling_findings, order_findings
from oncofish.findings.paper import lineage_findings, paper_findings
from oncofish.findings.patient import no_history, patient_findings
from oncofish.findings.probes import MANY_ZEROS, probe_findings
from oncofish.findings.slide import slide_findings
from oncofish.findings.space import space_findings
from oncofish.findings.summary import Summary
from oncofish.patient.history import NoHistory, PatientHistory
from oncofish.words import counted, listed, percent

# --- The one function that turns a history into findings.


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
    account = reportable_of(history)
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


def _of_each_sample(samples: Sequence[SampleNuclei]) -> list[Finding]:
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
    accounts = [reportable_of(slide) for slide in history.slides]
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


# --- All the findings of one sample, from whichever analyses were run.

_FEW_NUCLEI = 30


def sample_findings(
    summary: Summary, history: History | None, sample: Sample | None = None
) -> list[Finding]:
    of_clones = findings_of(history, [sample] if sample else []) if history else []
    return [*of_clones, *_beside_the_clones(summary, history)]


def findings_in_a_patient(
    summary: Summary, history: History | None, sample: Sample, joined: Sequence[History]
) -> list[Finding]:
    """Those that its patient's history lacks. That has the `joined` slides of the sample."""
    panels = {view.genes for view in joined}
    findings = _beside_the_clones(summary, history)
    for slide in history.slides if history else ():
        if slide.genes not in panels:
            labels = tuple(probe.label for probe in slide.probes)
            findings += [replace(finding, slide=labels) for finding in findings_of(slide, [sample])]
    return [of_samples(finding, [sample.name]) for finding in findings]


def _beside_the_clones(summary: Summary, history: History | None) -> list[Finding]:
    findings = list(_of_the_input(summary))
    if history is None:
        findings += _unchecked_slide(summary)
    if summary.cells < MIN_NUCLEI:
        statement = f"There are too few {summary.unit} for a share or an order: {summary.cells}"
        too_few = Finding(Kind.TOO_FEW, statement, Certainty.UNTOLD, is_main=True)
        return findings if history else [too_few, *findings]
    if history is None or history.resolved:
        findings += [*paper_findings(summary, history), *lineage_findings(summary, history)]
    if history is None and not any(finding.is_main for finding in findings):
        statement = f"{summary.cells:,} {summary.unit} were read, and not analysed further"
        findings.append(Finding(Kind.NO_CLONE, statement, is_main=True))
    return [*findings, *(space_findings(summary.space) if summary.space else ())]


def _of_the_input(summary: Summary) -> Iterator[Finding]:
    if summary.cells < _FEW_NUCLEI:
        one = "cell" if summary.genome else "nucleus"
        nuclei = counted(summary.cells, f"{one} was", f"{summary.unit} were")
        yield Finding(Kind.FEW_NUCLEI, f"Only {nuclei} counted, too few for firm findings")
    for before, _, warning in (remark.partition("Warning: ") for remark in summary.remarks):
        if not before:
            yield Finding(Kind.READING, warning.removesuffix("."))


def _unchecked_slide(summary: Summary) -> Iterator[Finding]:
    """What the plain counts say against a slide whose faults no model has estimated."""
    zeros = {
        gene: f"{gene} in {percent(share)}"
        for (gene, share), normal in zip(summary.no_spot.items(), summary.normal)
        if share >= MANY_ZEROS and normal > 1 and not summary.genome
    }
    if zeros:
        yield Finding(
            Kind.ZEROS,
            f"There is no spot of {listed(list(zeros.values()))} of nuclei",
            remarks=(
                "That is read as a loss here, though it may be a fault of the slide.",
                "The analysis of the clones weighs the two.",
            ),
            probes=tuple(zeros),
        )
    if len(summary.slides) > 1:
        yield Finding(
            Kind.ONE_SLIDE,
            f"The case has {len(summary.slides)} slides, and the trees are of that with"
            f" {listed(summary.slides[0])} alone",
            remarks=("The analysis of the clones takes them all.",),
        )
