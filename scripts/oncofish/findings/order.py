"""Which changes came first."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from oncofish.beyond.clones.history import WELL_SUPPORTED, Move, Phylogeny, Precedence
from oncofish.beyond.clones.shown import Account
from oncofish.beyond.patient.history import PatientHistory
from oncofish.findings.advice import for_no_order, for_order
from oncofish.findings.doubling import doubling_conditions
from oncofish.findings.finding import Certainty, Condition, Count, Finding, Kind
from oncofish.findings.naming import change_words, endings
from oncofish.findings.nuclei import Nuclei
from oncofish.findings.patient import origin_conditions
from oncofish.method.counts.aberrations import Change, change_name
from oncofish.words import capitalised, counted, listed, support_text

_MAX_ORDERS, _MAX_NAMED = 30, 4


def order_findings(
    history: Phylogeny, account: Account, samples: Sequence[Nuclei]
) -> list[Finding]:
    orders = [_order(history, account, pair, samples) for pair in account.order[:_MAX_ORDERS]]
    if more := len(account.order) - len(orders):
        remark = f"{counted(more, 'more order is', 'more orders are')} in clones.json."
        orders[-1] = replace(orders[-1], remarks=(*orders[-1].remarks, remark))
    if earliest := _earliest(history, account, samples):
        return [earliest, *orders]
    if len(account.changes) < 2:
        return []
    main = [replace(order, is_main=True) for order in orders[:1]]
    return [_no_order(history, account), *main, *orders[1:]]


def _conditions(
    history: Phylogeny, pair: Precedence, samples: Sequence[Nuclei]
) -> tuple[Condition, ...]:
    evidence = pair.evidence
    conditions: list[Condition] = []
    if evidence and evidence.rests_on_doubling:
        if history.is_doubled:
            conditions += doubling_conditions(history, samples)
        elif evidence.rests_on_doubt:
            conditions.append(Condition.DOUBLED)
    if evidence and evidence.rests_on_one_origin and evidence.rests_on_doubt:
        # A sample's part of a history does not have the verdict on the samples' origin.
        is_patient = isinstance(history, PatientHistory)
        conditions += origin_conditions(history) if is_patient else [Condition.ONE_TUMOUR]
    return tuple(conditions)


def _order(
    history: Phylogeny, account: Account, pair: Precedence, samples: Sequence[Nuclei]
) -> Finding:
    first, second = (change_words(account, change) for change in (pair.before, pair.after))
    is_firm = pair.is_well_supported
    return Finding(
        Kind.ORDER,
        capitalised(f"{first} {'came' if is_firm else 'probably came'} before {second}"),
        Certainty.WELL_SUPPORTED if is_firm else Certainty.IN_DOUBT,
        (pair.support,),
        _conditions(history, pair, samples),
        remarks=(
            *_evidence_remarks(history, pair),
            *endings(account, [pair.before, pair.after]),
        ),
        advice=None if is_firm else for_order(history, pair),
        changes=(pair.before, pair.after),
        counts=_counts(history, pair, samples),
        evidence=pair.evidence,
    )


def _plain_names(history: Phylogeny, pair: Precedence) -> list[str]:
    """A witness has a gain or a loss of any size, which need not be an amplification, say."""
    return [change_name(history.probe(c.gene), c.change) for c in (pair.before, pair.after)]


def _criterion(history: Phylogeny, change: Change, move: Move) -> str:
    """Such as "at most 1 of TP53 (2 if doubled)"."""
    probe, counts = history.probe(change.gene), np.arange(4 * move.start + 4)
    limits = []
    for doublings in range(1 + history.is_doubled):
        shown = counts[move.is_shown(counts, np.array(doublings), probe.normal)]
        limits.append(shown.min() if move.end > move.start else shown.max(initial=0))
    side = "at least" if move.end > move.start else "at most"
    doubled = f" ({limits[-1]} if doubled)" if limits[-1] != limits[0] else ""
    return f"{side} {limits[0]} of {probe.label}{doubled}"


def _opposite(history: Phylogeny, pair: Precedence) -> str:
    for other in history.order:
        if (other.after, other.before) == (pair.before, pair.after) and other.evidence:
            return (
                f"{other.evidence.witnesses:,} {history.unit} show the opposite order, where"
                f" miscounts would give {other.evidence.witnesses_by_miscounts:.0f}"
            )
    return f"other {history.unit} show the opposite order"


def _evidence_remarks(history: Phylogeny, pair: Precedence) -> list[str]:
    evidence, unit = pair.evidence, history.unit
    if evidence is None:
        return []
    first, second = _plain_names(history, pair)
    total = sum(view.nuclei for view in history.views)
    whole = f"of {total:,} {unit}"
    if evidence.samples > len(history.views):
        whole = f"{unit} of the patient's {evidence.samples} samples"
    both = (
        f"{evidence.with_both:,} show both, where miscounts would give"
        f" {evidence.with_both_by_miscounts:.0f}."
    )
    if evidence.is_timed and not evidence.is_witnessed:
        remarks = [f"The doubling lies between the two, and times them. Of the {unit}, {both}"]
    else:
        remarks = [
            f"Its witnesses are the {evidence.witnesses:,} {whole} that show {first} without"
            f" {second}, where miscounts would give {evidence.witnesses_by_miscounts:.0f}.",
            f"Another {both}",
        ]
    if pair.moves:
        criteria = map(partial(_criterion, history), (pair.before, pair.after), pair.moves)
        remarks.append(f"The two changes are counted as {listed(list(criteria))}.")
    doubts = {
        "the witnesses are too few beside the miscounts": not (
            evidence.is_witnessed or evidence.is_timed
        ),
        f"too few {unit} show both changes": not evidence.is_seen,
        _opposite(history, pair): evidence.is_contested and not evidence.is_timed,
        "the MCMC chains disagree on it": not pair.agreed,
    }
    if reasons := [reason for reason, holds in doubts.items() if holds]:
        remarks.append(f"It is in doubt because {listed(reasons)}.")
    return remarks


def _counts(history: Phylogeny, pair: Precedence, samples: Sequence[Nuclei]) -> tuple[Count, ...]:
    evidence, (first, second) = pair.evidence, _plain_names(history, pair)
    if pair.moves is None or evidence is None:
        return ()
    counts = []
    for sample in samples:
        earlier, later = (
            sample.showing(change, move, history.is_doubled)
            for change, move in zip((pair.before, pair.after), pair.moves)
        )
        if earlier is None or later is None:
            continue
        if evidence.is_timed and not evidence.is_witnessed:
            counts.append(sample.count(f"show both {first} and {second}", earlier & later))
        elif evidence.witnesses:
            counts.append(sample.count(f"show {first} without {second}", earlier & ~later))
    return tuple(counts)


def _names(account: Account, changes: Sequence[Change]) -> str:
    names = [change_words(account, change) for change in changes]
    if len(names) > _MAX_NAMED + 1:
        names[_MAX_NAMED:] = [f"{len(names) - _MAX_NAMED} more changes"]
    return listed(names)


def _earliest(history: Phylogeny, account: Account, samples: Sequence[Nuclei]) -> Finding | None:
    """To have come first, a change needs nothing before it, and something after it."""
    supports = dict(account.earliest)
    pairs = _orders_to_one_change(account, supports)
    if not pairs:
        return None
    first, orders = [p.before for p in pairs], [_order(history, account, p, samples) for p in pairs]
    is_firm = all(_is_firm(pair, supports) for pair in pairs)
    conditions = {condition for order in orders for condition in order.conditions}
    statement = f"{_names(account, first)} {'came' if is_firm else 'probably came'} first"
    if account.is_doubled_first:
        statement += " after the doubling"
    if len(first) > 1:
        statement += ", in no known order"
    if others := [change for change in supports if change not in first]:
        statement += f", perhaps with {_names(account, others)}"
    later = change_words(account, pairs[0].after)
    statement += f", and before {later}" if first[1:] or others else f", before {later}"
    by_itself = [
        sample.name
        for sample in samples
        if all(pair.evidence and sample.name in pair.evidence.shown_in for pair in pairs)
    ]
    if Condition.ONE_TUMOUR not in conditions and origin_conditions(history):
        if by_itself and len(by_itself) < len(samples):
            statement += f", at least in {listed(by_itself)}"
        elif not by_itself:
            conditions.add(Condition.ONE_TUMOUR)
    of_first, of_order = min(supports[c] for c in first), min(pair.support for pair in pairs)
    parts = (
        f"That nothing came earlier has a support of {support_text(of_first)}, and that {later}"
        f" came later has {support_text(of_order)}."
    )
    advice = next((order.advice for order in orders if order.advice), for_no_order(history))
    return Finding(
        Kind.EARLIEST,
        capitalised(statement),
        Certainty.WELL_SUPPORTED if is_firm else Certainty.IN_DOUBT,
        (*(supports[change] for change in first), *(pair.support for pair in pairs)),
        tuple(sorted(conditions)),
        remarks=(parts, *_evidence_remarks(history, pairs[0]), *endings(account, first)),
        advice=None if is_firm else advice,
        is_main=True,
        changes=tuple(first),
        counts=orders[0].counts,
        evidence=orders[0].evidence,
    )


def _is_firm(pair: Precedence, earliest: dict[Change, float]) -> bool:
    return pair.is_well_supported and earliest[pair.before] >= WELL_SUPPORTED


def _orders_to_one_change(account: Account, earliest: dict[Change, float]) -> list[Precedence]:
    """From as many of the earliest changes as can be. If any is firm, from the firm ones alone."""
    pairs = [pair for pair in account.order if pair.before in earliest]
    to_later: dict[Change, list[Precedence]] = {}
    for pair in [pair for pair in pairs if _is_firm(pair, earliest)] or pairs:
        to_later.setdefault(pair.after, []).append(pair)
    # Of equals, the first is taken, whose later change is in the most nuclei.
    return max(to_later.values(), key=len, default=[])


def _no_order(history: Phylogeny, account: Account) -> Finding:
    statement = "Which change came first cannot be told"
    if len(history.tumour_clones) > 1 and account.shared:
        statement += f"; all clones have {_names(account, account.shared)}"
    return Finding(
        Kind.NO_ORDER,
        statement,
        Certainty.UNTOLD,
        remarks=endings(account, account.shared),
        advice=for_no_order(history),
        is_main=True,
        changes=account.shared,
    )
