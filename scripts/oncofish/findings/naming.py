"""Clones and changes in words."""

from collections.abc import Sequence

from oncofish.clones.history import Clone, Phylogeny
from oncofish.clones.reportable import Reportable
from oncofish.counts.changes import Aberration, Change, Term, phrases
from oncofish.counts.probes import ProbeKind, is_lone_signal
from oncofish.words import listed

_MAX_IN_FULL, _MAX_NAMED = 5, 3
# These terms leave the number of copies open.
_OF_ANY_SIZE = Term.GAIN, Term.AMPLIFICATION, Term.POLYSOMY, Term.REARRANGEMENT


def describe_in_full(history: Phylogeny, clone: Clone) -> str:
    """Name every aberration of a clone, with its copies."""
    aberrations = history.aberrations(clone)
    return _with_doubling(history, clone, _phrases(history, clone, aberrations, aberrations))


def describe_in_short(history: Phylogeny, clone: Clone) -> str:
    """Name a clone's aberrations or, of many, the few that best tell it from the other clones."""
    aberrations = history.aberrations(clone)
    others = [history.aberrations(other) for other in history.living if other is not clone]
    distinctive = (
        aberrations if len(aberrations) <= _MAX_IN_FULL else _most_distinctive(aberrations, others)
    )
    # Another clone may have the same words, with other copies.
    lookalikes = [other for other in others if _terms(distinctive) <= _terms(other)]
    with_copies = [a for a in distinctive if any(a not in other for other in lookalikes)]
    words = _with_doubling(history, clone, _phrases(history, clone, distinctive, with_copies))
    if len(distinctive) < len(aberrations):
        return f"{words}, among other changes"
    is_ancestral = 0 < len(aberrations) < _MAX_NAMED and any(
        set(aberrations) < set(other) for other in others
    )
    return f"only {words}" if is_ancestral else words


def _terms(aberrations: Sequence[Aberration]) -> set[str]:
    return set(map(str, aberrations))


def _most_distinctive(
    aberrations: list[Aberration], others: list[list[Aberration]]
) -> list[Aberration]:
    """Greedily choose the aberrations that rule out most other clones, in the panel's order."""
    chosen: list[Aberration] = []
    while len(chosen) < min(len(aberrations), _MAX_NAMED):
        remaining = [aberration for aberration in aberrations if aberration not in chosen]
        best = min(remaining, key=lambda a: (sum(a in other for other in others), a.is_relative))
        chosen.append(best)
        others = [other for other in others if best in other]
    return [aberration for aberration in aberrations if aberration in chosen]


def _phrases(
    history: Phylogeny, clone: Clone, aberrations: list[Aberration], sized: list[Aberration]
) -> list[str]:
    """Name the aberrations. Those in `sized` get their copies, unless their term implies them."""
    needs_copies = [a in sized and a.term in _OF_ANY_SIZE for a in aberrations]
    with_copies = [
        f"{a} {_copies_words(a, history.copies_text(clone, a.probe.name))}"
        for a, is_sized in zip(aberrations, needs_copies)
        if is_sized
    ]
    return [
        *with_copies,
        *phrases([a for a, is_sized in zip(aberrations, needs_copies) if not is_sized]),
    ]


def _copies_words(aberration: Aberration, copies: str) -> str:
    if not aberration.probe.is_rearrangement:
        return f"at {copies} {'copy' if copies == '1' else 'copies'}"
    if is_lone_signal(aberration.probe.name):
        return f"({copies} a nucleus)"
    signal = "fused signal" if aberration.probe.kind == ProbeKind.FUSION else "split signal"
    return f"with {copies} {signal}{'' if copies == '1' else 's'}"


def _with_doubling(history: Phylogeny, clone: Clone, parts: list[str]) -> str:
    if clone.doublings and history.is_doubled:
        parts = ["a doubled genome", *parts]
    # "MYC and CCND1 gain and TP53 loss" would be hard to read.
    if any(" and " in part for part in parts) and len(parts) > 1:
        return f"{', '.join(parts[:-1])}, and {parts[-1]}"
    return listed(parts) or "normal copies"


def describe_new_changes(history: Phylogeny, clone: Clone) -> str:
    """Name the changes that a clone has and its parent lacks."""
    if sex := history.other_sex(clone):
        return f"nothing: these are {sex} cells of another person"
    [parent] = [node for node in history.clones if node.name == clone.parent]
    scale = 2 ** (clone.doublings - parent.doublings)
    changed = [g for g, a, b in zip(history.genes, parent.state, clone.state) if a * scale != b]
    aberrations = {a.probe.name: a for a in history.aberrations(clone)}
    terms_before = {a.probe.name: a.term for a in history.aberrations(parent)}
    parts = ["a doubling"] if scale > 1 and history.is_doubled else []
    for gene in (gene for gene in changed if gene not in history.unusable):
        column, label = history.genes.index(gene), history.probe(gene).label
        was_normal = parent.state[column] == history.probe(gene).normal * 2**parent.doublings
        if gene in aberrations and (was_normal or aberrations[gene].term != terms_before.get(gene)):
            parts.append(str(aberrations[gene]))
        else:
            way = "rise" if clone.state[column] > scale * parent.state[column] else "fall"
            parts.append(f"a {way} of {label} to {history.copies_text(clone, gene)}")
    if len(parts) > _MAX_NAMED:
        parts[_MAX_NAMED - 1 :] = [f"{len(parts) - _MAX_NAMED + 1} more changes"]
    return listed(parts) or "no change on this panel"


def change_words(reportable: Reportable, change: Change) -> str:
    """Name a change without the copies left after a doubling, which `doubled_loss_remarks` has."""
    return reportable.name(change).removesuffix(reportable.endings.get(change, ""))


def doubled_loss_remarks(reportable: Reportable, changes: Sequence[Change]) -> tuple[str, ...]:
    """A remark on losses in doubled nuclei, where two spots would seem to speak against a loss."""
    losses = [reportable.name(change) for change in changes if change in reportable.endings]
    if not losses:
        return ()
    return (f"After the doubling, a loss need not show as a count under two: {listed(losses)}.",)


def denominator_words(history: Phylogeny) -> str:
    is_filtered = any(view.is_filtered for view in history.views)
    return f"the kept {history.unit}" if is_filtered else history.unit
