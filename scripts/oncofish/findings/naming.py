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


def in_full(history: Phylogeny, clone: Clone) -> str:
    """All that a clone has, with its copies."""
    aberrations = history.aberrations(clone)
    return _with_doubling(history, clone, _phrases(history, clone, aberrations, aberrations))


def in_short(history: Phylogeny, clone: Clone) -> str:
    """What a clone has. Of many changes, the few that tell it best from the other clones."""
    own = history.aberrations(clone)
    others = [history.aberrations(other) for other in history.living if other is not clone]
    telling = own if len(own) <= _MAX_IN_FULL else _telling(own, others)
    # Another clone may have the same words, with other copies.
    twins = [other for other in others if _terms(telling) <= _terms(other)]
    sized = [a for a in telling if any(a not in other for other in twins)]
    words = _with_doubling(history, clone, _phrases(history, clone, telling, sized))
    if len(telling) < len(own):
        return f"{words}, among other changes"
    is_ancestral = 0 < len(own) < _MAX_NAMED and any(set(own) < set(other) for other in others)
    return f"only {words}" if is_ancestral else words


def _terms(aberrations: Sequence[Aberration]) -> set[str]:
    return set(map(str, aberrations))


def _telling(own: list[Aberration], others: list[list[Aberration]]) -> list[Aberration]:
    """In the order of the panel. Each that is chosen rules out the most of the clones left."""
    chosen: list[Aberration] = []
    while len(chosen) < min(len(own), _MAX_NAMED):
        left = [aberration for aberration in own if aberration not in chosen]
        best = min(left, key=lambda a: (sum(a in other for other in others), a.is_relative))
        chosen.append(best)
        others = [other for other in others if best in other]
    return [aberration for aberration in own if aberration in chosen]


def _phrases(
    history: Phylogeny, clone: Clone, aberrations: list[Aberration], sized: list[Aberration]
) -> list[str]:
    """Those among `sized` are followed by their copies, unless their term gives them."""
    is_open = [a in sized and a.term in _OF_ANY_SIZE for a in aberrations]
    with_copies = [
        f"{a} {_size(a, history.copies_text(clone, a.probe.name))}"
        for a, own in zip(aberrations, is_open)
        if own
    ]
    return [*with_copies, *phrases([a for a, own in zip(aberrations, is_open) if not own])]


def _size(aberration: Aberration, copies: str) -> str:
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


def new_in(history: Phylogeny, clone: Clone) -> str:
    """What a clone has that its parent has not."""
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


def change_words(account: Reportable, change: Change) -> str:
    """Without the copies that a doubling has left, which `endings` gives."""
    return account.name(change).removesuffix(account.endings.get(change, ""))


def endings(account: Reportable, changes: Sequence[Change]) -> tuple[str, ...]:
    """Two spots would otherwise seem to speak against a loss."""
    losses = [account.name(change) for change in changes if change in account.endings]
    if not losses:
        return ()
    return (f"After the doubling, a loss need not show as a count under two: {listed(losses)}.",)


def shares_of(history: Phylogeny) -> str:
    is_filtered = any(view.is_filtered for view in history.views)
    return f"the kept {history.unit}" if is_filtered else history.unit
