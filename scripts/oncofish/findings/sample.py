"""All the findings of one sample, from whichever analyses were run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from oncofish.beyond.clones.history import MIN_NUCLEI, History
from oncofish.findings.finding import Certainty, Finding, Kind
from oncofish.findings.history import findings_of, of_samples
from oncofish.findings.paper import lineage_findings, paper_findings
from oncofish.findings.probes import MANY_ZEROS
from oncofish.findings.space import space_findings
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.results.summary import Summary
from oncofish.words import counted, listed, percent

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
