"""All the findings of a sample or a patient, from its history and its other results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from oncofish.clones.history import MIN_NUCLEI, WELL_SUPPORTED, History, Phylogeny
from oncofish.clones.reportable import reportable_of
from oncofish.counts.sample import Sample
from oncofish.findings.amplified import amplified_findings
from oncofish.findings.clones import change_findings, clone_findings, too_few_finding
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


def findings_of(history: Phylogeny | NoHistory, samples: Sequence[Sample] = ()) -> list[Finding]:
    """The findings of a sample's or a patient's history.

    If the `samples` are given, the evidence names its rows in the user's files.
    """
    if isinstance(history, NoHistory):
        return [no_history(history)]
    if not history.other_slides:
        return _findings_of_slide(history, samples)
    findings = [_slides_overview(history)]
    for slide in history.slides:
        labels = tuple(probe.label for probe in slide.probes)
        findings += [
            replace(finding, slide=labels) for finding in _findings_of_slide(slide, samples)
        ]
    return findings


def _findings_of_slide(history: Phylogeny, samples: Sequence[Sample]) -> list[Finding]:
    nuclei = nuclei_in(history, samples)
    if isinstance(history, History) and not history.resolved:
        return [*amplified_findings(nuclei[0]), *slide_findings(history)]
    if isinstance(history, History) and history.is_too_few:
        return [too_few_finding(history), *slide_findings(history)]
    reportable = reportable_of(history)
    findings = [
        *clone_findings(history, nuclei),
        *order_findings(history, reportable, nuclei),
        *doubling_findings(history, reportable, nuclei),
        *change_findings(history, reportable, nuclei),
    ]
    if isinstance(history, PatientHistory):
        return [*findings, *patient_findings(history, nuclei), *_quality_findings(nuclei)]
    view = nuclei[0].history
    return [*findings, *probe_findings(view), *slide_findings(view)]


def _quality_findings(samples: Sequence[SampleNuclei]) -> list[Finding]:
    """The findings on each sample's probes and slide. One that all samples share is said once."""
    names: dict[Finding, list[str]] = {}
    for sample in samples:
        for finding in [*probe_findings(sample.history), *slide_findings(sample.history)]:
            names.setdefault(finding, []).append(sample.name)
    return [
        finding if len(where) == len(samples) else with_sample_names(finding, where)
        for finding, where in names.items()
    ]


def with_sample_names(finding: Finding, names: Sequence[str]) -> Finding:
    """Prefix a finding with its samples' names, to list it among those of their patient."""
    statement = f"{listed(names)}: {finding.statement}"
    is_main = finding.is_main and finding.kind == Kind.UNANALYSED
    return replace(finding, statement=statement, samples=tuple(names), is_main=is_main)


def _slides_overview(history: Phylogeny) -> Finding:
    reportables = [reportable_of(slide) for slide in history.slides]
    shares = [
        f"{reportable.name(change)} in {percent(share)}"
        for reportable in reportables
        for change, share in reportable.shares.items()
    ]
    what = f"{listed(shares)} of {history.unit}, by estimate" if shares else "no clone"
    if len(history.views) > 1 and shares:
        what = listed(
            [reportable.name(change) for reportable in reportables for change in reportable.changes]
        )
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
        changes=tuple(change for reportable in reportables for change in reportable.changes),
    )


_FEW_NUCLEI = 30


def sample_findings(
    summary: Summary, history: History | None, sample: Sample | None = None
) -> list[Finding]:
    from_history = findings_of(history, [sample] if sample else []) if history else []
    return [*from_history, *_summary_findings(summary, history)]


def findings_in_a_patient(
    summary: Summary, history: History | None, sample: Sample, joined: Sequence[History]
) -> list[Finding]:
    """A sample's findings that its patient's history, which has the `joined` slides, lacks."""
    panels = {view.genes for view in joined}
    findings = _summary_findings(summary, history)
    for slide in history.slides if history else ():
        if slide.genes not in panels:
            labels = tuple(probe.label for probe in slide.probes)
            findings += [replace(finding, slide=labels) for finding in findings_of(slide, [sample])]
    return [with_sample_names(finding, [sample.name]) for finding in findings]


def _summary_findings(summary: Summary, history: History | None) -> list[Finding]:
    findings = list(_input_warnings(summary))
    if history is None:
        findings += _raw_count_warnings(summary)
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


def _input_warnings(summary: Summary) -> Iterator[Finding]:
    if summary.cells < _FEW_NUCLEI:
        one = "cell" if summary.genome else "nucleus"
        nuclei = counted(summary.cells, f"{one} was", f"{summary.unit} were")
        yield Finding(Kind.FEW_NUCLEI, f"Only {nuclei} counted, too few for firm findings")
    for before, _, warning in (remark.partition("Warning: ") for remark in summary.remarks):
        if not before:
            yield Finding(Kind.READING, warning.removesuffix("."))


def _raw_count_warnings(summary: Summary) -> Iterator[Finding]:
    """Yield warnings from the raw counts, for a slide whose faults no model has estimated."""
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
