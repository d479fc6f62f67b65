"""A history of clones in plain sentences: what came first, the doubling, and then the clones."""

from collections.abc import Callable, Sequence
from operator import gt
from typing import TypeVar

from oncofish.beyond.clones.history import (
    LIKELY,
    WELL_SUPPORTED,
    Clone,
    History,
    Phylogeny,
    Precedence,
)
from oncofish.beyond.clones.shown import Account, account_of, counted_share
from oncofish.method.counts.aberrations import Aberration, Term
from oncofish.method.events.changes import Change
from oncofish.plumbing.report.amplified import amplified_sentences
from oncofish.plumbing.report.clones import clones_sentence, in_full, in_short, nuclei_of
from oncofish.plumbing.report.counts import plainly_abnormal, ratio_sentences, unanalysed_sentences
from oncofish.plumbing.report.doubling import doubling_sentences
from oncofish.words import counted, listed, percent, support_text

_MAX_PAIRS, _MAX_PATTERNS = 3, 4
# Dividing and touching nuclei are mentioned from this share.
_MANY_DIVIDING = 0.04
# From this share of missed spots, a loss in some of the nuclei would look the same.
_WEAK_PROBE = 0.07
# With this many normal nuclei, a sample shows by itself how well its probes work.
_OWN_CONTROL = 20
# Up to this share of nuclei may show one rearranged signal by chance.
_BY_CHANCE = 0.2
P = TypeVar("P", bound=Phylogeny)


def by_slide(history: P, sentences_of: Callable[[P], list[str]]) -> list[str]:
    """Where a case has several slides, each sentence says which one it is about."""
    if not history.other_slides:
        return sentences_of(history)
    return [
        f"Slide of {listed([probe.label for probe in slide.probes])}: {sentence}"
        for slide in history.slides
        for sentence in sentences_of(slide)
    ]


def history_sentences(history: History) -> list[str]:
    return [*_case(history), *by_slide(history, _slide_sentences)]


def _case(history: History) -> list[str]:
    if not history.other_slides:
        return []
    found = []
    for slide in history.slides:
        account = account_of(slide)
        found += [f"{account.name(c)} in {percent(share)}" for c, share in account.shares.items()]
    what = f"{listed(found)} of nuclei" if found else "no clone"
    untold = [s for s in history.slides if not s.living and 1 - s.abnormal < WELL_SUPPORTED]
    if untold:
        what += f", and leave open {listed([probe.label for s in untold for probe in s.probes])}"
    return [
        f"The case was counted on {len(history.slides)} slides, which show {what}. Each slide has"
        " other nuclei, so it cannot be told which have the changes of two slides."
    ]


def _slide_sentences(history: History) -> list[str]:
    if not history.resolved:
        return amplified_sentences(history)
    if history.is_too_few:
        return [_too_few(history)]
    rest = [*filter_sentences(history), *unanalysed_sentences(history), *_dividing(history)]
    if not history.living:
        return [_no_clone(history), *doubling_sentences(history), *rest]
    account = account_of(history)
    return [
        lead_sentence(history, account),
        *_clones(history, account),
        *doubling_sentences(history),
        *order_sentences(account),
        *ratio_sentences(history),
        *rest,
    ]


def _too_few(history: History) -> str:
    commonest = sorted(history.assignments, key=lambda entry: -entry.cells)
    patterns = [
        f"{counted(entry.cells, 'has', 'have')} {', '.join(map(str, entry.state))}"
        for entry in commonest[:_MAX_PATTERNS]
    ]
    if others := sum(entry.cells for entry in commonest[_MAX_PATTERNS:]):
        patterns.append(f"{counted(others, 'has', 'have')} other counts")
    one = "cell was" if history.genome else "nucleus was"
    return (
        f"Only {counted(history.nuclei, one, f'{history.unit} were')} counted, which is too few for"
        f" a share or an order. For {listed([probe.label for probe in history.probes])},"
        f" {'; '.join(patterns)}."
    )


def filter_sentences(history: History, table: str = "the table") -> list[str]:
    if not history.is_filtered:
        return []
    shares = f"Shares are of {history.shares_of}, and not of the tissue."
    if history.assumptions.is_filtered:
        return [f"As was stated, the wholly normal nuclei were taken out of {table}. {shares}"]
    return [
        f"The wholly normal nuclei seem to have been filtered out of {table} (support"
        f" {history.slide.filtered:.2f}): there are too few of them for so many that are one"
        f" miscount away. {shares}"
    ]


