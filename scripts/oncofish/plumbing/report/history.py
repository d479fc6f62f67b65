"""A history of clones in plain sentences: what came first, the doubling, and then the clones."""

from collections.abc import Sequence

from oncofish.beyond.clones.history import (
    LIKELY,
    WELL_SUPPORTED,
    Clone,
    History,
    Phylogeny,
    Precedence,
)
from oncofish.beyond.clones.shown import Account, account_of
from oncofish.method.events.changes import Change
from oncofish.words import counted, listed, percent

_MAX_PAIRS = 3
# Dividing and touching nuclei are mentioned from this share.
_MANY_DIVIDING = 0.04
# From this share of missed spots, a loss in some of the nuclei would look the same.
_WEAK_PROBE = 0.07
# With this many normal nuclei, a sample shows by itself how well its probes work.
_OWN_CONTROL = 20


def history_sentences(history: History) -> list[str]:
    if not history.resolved:
        return _amplified(history)
    if not history.living:
        return [_no_clone(history), *unplaced_doubling(history), *_dividing(history)]
    account = account_of(history)
    return [
        lead_sentence(history, account),
        *_doubling(history, account),
        _clones(history),
        *order_sentences(account.order),
        *_dividing(history),
    ]


def _amplified(history: History) -> list[str]:
    total = sum(assignment.cells for assignment in history.assignments)
    groups = [
        f"{listed([change.gene for change in clone.changes])} in {percent(clone.cells / total)}"
        for clone in history.living
    ]
    sentences = [
        "The counts are too noisy to resolve into clones, so losses, a doubling and the order of"
        " changes cannot be told."
    ]
    if groups:
        sentences.append(f"Genes amplified, by share of nuclei: {'; '.join(groups)}.")
    return sentences


def _no_clone(history: History) -> str:
    if history.abnormal > LIKELY:
        return f"The nuclei are abnormal (support {history.abnormal:.2f}), but no clone stands out."
    if 1 - history.abnormal < WELL_SUPPORTED:
        return f"Whether the nuclei are abnormal cannot be told (support {history.abnormal:.2f})."
    if history.control is None and (weak := _weak_probes(history)):
        return f"There is no evidence of a clone, but a loss of {listed(weak)} cannot be ruled out."
    return "There is no evidence of a clone: the nuclei look normal, miscounts apart."


def _names(changes: Sequence[Change]) -> str:
    return listed([str(change) for change in changes])


def lead_sentence(history: Phylogeny, account: Account) -> str:
    """The earliest changes, or else what all clones share."""
    if account.order and account.earliest:
        return _earliest(account)
    if not account.changes:
        return "No clone has a gain or a loss of any one gene."
    if len(account.changes) == 1:
        return f"The only gain or loss in a clone is {account.changes[0]}."
    doubt = "Which change came first" if account.order else "The order of the changes"
    if len(history.living) == 1:
        return f"{doubt} cannot be told. The one clone has {_names(account.shared)}."
    if account.shared:
        return f"{doubt} cannot be told. All clones share {_names(account.shared)}."
    return f"{doubt} cannot be told, and no change is shared by all clones."


def _earliest(account: Account) -> str:
    named = [f"{change} (support {support:.2f})" for change, support in account.earliest]
    if len(named) == 1:
        sentence = f"The earliest change is {named[0]}."
    else:
        sentence = f"The earliest changes are {listed(named)}; their own order cannot be told."
    earliest = dict(account.earliest)
    if any(pair.before in earliest and pair.support >= WELL_SUPPORTED for pair in account.order):
        return sentence
    # A high support here would otherwise read as a firm order, and there is none.
    return f"{sentence} That means only that none came sooner; other changes may be as early."


def doubled_phrase(history: Phylogeny) -> str:
    support = history.doubling.support
    verb = "doubled" if support >= WELL_SUPPORTED else "may have doubled"
    return f"The genome {verb} (support {support:.2f})"


