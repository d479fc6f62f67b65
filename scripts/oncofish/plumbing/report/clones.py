"""A clone in words, by what it has."""

from collections.abc import Sequence

from oncofish.beyond.clones.history import Clone, Phylogeny
from oncofish.method.counts.aberrations import Aberration, Term, phrases
from oncofish.method.counts.probes import Kind, is_lone_signal
from oncofish.words import counted, listed, percent

_MAX_IN_FULL, _MAX_NAMED, _MAX_CLONES = 5, 3, 3
_NUCLEI_OF_A_PERCENTAGE = 50  # of fewer, a percentage would seem more exact than it is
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
    signal = "fused signal" if aberration.probe.kind == Kind.FUSION else "split signal"
    return f"with {copies} {signal}{'' if copies == '1' else 's'}"


def _with_doubling(history: Phylogeny, clone: Clone, parts: list[str]) -> str:
    if clone.doublings and history.is_doubled:
        parts = ["a doubled genome", *parts]
    # "MYC and CCND1 gain and TP53 loss" would be hard to read.
    if any(" and " in part for part in parts) and len(parts) > 1:
        return f"{', '.join(parts[:-1])}, and {parts[-1]}"
    return listed(parts) or "normal copies"


def clone_name(history: Phylogeny, clone: Clone) -> str:
    return f"the clone with {in_short(history, clone)} ({clone.name})"


def nuclei_of(history: Phylogeny, clone: Clone) -> str:
    """ "6 of 25 nuclei", or "an estimated 24% of nuclei"."""
    total = sum(view.nuclei for view in history.views)
    if total < _NUCLEI_OF_A_PERCENTAGE:
        return f"{clone.cells} of {total} {history.unit}"
    share = f"an estimated {percent(clone.share)}".replace("an estimated over", "over")
    return f"{share} of {history.shares_of}"


def clones_sentence(history: Phylogeny) -> str:
    """The largest clones, of two or more."""
    largest = sorted(history.living, key=lambda clone: -clone.share)[:_MAX_CLONES]
    total = sum(view.nuclei for view in history.views)
    is_few = total < _NUCLEI_OF_A_PERCENTAGE

    def size(clone: Clone) -> str:
        return str(clone.cells) if is_few else percent(clone.share)

    parts = [f"{size(clone)} have {in_short(history, clone)} ({clone.name})" for clone in largest]
    count, normal = len(history.living), size(history.clones[0])
    whole = history.shares_of if history.shares_of != history.unit else f"all {history.unit}"
    lead = f"Of the {total} {history.unit}" if is_few else f"By their estimated shares of {whole}"
    sentence = f"{count} clones were found. {lead}, {'; '.join(parts)}; and {normal} are normal."
    if count == len(largest):
        return sentence
    return f"{sentence} {counted(count - len(largest), 'clone is', 'clones are')} smaller."
