"""A sample's findings in plain sentences. The history leads, and all shares are counted ones."""

from oncofish.beyond.clones.history import History
from oncofish.beyond.clones.shown import account_of
from oncofish.method.events.changes import Change, RankedChange
from oncofish.method.model.associations import Association, explanations
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.results.summary import Summary
from oncofish.words import counted, listed, percent

_MAX_COMMONEST, _MAX_ASSOCIATIONS = 2, 3


def findings(summary: Summary, history: History) -> list[str]:
    sentences = history_sentences(history)
    carried = set(account_of(history).changes)
    if summary.settings.paper:
        sentences.insert(0, _papers_reading(summary))
    elif history.resolved:
        sentences += _commonest(summary, carried)
    return [*sentences, *_associations(summary, carried), *control_advice(history)]


def _with_share(change: RankedChange) -> str:
    return f"{change.named} ({percent(change.observed_share)} of nuclei)"


def _papers_reading(summary: Summary) -> str:
    first = [_with_share(change) for change in summary.first_changes[:_MAX_COMMONEST]]
    return (
        f"The paper reads frequency as time, and so its first changes are {listed(first)}. Read"
        " from the clones instead:"
    )


def _commonest(summary: Summary, carried: set[Change]) -> list[str]:
    """Of the changes in clones, or with none of all that were counted."""
    seen = [change for change in summary.first_changes if change.observed_share > 0]
    seen.sort(key=lambda change: -change.observed_share)
    if in_clones := [_with_share(change) for change in seen if change.named in carried]:
        subject = "changes of the clones are" if len(in_clones) > 1 else "change of the clones is"
        against = ", with doubled nuclei judged against twice the normal count"
        ending = against if summary.halved and summary.doubled_share > 0 else ""
        return [f"The commonest {subject} {listed(in_clones[:_MAX_COMMONEST])}{ending}."]
    if carried or not seen:
        return []
    commonest = listed([_with_share(change) for change in seen[:_MAX_COMMONEST]])
    return [f"No clone carries the commonest changes, which are possible miscounts: {commonest}."]


def _associations(summary: Summary, carried: set[Change]) -> list[str]:
    direct, indirect = summary.associations, summary.indirect_associations
    if len(summary.genes) < 2:
        return []
    if direct:
        links = [_link(association, carried) for association in direct[:_MAX_ASSOCIATIONS]]
        if more := len(direct) - len(links):
            links.append(f"{counted(more, 'more pair is', 'more pairs are')} linked directly")
        return [f"{'; '.join(links)}."]
    if not indirect:
        return ["No two genes change together by more than chance and ploidy explain."]
    return [f"Genes that change together can all be explained by {explanations(indirect)}."]


def _link(association: Association, carried: set[Change]) -> str:
    changes = map(Change, association.genes, association.changes)
    if stray := [str(change) for change in changes if change not in carried]:
        return f"{association.direction} ({listed(stray)}: in no clone, a possible miscount)"
    return association.direction