def _doubling(history: History, account: Account) -> list[str]:
    if not any(clone.doubles for clone in history.clones):
        return unplaced_doubling(history)
    share = percent(history.doubled_share)
    sentence = f"{doubled_phrase(history)}, and {share} of nuclei descend from that."
    return [" ".join([sentence, *timing_sentences(account)])]


def timing_sentences(account: Account) -> list[str]:
    timed = {"Before": account.before_doubling, "After": account.after_doubling}
    return [f"{when} it came {_names(changes)}." for when, changes in timed.items() if changes]


def unplaced_doubling(history: Phylogeny) -> list[str]:
    """For a tree without a doubling."""
    support = history.doubling.support
    if support > LIKELY:
        return [f"{doubled_phrase(history)} in some nuclei, which the tree does not tell apart."]
    if 1 - support < WELL_SUPPORTED:
        return [f"The genome has probably not doubled, but it may have (support {support:.2f})."]
    return []


def _clones(history: History) -> str:
    count, largest = len(history.living), percent(max(clone.share for clone in history.living))
    if count == 1:
        return f"There is no evidence of subclones: one clone is an estimated {largest} of nuclei."
    return f"{count} clones were found; the largest is an estimated {largest} of nuclei."


def _dividing(history: History) -> list[str]:
    share = history.slide.dividing + history.slide.touching
    if share < _MANY_DIVIDING:
        return []
    return [
        f"An estimated {percent(share)} of nuclei are dividing or touch another, which explains"
        " their raised counts."
    ]


def order_sentences(order: Sequence[Precedence]) -> list[str]:
    if firm := [pair for pair in order if pair.support >= WELL_SUPPORTED]:
        return [f"Well supported: {_pairs(firm)}."]
    if order:
        return [f"No order is well supported. More likely than not: {_pairs(order)}."]
    return []


def _pairs(order: Sequence[Precedence]) -> str:
    pairs = [f"{p.before} before {p.after} (support {p.support:.2f})" for p in order[:_MAX_PAIRS]]
    if len(order) > _MAX_PAIRS:
        pairs.append(f"and {counted(len(order) - _MAX_PAIRS, 'more pair', 'more pairs')}")
    return "; ".join(pairs)


def control_advice(history: History) -> list[str]:
    """With no control: which findings the slide could have made, and which losses it could hide."""
    if history.control is not None or not history.resolved:
        return []
    doubts = []
    if genes := _losses_like_a_weak_probe(history):
        doubts.append(f"a weak probe could explain the loss of {listed(genes)}")
    if clones := [clone.name for clone in history.living if _only_loses(clone)]:
        doubts.append(f"thin sections could explain {listed(clones)}")
    if hidden := [gene for gene in _weak_probes(history) if gene not in genes]:
        doubts.append(f"what is taken for missed spots of {listed(hidden)} could be a loss")
    advice = "Give normal nuclei of the same batch with --control."
    if not doubts:
        return [f"No control was given, but no finding looks like a fault of the slide. {advice}"]
    return [f"With no control, {'; '.join(doubts)}. {advice}"]


def _weak_probes(history: History) -> list[str]:
    weak = [rates.probe for rates in history.slide.probes if rates.missed >= _WEAK_PROBE]
    return [probe for probe in weak if probe in history.genes]


def _only_loses(clone: Clone) -> bool:
    return not clone.doubles and all(change.change == "loss" for change in clone.changes)


def _losses_like_a_weak_probe(history: History) -> list[str]:
    """A weak probe lowers all nuclei alike, so normal ones vouch for a loss beside a gain."""
    has_normal = history.clones[0].cells >= _OWN_CONTROL
    genes = [
        change.gene
        for clone in history.clones
        for change in clone.changes
        if change.change == "loss" and (_only_loses(clone) or not has_normal)
    ]
    return list(dict.fromkeys(genes))
