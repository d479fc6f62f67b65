"""A sample's findings in plain sentences. The history leads, and all shares are counted ones."""

from dataclasses import replace

from oncofish.beyond.clones.history import MIN_NUCLEI, History
from oncofish.beyond.clones.shown import counted_share
from oncofish.method.counts.aberrations import change_name
from oncofish.method.counts.doubling import MIN_GENES
from oncofish.method.events.changes import Change, RankedChange, changes_of
from oncofish.method.model.associations import Association, explanations
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.report.space import space_sentences
from oncofish.plumbing.report.warnings import warnings
from oncofish.plumbing.results.summary import Summary
from oncofish.words import counted, listed, percent

_MAX_COMMONEST, _MAX_ASSOCIATIONS = 2, 3
# Miscounts alone often give a change to a smaller share of the nuclei.
_MISCOUNTED = 0.15


def worded(summary: Summary, history: History | None) -> Summary:
    sentences, doubts = findings(summary, history), warnings(summary, history)
    return replace(summary, findings=tuple(sentences), warnings=tuple(doubts))


def findings(summary: Summary, history: History | None) -> list[str]:
    if history is None:
        return _without_clones(summary)
    sentences = history_sentences(history)
    if summary.settings.paper:
        sentences.insert(0, f"{_papers_reading(summary)} Read from the clones instead:")
    elif history.resolved and not history.living and not history.other_slides:
        sentences += _miscounts(history)
    if history.resolved and summary.fit:
        sentences += _associations(summary, history)
    if summary.space:
        sentences += space_sentences(summary.space)
    return [*sentences, *control_advice(history)]


def _without_clones(summary: Summary) -> list[str]:
    if summary.cells < MIN_NUCLEI:
        return [f"There are too few {summary.unit} for a share or an order: {summary.cells}."]
    sentences = []
    if summary.fit:
        sentences += [_papers_reading(summary), doubled_by_counts(summary)]
        sentences += _associations(summary, None)
    if lengths := summary.lineage_lengths:
        trees = [f"{length:,g} ({kind})" for kind, length in lengths.items()]
        sentences.append(
            f"The {summary.unit} show {counted(summary.states, 'pattern', 'patterns')} of counts."
            f" The shortest lineage trees that were found join them by this many events:"
            f" {listed(trees)}."
        )
    return sentences or [f"{summary.cells:,} {summary.unit} were read, and not analysed further."]


def doubled_by_counts(summary: Summary) -> str:
    """How doubled nuclei were judged, where no clones tell them."""
    unit = summary.unit
    if summary.relative_to:
        return f"Counts are relative to {summary.relative_to}, which divides out any doubling."
    if not summary.halved:
        return (
            f"All {unit} were judged against the normal count, as in the paper, so a doubled"
            " genome reads as a gain of every gene."
        )
    if summary.ploidy is None and sum(normal > 0 for normal in summary.normal) < MIN_GENES:
        return f"No {unit} were taken as doubled, which cannot be told from so few probes."
    rule = f"a {summary.ploidy} of 4 or more" if summary.ploidy else "a median count of 3.5 or more"
    return (
        f"With no clones to tell them, {unit} with {rule} were taken as doubled, and judged against"
        f" twice the normal count. They are {percent(summary.doubled_share)} of all."
    )


def common_changes(summary: Summary) -> list[RankedChange]:
    """The paper's first changes, as far as they are beyond the usual miscounts."""
    first = summary.first_changes[:_MAX_COMMONEST] if summary.cells >= MIN_NUCLEI else ()
    return [change for change in first if change.observed_share >= _MISCOUNTED]


def _papers_reading(summary: Summary) -> str:
    first = [
        f"{change.named} ({percent(change.observed_share)} of {summary.unit})"
        for change in common_changes(summary)
    ]
    if not first:
        return (
            "The paper reads frequency as time, but no change is in"
            f" {percent(_MISCOUNTED)} of {summary.unit}, and rarer ones may be miscounts."
        )
    changes = "change is" if len(first) == 1 else "changes are"
    return f"The paper reads frequency as time, and so its first {changes} {listed(first)}."


def _miscounts(history: History) -> list[str]:
    shares = {change: counted_share(history, change) or 0 for change in changes_of(history.genes)}
    commonest = sorted(shares, key=lambda change: -shares[change])[:_MAX_COMMONEST]
    named = [
        f"{_name(history, c)} ({percent(shares[c])} of {history.unit})"
        for c in commonest
        if shares[c]
    ]
    if not named:
        return []
    return [
        f"No clone carries the commonest changes, which are possible miscounts: {listed(named)}."
    ]


def _name(history: History, change: Change) -> str:
    return change_name(history.probe(change.gene), change.change)


def _associations(summary: Summary, history: History | None) -> list[str]:
    direct, indirect = summary.associations, summary.indirect_associations
    tested = summary.slides[0] if summary.slides else summary.genes
    if len(tested) < 2:
        return []
    of_slide = ""
    if history and history.other_slides:
        of_slide = f" This test and the paper's trees are of {listed(tested)} alone."
    if direct:
        links = [_link(link, history) for link in direct[:_MAX_ASSOCIATIONS]]
        if more := len(direct) - len(links):
            links.append(f"{counted(more, 'more pair is', 'more pairs are')} linked directly")
        lead = f"Within {summary.unit}"
        if summary.doubled_share > 0:
            lead = f"With doubled {summary.unit} judged against twice the normal count"
        if history is None and not summary.genome:
            of_slide = " Cut or dim nuclei would link probes too, and were not looked for."
        return [f"{lead}, {'; '.join(links)}.{of_slide}"]
    if not indirect:
        return [f"No two probes change together by more than chance and ploidy explain.{of_slide}"]
    return [
        f"Probes that change together can all be explained by {explanations(indirect)}.{of_slide}"
    ]


def _link(association: Association, history: History | None) -> str:
    if history is None:
        return association.direction
    carried = {own.change for clone in history.living for own in history.aberrations(clone)}
    if any(set(association.genes) <= set(failed.probes) for failed in history.failed_rounds):
        return f"{listed(association.genes)} go together (a failed round, and no finding)"
    changes = map(Change, association.genes, association.changes)
    if stray := [_name(history, change) for change in changes if change not in carried]:
        return f"{association.direction} ({listed(stray)}: in no clone, a possible miscount)"
    return association.direction