def _no_clone(history: History) -> str:
    usable = set(history.genes) - set(history.unusable)
    analysed = [tally for tally in history.tallies if tally.probe.name in usable]
    odd = [words for tally in analysed if (words := plainly_abnormal(history, tally))]
    counts = (
        f" As counted, {listed(odd)}, which is more than miscounts usually give." if odd else ""
    )
    support = f"(support {history.abnormal:.2f})"
    if history.abnormal > LIKELY:
        return f"The {history.unit} are abnormal {support}, but no clone stands out.{counts}"
    if 1 - history.abnormal < WELL_SUPPORTED:
        return f"Whether the {history.unit} are abnormal cannot be told {support}.{counts}"
    if odd:
        return f"No clone was found.{counts}"
    if history.unusable:
        return "There is no evidence of a clone in the probes that worked."
    if history.control is None and (weak := _weak_probes(history)):
        return f"There is no evidence of a clone, but a loss of {listed(weak)} cannot be ruled out."
    if unanalysed_sentences(history):
        return "There is no evidence of a clone in the probes that were analysed."
    return f"There is no evidence of a clone: the {history.unit} look normal, miscounts apart."


def _names(account: Account, changes: Sequence[Change]) -> str:
    return listed([account.name(change) for change in changes])


def lead_sentence(history: Phylogeny, account: Account) -> str:
    """The earliest changes, or else what the clones have."""
    if account.earliest:
        return _earliest(history, account)
    largest = max(history.living, key=lambda clone: clone.share)
    if len(history.living) == 1:
        doubt = " Their order cannot be told." if len(history.aberrations(largest)) > 1 else ""
        is_timed = account.order or account.before_doubling or account.after_doubling
        return f"{_one_clone(history, largest)}{'' if is_timed else doubt}"
    doubt = "Which change came first cannot be told."
    if len(account.changes) == 1 and account.shared:
        return f"All clones have {_names(account, account.shared)}."
    if account.shared:
        return f"All clones have {_names(account, account.shared)}. {doubt}"
    return f"{doubt} The largest clone has {in_short(history, largest)}."


def _one_clone(history: Phylogeny, clone: Clone) -> str:
    if len(history.views) > 1:
        return f"There is one clone, with {in_full(history, clone)}."
    return f"There is one clone, in {nuclei_of(history, clone)}, with {in_full(history, clone)}."


def _earliest(history: Phylogeny, account: Account) -> str:
    named = [
        f"{account.name(change)} (support {support:.2f}{_as_counted(history, account, change)})"
        for change, support in account.earliest
    ]
    when = " after the doubling" if account.is_doubled_first else ""
    if len(named) == 1:
        sentence = f"The earliest change{when} is {named[0]}."
    else:
        sentence = (
            f"The earliest changes{when} are {listed(named)}; their own order cannot be told."
        )
    if account.is_firm:
        return sentence
    # A high support here would otherwise read as a firm order, and there is none.
    return f"{sentence} That means only that none came sooner; other changes may be as early."


def _as_counted(history: Phylogeny, account: Account, change: Change) -> str:
    """A loss in a doubled genome is named with its copies, and need not show as under two spots."""
    if len(history.views) > 1 or change in account.endings:
        return ""
    share = counted_share(history.views[0], change, account.terms.get(change))
    return f"; counted in {percent(share or 0)} of {history.shares_of}"


def _clones(history: History, account: Account) -> list[str]:
    if len(history.living) > 1:
        return [clones_sentence(history)]
    return [_one_clone(history, history.living[0])] if account.earliest else []


def _dividing(history: History) -> list[str]:
    share = history.slide.dividing + history.slide.touching
    states = {clone.name: clone.state for clone in history.clones}
    raised = sum(
        entry.cells
        for entry in history.assignments
        if entry.clone and 2 * sum(map(gt, entry.state, states[entry.clone])) > len(entry.state)
    )
    # On a small panel the estimate may be little more than its prior, so the counts must show it.
    if share < _MANY_DIVIDING or 3 * raised < share * history.nuclei:
        return []
    if history.genome:
        return [
            f"An estimated {percent(share)} of cells were called at twice their ploidy, or were"
            " dividing. They are counted with their clones."
        ]
    return [
        f"An estimated {percent(share)} of nuclei are dividing or touch another, which explains"
        " their raised counts."
    ]


def order_sentences(account: Account) -> list[str]:
    if firm := [pair for pair in account.order if pair.is_well_supported]:
        return [f"Well supported: {_pairs(account, len(firm))}."]
    if account.order:
        return [f"No order is well supported. More likely than not: {_pairs(account, None)}."]
    return []


