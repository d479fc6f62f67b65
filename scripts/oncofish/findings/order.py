"""Which changes came first."""

from collections.abc import Sequence
from dataclasses import replace

from oncofish.beyond.clones.history import WELL_SUPPORTED, Phylogeny, Precedence
from oncofish.beyond.clones.shown import Account
from oncofish.findings.advice import for_no_order, for_order
from oncofish.findings.finding import Certainty, Condition, Count, Finding, Kind
from oncofish.findings.naming import change_words, endings
from oncofish.findings.nuclei import Nuclei
from oncofish.findings.patient import origin_conditions
from oncofish.method.counts.aberrations import Change
from oncofish.words import capitalised, counted, listed

_MAX_ORDERS, _MAX_NAMED = 30, 4


def order_findings(
    history: Phylogeny, account: Account, samples: Sequence[Nuclei]
) -> list[Finding]:
    orders = [_order(history, account, pair, samples) for pair in account.order[:_MAX_ORDERS]]
    if more := len(account.order) - len(orders):
        remark = f"{counted(more, 'more order is', 'more orders are')} in clones.json."
        orders[-1] = replace(orders[-1], remarks=(*orders[-1].remarks, remark))
    if account.earliest:
        return [_earliest(history, account, samples), *orders]
    if len(account.changes) < 2:
        return []
    main = [replace(order, is_main=True) for order in orders[:1]]
    return [_no_order(history, account), *main, *orders[1:]]


def _conditions(pair: Precedence) -> tuple[Condition, ...]:
    evidence = pair.evidence
    if evidence is None or not evidence.rests_on_doubt:
        return ()
    rests_on = {
        Condition.DOUBLED: evidence.rests_on_doubling,
        Condition.ONE_TUMOUR: evidence.rests_on_one_origin,
    }
    return tuple(condition for condition, does in rests_on.items() if does)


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
        _conditions(pair),
        remarks=(
            *_evidence_remarks(history, pair, first, second),
            *endings(account, [pair.before, pair.after]),
        ),
        advice=None if is_firm else for_order(history, pair),
        changes=(pair.before, pair.after),
        counts=_counts(history, pair, first, second, samples),
        evidence=pair.evidence,
    )


def _evidence_remarks(history: Phylogeny, pair: Precedence, first: str, second: str) -> list[str]:
    evidence, unit = pair.evidence, history.unit
    if evidence is None:
        return []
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
    doubts = {
        "the witnesses are too few": not (evidence.is_witnessed or evidence.is_timed),
        f"too few {unit} show both changes": not evidence.is_seen,
        f"other {unit} show the opposite order": evidence.is_contested and not evidence.is_timed,
        "the MCMC chains disagree on it": not pair.agreed,
    }
    if reasons := [reason for reason, holds in doubts.items() if holds]:
        remarks.append(f"It is in doubt because {listed(reasons)}.")
    return remarks


def _counts(
    history: Phylogeny, pair: Precedence, first: str, second: str, samples: Sequence[Nuclei]
) -> tuple[Count, ...]:
    evidence = pair.evidence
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


def _earliest(history: Phylogeny, account: Account, samples: Sequence[Nuclei]) -> Finding:
    """To have come first, a change needs nothing before it, and something after it."""
    supports = dict(account.earliest)
    ahead = {pair.before for pair in account.order if pair.is_well_supported}
    firm = [c for c, support in account.earliest if support >= WELL_SUPPORTED and c in ahead]
    first = firm or list(supports)
    pairs = _orders_to_one_change(account, first)
    orders = [_order(history, account, pair, samples) for pair in pairs]
    conditions = {condition for order in orders for condition in order.conditions}
    is_firm = bool(firm and orders) and all(order.is_well_supported for order in orders)
    statement = f"{_names(account, first)} {'came' if is_firm else 'probably came'} first"
    if account.is_doubled_first:
        statement += " after the doubling"
    if len(first) > 1:
        statement += ", in no known order"
    if pairs:
        later = _names(account, [pairs[0].after])
        statement += f", and before {later}" if len(first) > 1 else f", before {later}"
    if is_firm and origin_conditions(history) and orders[0].counts:
        # The order holds in a sample by itself, and the others may be other tumours.
        statement += f", at least in {max(orders[0].counts, key=lambda c: c.nuclei).sample}"
    else:
        conditions |= set(origin_conditions(history))
    remarks = ["That means only that none came sooner; other changes may be as early."]
    if orders:
        names = (change_words(account, change) for change in orders[0].changes)
        remarks = _evidence_remarks(history, pairs[0], *names)
    if others := [change for change in supports if change not in first]:
        remarks.append(capitalised(f"{_names(account, others)} may be as early."))
    advice = next((order.advice for order in orders if order.advice), None)
    return Finding(
        Kind.EARLIEST,
        capitalised(statement),
        Certainty.WELL_SUPPORTED if is_firm else Certainty.IN_DOUBT,
        (*(supports[change] for change in first), *(pair.support for pair in pairs)),
        tuple(sorted(conditions)),
        remarks=(*remarks, *endings(account, first)),
        advice=None if is_firm else advice or for_no_order(history),
        is_main=True,
        changes=tuple(first),
        counts=orders[0].counts if orders else (),
        evidence=orders[0].evidence if orders else None,
    )


def _orders_to_one_change(account: Account, first: Sequence[Change]) -> list[Precedence]:
    """From each of `first` to the change that is most surely later than them all, if any is."""
    to_later: dict[Change, list[Precedence]] = {}
    for pair in account.order:
        if pair.before in first:
            to_later.setdefault(pair.after, []).append(pair)
    whole = [pairs for pairs in to_later.values() if len(pairs) == len(first)]
    return max(
        whole,
        key=lambda pairs: min((pair.is_well_supported, pair.support) for pair in pairs),
        default=[],
    )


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
