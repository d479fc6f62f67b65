"""A whole-genome doubling in words: whether, in which nuclei, and what came before and after."""

from oncofish.beyond.clones.history import History, Phylogeny, Tumour
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.patient.history import PatientHistory
from oncofish.method.counts.aberrations import aberrations_of, change_name, phrases
from oncofish.words import listed, percent, support_text

_MAX_NAMED = 4
_WORTH_A_WORD = 0.05
_FEW = 0.15  # of a sample's cells


def doubling_sentences(history: History | PatientHistory) -> list[str]:
    """Nothing is said if a doubling is ruled out."""
    if history.is_doubling_in_doubt:
        return [_other_reading(history)]
    if not history.is_doubled:
        is_possible = history.doubling.support >= _WORTH_A_WORD and history.living
        other = (
            f"A whole-genome doubling is another reading, but less likely ({_support(history)})."
        )
        return [other] if is_possible else []
    given = ", for a solid tumour" if history.assumptions.tumour == Tumour.SOLID else ""
    verdict = f"The genome doubled ({_support(history)}{given})"
    share = max(view.doubled_share for view in history.views)
    if not share:
        return [f"{verdict} in some {history.unit}, which the tree does not tell apart."]
    sentences = [f"{verdict}{_descendants(history)}.", *_timing(history)]
    if history.genome and share < _FEW:
        sentences.append(
            "So few cells may also be miscalled, or be two that were sequenced as one."
        )
    return [" ".join(sentences)]


def _other_reading(history: Phylogeny) -> str:
    remedy = "The DNA content of the nuclei, centromere probes of more chromosomes,"
    remedy = "The copies of each allele, more genes," if history.genome else remedy
    sentences = [
        f"Whether the genome doubled cannot be told ({_support(history)}), so changes are named as"
        " they were counted.",
        *_either_way(history),
        f"{remedy} or the kind of tumour (--tumour) could settle it.",
    ]
    return " ".join(sentences)


def _support(history: Phylogeny) -> str:
    return support_text(history.doubling.support, history.doubling.agreed)


def _descendants(history: History | PatientHistory) -> str:
    if isinstance(history, History):
        return f", and {percent(history.doubled_share)} of {history.shares_of} descend from that"
    names = [
        f"{sample.name} ({percent(view.doubled_share)} of {view.shares_of})"
        for sample, view in zip(history.samples, history.views)
        if view.doubled_share
    ]
    return f"; its descendants are in {listed(names)}"


def _timing(history: Phylogeny) -> list[str]:
    account = account_of(history)
    after = [*map(account.name, account.after_doubling), *phrases(account.relative_losses)]
    timed = {"Before": list(map(account.name, account.before_doubling)), "After": after}
    return [f"{when} it came {listed(names)}." for when, names in timed.items() if names]


def _either_way(history: Phylogeny) -> list[str]:
    """What the clone with the most copies has against the normal count, and against twice that."""
    if not history.living:
        return []
    clone = max(history.living, key=lambda clone: clone.share * sum(clone.state))
    plain, doubled = (
        [
            a
            for a in aberrations_of(history.probes, clone.state, times)
            if a.probe.name not in history.unusable
        ]
        for times in (0, 1)
    )
    if_doubled = {aberration.change for aberration in doubled}
    firm = [change_name(a.probe, a.change.change) for a in plain if a.change in if_doubled]
    turning = [
        aberration.probe.label for aberration in plain if aberration.change not in if_doubled
    ]
    sentences = []
    if firm:
        sentences.append(f"Either way, {clone.name} has {_some(firm)}.")
    if turning:
        sentences.append(f"After a doubling, {_some(turning)} would not be gained in {clone.name}.")
    return sentences


def _some(names: list[str]) -> str:
    if len(names) <= _MAX_NAMED + 1:
        return listed(names)
    return listed([*names[:_MAX_NAMED], f"{len(names) - _MAX_NAMED} more"])