def evidence_words(pair: Precedence) -> list[str]:
    """What an order rests on."""
    evidence, words = pair.evidence, []
    if evidence is None:
        return []
    if evidence.is_timed and not evidence.is_witnessed:
        words.append("timed by the doubling")
    else:
        witnesses = counted(evidence.witnesses, "witness", "witnesses")
        witnesses += f" in {evidence.samples} samples" if evidence.samples > 1 else ""
        words.append(
            f"{witnesses}, where miscounts would give {evidence.witnesses_by_miscounts:.0f}"
        )
    if evidence.is_contested and not evidence.is_timed:
        words.append("other nuclei show the opposite order")
    if not evidence.is_seen:
        words.append(
            f"{evidence.with_both:,} with both changes, where miscounts would give"
            f" {evidence.with_both_by_miscounts:.0f}"
        )
    if evidence.rests_on_doubt:
        words += ["if the genome doubled"] if evidence.rests_on_doubling else []
        words += ["if the samples are one tumour"] if evidence.rests_on_one_origin else []
    return words


def _pairs(account: Account, number: int | None) -> str:
    order = account.order[:number]
    pairs = [
        f"{account.name(pair.before)} before {account.name(pair.after)}"
        f" ({'; '.join([support_text(pair.support, pair.agreed), *evidence_words(pair)])})"
        for pair in order[:_MAX_PAIRS]
    ]
    if len(order) > _MAX_PAIRS:
        pairs.append(f"and {counted(len(order) - _MAX_PAIRS, 'more pair', 'more pairs')}")
    return "; ".join(pairs)


def control_advice(history: History) -> list[str]:
    """With no control: which findings the slide could have made, and which losses it could hide."""
    slides = [slide for slide in history.slides if slide.control is None and slide.resolved]
    slides = [slide for slide in slides if not (slide.genome or slide.is_too_few)]
    if not slides:
        return []
    advice = "Give normal nuclei of the same batch with --control."
    if doubts := [doubt for slide in slides for doubt in _doubts(slide)]:
        return [f"With no control, {'; '.join(doubts)}. {advice}"]
    return [f"No control was given, but no finding looks like a fault of the slide. {advice}"]


def _doubts(history: History) -> list[str]:
    doubts = []
    if probes := _losses_like_a_weak_probe(history):
        doubts.append(f"a weak probe could explain the loss of {listed(probes)}")
    if clones := [clone.name for clone in history.living if _is_like_a_cut(history, clone)]:
        doubts.append(f"thin sections could explain {listed(clones)}")
    told = [*probes, *map(history.label, history.unusable)]
    if hidden := [probe for probe in _weak_probes(history) if probe not in told]:
        doubts.append(f"what is taken for missed spots of {listed(hidden)} could be a loss")
    for column, probe in enumerate(history.probes):
        rearranged = [clone for clone in history.living if clone.state[column] > probe.normal]
        is_rare = 0 < sum(clone.share for clone in rearranged) < _BY_CHANCE
        if probe.is_rearrangement and is_rare and all(c.state[column] == 1 for c in rearranged):
            doubts.append(f"chance could explain the rearranged signals of {probe.label}")
    return doubts


def _weak_probes(history: History) -> list[str]:
    weak = [rates.probe for rates in history.slide.probes if rates.missed >= _WEAK_PROBE]
    return [probe.label for probe in history.probes if probe.name in weak and probe.normal]


def _is_like_a_cut(history: History, clone: Clone) -> bool:
    """The knife takes spots of every probe, and seldom both of one."""
    lost = [a for a in history.aberrations(clone) if a.term in (Term.LOSS, Term.MONOSOMY)]
    is_all = len(lost) == len(history.aberrations(clone))
    return is_all and not clone.doublings and 2 * len(lost) > len(history.genes)


def _losses_like_a_weak_probe(history: History) -> list[str]:
    """A weak probe lowers all nuclei alike, so normal ones vouch for a loss beside a gain."""
    has_normal = history.clones[0].cells >= _OWN_CONTROL
    losses: list[Aberration] = []
    for clone in history.living:
        own = history.aberrations(clone)
        lost = [a for a in own if a.term in (Term.LOSS, Term.MONOSOMY) and not a.is_relative]
        losses += lost if len(lost) == len(own) or not has_normal else []
    stated = account_of(history).changes
    return list(dict.fromkeys(loss.probe.label for loss in losses if loss.change in stated))
