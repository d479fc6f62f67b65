"""A slide that is too noisy for clones, in words: what is amplified, and in which nuclei."""

from oncofish.beyond.amplified.result import Amplification, Link
from oncofish.beyond.clones.history import Clone, History
from oncofish.method.counts.tallies import AMPLIFIED
from oncofish.words import capped, counted, listed, percent, support_text

_MAX_POPULATIONS, _MAX_LINKS = 4, 6
NOT_TOLD = (
    "The counts are too noisy to resolve into clones, so losses, a doubling and the order of"
    " changes cannot be told."
)


def amplified_in(history: History, clone: Clone) -> str:
    genes = [history.label(change.gene) for change in clone.changes]
    only = "only " if 0 < len(genes) < len(history.amplifications) else ""
    return f"{only}{listed(genes) or 'no'} amplification"


def amplified_sentences(history: History) -> list[str]:
    if history.living and not history.amplifications:
        # Earlier releases stored only the groups, as they were counted.
        groups = [f"{amplified_in(history, own)} in {percent(own.share)}" for own in history.living]
        return [f"As counted, there is {listed(groups)} of nuclei.", NOT_TOLD]
    if not history.amplifications:
        return [f"No gene is found amplified in over 2% of nuclei. {NOT_TOLD}"]
    return [
        _shares(history),
        *_populations(history),
        *_links(history),
        *_continuum(history),
        NOT_TOLD,
    ]


def _share(own: Amplification) -> str:
    low, high = (round(100 * end) for end in own.interval)
    doubt = f"support {own.support:.2f}; " if own.support < 0.95 else ""
    as_counted = f"{percent(own.counted)} show {AMPLIFIED} or more spots"
    return f"({doubt}90% interval {low} to {high}; {as_counted})"


def _shares(history: History) -> str:
    first, *others = history.amplifications
    parts = [
        f"{history.label(first.gene)} is amplified in an estimated {percent(first.share)} of nuclei"
        f" {_share(first)}",
        *(f"{history.label(own.gene)} in {percent(own.share)} {_share(own)}" for own in others),
    ]
    return f"{listed(parts)}."


def _populations(history: History) -> list[str]:
    if len(history.amplifications) < 2:
        return []
    parts = [
        f"{percent(own.share)} have {amplified_in(history, own)}"
        f" ({support_text(own.support, own.agreed)})"
        for own in history.living[:_MAX_POPULATIONS]
    ]
    sentence = (
        f"Of the nuclei, {'; '.join(parts)}; and {percent(history.clones[0].share)} have none."
    )
    if more := len(history.living) - len(parts):
        sentence += f" {counted(more, 'group is', 'groups are')} smaller."
    return [sentence] if parts else []


def ratio_text(ratio: float) -> str:
    return "over 100" if ratio > 100 else "under 0.01" if ratio < 0.01 else f"{ratio:.2g}"


def _link(history: History, link: Link) -> str:
    genes = listed([history.label(gene) for gene in link.genes])
    low, high = map(ratio_text, link.interval)
    ratio, plain = ratio_text(link.odds_ratio), ratio_text(link.counted)
    figures = (
        f"odds ratio {ratio}, 95% interval {low} to {high}; {plain} as counted, with no allowance"
        " for dim nuclei"
    )
    if link.direction > 0:
        return (
            f"The amplifications of {genes} share nuclei ({figures}). Normal cells in the sample,"
            " which have neither, add to that."
        )
    verdict = "avoid each other" if link.direction else "may be independent"
    return f"The amplifications of {genes} {verdict} ({figures})."


def _links(history: History) -> list[str]:
    links = sorted(history.links, key=lambda link: (not link.direction, -link.both))
    sentences = [_link(history, link) for link in links[:_MAX_LINKS]]
    if more := len(links) - len(sentences):
        sentences.append(f"{counted(more, 'more pair is', 'more pairs are')} in clones.json.")
    return sentences


def _continuum(history: History) -> list[str]:
    genes = [history.label(own.gene) for own in history.amplifications if not own.is_distinct]
    if not genes:
        return []
    return [
        f"The counts of {listed(capped(genes, _MAX_LINKS))} run from none to many without a gap."
        f" There, amplified means {AMPLIFIED} or more spots in a nucleus of usual brightness."
    ]
