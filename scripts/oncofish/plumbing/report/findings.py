"""A sample's findings in plain sentences. The history leads, and all shares are counted ones."""

from dataclasses import replace

from oncofish.beyond.clones.history import History
from oncofish.beyond.clones.shown import counted_share
from oncofish.method.counts.aberrations import change_name
from oncofish.method.events.changes import Change, RankedChange, changes_of
from oncofish.method.model.associations import Association, explanations
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.report.space import space_sentences
from oncofish.plumbing.report.warnings import warnings
from oncofish.plumbing.results.summary import Summary
from oncofish.words import counted, listed, percent

_MAX_COMMONEST, _MAX_ASSOCIATIONS = 2, 3


def worded(summary: Summary, history: History) -> Summary:
    sentences, doubts = findings(summary, history), warnings(summary, history)
    return replace(summary, findings=tuple(sentences), warnings=tuple(doubts))


def findings(summary: Summary, history: History) -> list[str]:
    sentences = history_sentences(history)
    carried = {own.change for clone in history.living for own in history.aberrations(clone)}
    if summary.settings.paper:
        sentences.insert(0, _papers_reading(summary))
    elif history.resolved and not history.living and not history.other_slides:
        sentences += _miscounts(history)
    if history.resolved:
        sentences += _associations(summary, history, carried)
    if summary.space:
        sentences += space_sentences(summary.space)
    return [*sentences, *control_advice(history)]


def _with_share(change: RankedChange) -> str:
    return f"{change.named} ({percent(change.observed_share)} of nuclei)"


def _papers_reading(summary: Summary) -> str:
    first = [_with_share(change) for change in summary.first_changes[:_MAX_COMMONEST]]
    return (
        f"The paper reads frequency as time, and so its first changes are {listed(first)}. Read"
        " from the clones instead:"
    )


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


def _associations(summary: Summary, history: History, carried: set[Change]) -> list[str]:
    direct, indirect = summary.associations, summary.indirect_associations
    if len(summary.genes) < 2:
        return []
    of_slide = ""
    if history.other_slides:
        of_slide = f" This test and the paper's trees are of {listed(summary.genes)} alone."
    if direct:
        links = [_link(link, history, carried) for link in direct[:_MAX_ASSOCIATIONS]]
        if more := len(direct) - len(links):
            links.append(f"{counted(more, 'more pair is', 'more pairs are')} linked directly")
        lead = f"Within {history.unit}"
        if summary.doubled_share > 0:
            lead = f"With doubled {history.unit} judged against twice the normal count"
        return [f"{lead}, {'; '.join(links)}.{of_slide}"]
    if not indirect:
        return [f"No two probes change together by more than chance and ploidy explain.{of_slide}"]
    return [
        f"Probes that change together can all be explained by {explanations(indirect)}.{of_slide}"
    ]


def _link(association: Association, history: History, carried: set[Change]) -> str:
    if any(set(association.genes) <= set(failed.probes) for failed in history.failed_rounds):
        return f"{listed(association.genes)} go together (a failed round, and no finding)"
    changes = map(Change, association.genes, association.changes)
    if stray := [_name(history, change) for change in changes if change not in carried]:
        return f"{association.direction} ({listed(stray)}: in no clone, a possible miscount)"
    return association.direction
