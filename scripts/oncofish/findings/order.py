"""Which changes came first, and what came before and after a whole-genome doubling."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from oncofish.clones.history import WELL_SUPPORTED, Move, Phylogeny, Precedence, TumourKind
from oncofish.clones.reportable import Reportable
from oncofish.counts.changes import Change, aberrations_of, change_name
from oncofish.findings.advice import for_doubling, for_no_order, for_order
from oncofish.findings.finding import Certainty, Condition, Count, Finding, Kind, SampleNuclei
from oncofish.findings.naming import change_words, doubled_loss_remarks
from oncofish.findings.patient import origin_conditions
from oncofish.patient.history import PatientHistory
from oncofish.words import capitalised, counted, listed, percent, support_text

# --- Whole-genome doubling

DOUBLED, NOT_DOUBLED, BEFORE, AFTER = "doubled", "not doubled", "before", "after"
_HOW_TIMED = (
    "A change before a doubling is doubled with the rest, so it leaves an even number of copies,"
    " and a clone that has not doubled may have it too. Fewer events are taken as the likelier."
)
_MAX_TIMED = 4
_MIN_SUPPORT_MENTIONED = 0.05
_SMALL_SHARE = 0.15  # of a sample's cells
# Under this mean copy number, a clone could have arisen by gains alone.
_NEAR_TRIPLOID = 3.3


def doubling_findings(
    history: Phylogeny, reportable: Reportable, samples: Sequence[SampleNuclei]
) -> list[Finding]:
    """The findings on a whole-genome doubling and its timing, or none if it is ruled out."""
    support = history.doubling.support
    if history.is_doubled:
        doubled = _doubled_finding(history, samples)
        return [doubled, *_timing(history, reportable, doubled)]
    if history.is_doubling_in_doubt:
        remarks = ["Changes are named as they were counted.", *_both_readings(history)]
        if not history.doubling.agreed:
            remarks.insert(0, "The MCMC chains disagree on it.")
        return [
            Finding(
                Kind.DOUBLING,
                "Whether the genome doubled cannot be told",
                Certainty.UNTOLD,
                (support,),
                remarks=tuple(remarks),
                advice=for_doubling(history),
                is_main=True,
            )
        ]
    if support < _MIN_SUPPORT_MENTIONED or not history.tumour_clones:
        return []
    return [
        Finding(
            Kind.DOUBLING,
            "The genome did not double",
            Certainty.WELL_SUPPORTED,
            (1 - support,),
            remarks=("A doubling is another reading of the counts, but a less likely one.",),
            verdict=NOT_DOUBLED,
        )
    ]


def doubling_conditions(
    history: Phylogeny, samples: Sequence[SampleNuclei]
) -> tuple[Condition, ...]:
    """The user's assumptions on which a well supported doubling may rest."""
    conditions = [Condition.SOLID] if history.assumptions.tumour == TumourKind.SOLID else []
    if _is_near_triploid(history) and any(s.sample and s.sample.ploidy for s in samples):
        conditions.append(Condition.PLOIDY)
    return tuple(conditions)


def _is_near_triploid(history: Phylogeny) -> bool:
    clones = [clone for clone in history.living if clone.doublings]
    means, shares = [np.mean(clone.state) for clone in clones], [clone.share for clone in clones]
    return bool(clones and np.average(means, weights=shares) < _NEAR_TRIPLOID)


def _doubled_finding(history: Phylogeny, samples: Sequence[SampleNuclei]) -> Finding:
    counts = []
    for sample in (sample for sample in samples if sample.history.is_doubled):
        if clones := [clone for clone in sample.history.living if clone.doublings]:
            is_in = sample.of_clones([clone.name for clone in clones])
            share = min(sum(clone.share for clone in clones), 1)
            counts.append(sample.count("fit a doubled clone best", is_in, share))
    clones = [clone for clone in history.living if clone.doublings]
    statement = f"The genome doubled in some {history.unit}, which the tree does not tell apart"
    if counts:
        origins = [clone.name for clone in history.clones if clone.doubles]
        shares = [
            percent(count.estimate or 0) + (f" in {count.sample}" if len(samples) > 1 else "")
            for count in counts
        ]
        statement = (
            f"The genome doubled on the way to {listed(origins)}, and the doubled {history.unit}"
            f" are an estimated {listed(shares)}"
        )
    remarks = []
    if _is_near_triploid(history):
        remarks.append(
            "The doubled clones have near three copies, which gains alone can also give."
        )
    if history.genome and counts and max(count.estimate or 0 for count in counts) < _SMALL_SHARE:
        remarks.append("So few cells may also be miscalled, or be two that were sequenced as one.")
    return Finding(
        Kind.DOUBLING,
        statement,
        Certainty.WELL_SUPPORTED,
        (history.doubling.support,),
        doubling_conditions(history, samples),
        tuple(remarks),
        is_main=True,
        clones=tuple(clone.name for clone in clones),
        verdict=DOUBLED,
        counts=tuple(counts),
    )


def _timing(history: Phylogeny, reportable: Reportable, doubled: Finding) -> list[Finding]:
    """Findings on the changes before and after the doubling, with the doubtful ones apart."""
    named_timing, all_timing = (
        {timing.change: timing for timing in timings}
        for timings in (history.doubling.named_timing, history.doubling.timing)
    )
    entries = [
        (BEFORE, c, change_words(reportable, c), named_timing[c].before)
        for c in reportable.before_doubling
    ]
    entries += [
        (AFTER, c, reportable.name(c), named_timing[c].after) for c in reportable.after_doubling
    ]
    entries += [
        (AFTER, a.change, str(a), all_timing[a.change].after) for a in reportable.relative_losses
    ]
    groups: dict[tuple[str, Certainty], dict[Change, tuple[str, float]]] = {}
    for side, change, name, given_doubling in entries:
        support = given_doubling * history.doubling.support
        groups.setdefault((side, Certainty.of(support)), {})[change] = name, support
    findings = []
    for (side, certainty), changes in groups.items():
        names, supports = zip(*changes.values())
        verb = "came" if certainty == Certainty.WELL_SUPPORTED else "probably came"
        findings.append(
            Finding(
                Kind.TIMING,
                capitalised(f"{listed(names)} {verb} {side} the doubling"),
                certainty,
                supports,
                doubled.conditions,
                remarks=(
                    _HOW_TIMED,
                    *(doubled_loss_remarks(reportable, list(changes)) if side == BEFORE else ()),
                ),
                counts=doubled.counts,
                changes=tuple(changes),
                verdict=side,
            )
        )
    return findings


def _both_readings(history: Phylogeny) -> list[str]:
    """Say which changes the clone with most copies has whether or not the genome doubled."""
    if not history.living:
        return []
    clone = max(history.living, key=lambda clone: clone.share * sum(clone.state))
    plain, doubled = (
        [
            a
            for a in aberrations_of(history.probes, clone.state, doublings)
            if a.probe.name not in history.unusable
        ]
        for doublings in (0, 1)
    )
    if_doubled = {aberration.change for aberration in doubled}
    either_way = [change_name(a.probe, a.change.change) for a in plain if a.change in if_doubled]
    only_if_undoubled = [
        aberration.probe.label for aberration in plain if aberration.change not in if_doubled
    ]
    sentences = []
    if either_way:
        sentences.append(f"Either way, {clone.name} has {_short_list(either_way)}.")
    if only_if_undoubled:
        sentences.append(
            f"After a doubling, {_short_list(only_if_undoubled)} would not be gained in"
            f" {clone.name}."
        )
    return sentences


def _short_list(names: list[str]) -> str:
    if len(names) <= _MAX_TIMED + 1:
        return listed(names)
    return listed([*names[:_MAX_TIMED], f"{len(names) - _MAX_TIMED} more"])


# --- The order of changes

_MAX_ORDERS, _MAX_NAMED = 30, 4


def order_findings(
    history: Phylogeny, reportable: Reportable, samples: Sequence[SampleNuclei]
) -> list[Finding]:
    orders = [
        _order_finding(history, reportable, pair, samples)
        for pair in reportable.order[:_MAX_ORDERS]
    ]
    if more := len(reportable.order) - len(orders):
        remark = f"{counted(more, 'more order is', 'more orders are')} in clones.json."
        orders[-1] = replace(orders[-1], remarks=(*orders[-1].remarks, remark))
    if earliest := _earliest(history, reportable, samples):
        return [earliest, *orders]
    if len(reportable.changes) < 2:
        return []
    main = [replace(order, is_main=True) for order in orders[:1]]
    return [_no_order(history, reportable), *main, *orders[1:]]


def _conditions(
    history: Phylogeny, pair: Precedence, samples: Sequence[SampleNuclei]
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


def _order_finding(
    history: Phylogeny, reportable: Reportable, pair: Precedence, samples: Sequence[SampleNuclei]
) -> Finding:
    first, second = (change_words(reportable, change) for change in (pair.before, pair.after))
    is_firm = pair.is_well_supported
    return Finding(
        Kind.ORDER,
        capitalised(f"{first} {'came' if is_firm else 'probably came'} before {second}"),
        Certainty.WELL_SUPPORTED if is_firm else Certainty.IN_DOUBT,
        (pair.support,),
        _conditions(history, pair, samples),
        remarks=(
            *_evidence_remarks(history, pair),
            *doubled_loss_remarks(reportable, [pair.before, pair.after]),
        ),
        advice=None if is_firm else for_order(history, pair),
        changes=(pair.before, pair.after),
        counts=_witness_counts(history, pair, samples),
        evidence=pair.evidence,
    )


def _plain_names(history: Phylogeny, pair: Precedence) -> list[str]:
    """Name both changes as a plain gain or loss, since a witness may have one of any size."""
    return [change_name(history.probe(c.gene), c.change) for c in (pair.before, pair.after)]


def _criterion(history: Phylogeny, change: Change, move: Move) -> str:
    """Say which counts show a change, such as "at most 1 of TP53 (2 if doubled)"."""
    probe, counts = history.probe(change.gene), np.arange(4 * move.start + 4)
    limits = []
    for doublings in range(1 + history.is_doubled):
        shown = counts[move.is_shown(counts, np.array(doublings), probe.normal)]
        limits.append(shown.min() if move.end > move.start else shown.max(initial=0))
    side = "at least" if move.end > move.start else "at most"
    doubled = f" ({limits[-1]} if doubled)" if limits[-1] != limits[0] else ""
    return f"{side} {limits[0]} of {probe.label}{doubled}"


def _opposite_order_words(history: Phylogeny, pair: Precedence) -> str:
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
        _opposite_order_words(history, pair): evidence.is_contested and not evidence.is_timed,
        "the MCMC chains disagree on it": not pair.agreed,
    }
    if reasons := [reason for reason, holds in doubts.items() if holds]:
        remarks.append(f"It is in doubt because {listed(reasons)}.")
    return remarks


def _witness_counts(
    history: Phylogeny, pair: Precedence, samples: Sequence[SampleNuclei]
) -> tuple[Count, ...]:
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


def _names(reportable: Reportable, changes: Sequence[Change]) -> str:
    names = [change_words(reportable, change) for change in changes]
    if len(names) > _MAX_NAMED + 1:
        names[_MAX_NAMED:] = [f"{len(names) - _MAX_NAMED} more changes"]
    return listed(names)


def _earliest(
    history: Phylogeny, reportable: Reportable, samples: Sequence[SampleNuclei]
) -> Finding | None:
    """The finding on what came first: changes with nothing before them and something after."""
    supports = dict(reportable.earliest)
    pairs = _orders_to_one_change(reportable, supports)
    if not pairs:
        return None
    first, orders = (
        [p.before for p in pairs],
        [_order_finding(history, reportable, p, samples) for p in pairs],
    )
    is_firm = all(_is_firm(pair, supports) for pair in pairs)
    conditions = {condition for order in orders for condition in order.conditions}
    statement = f"{_names(reportable, first)} {'came' if is_firm else 'probably came'} first"
    if reportable.is_doubled_first:
        statement += " after the doubling"
    if len(first) > 1:
        statement += ", in no known order"
    if others := [change for change in supports if change not in first]:
        statement += f", perhaps with {_names(reportable, others)}"
    later = change_words(reportable, pairs[0].after)
    statement += f", and before {later}" if first[1:] or others else f", before {later}"
    shown_in = [
        sample.name
        for sample in samples
        if all(pair.evidence and sample.name in pair.evidence.shown_in for pair in pairs)
    ]
    if Condition.ONE_TUMOUR not in conditions and origin_conditions(history):
        if shown_in and len(shown_in) < len(samples):
            statement += f", at least in {listed(shown_in)}"
        elif not shown_in:
            conditions.add(Condition.ONE_TUMOUR)
    first_support, order_support = (
        min(supports[c] for c in first),
        min(pair.support for pair in pairs),
    )
    support_remark = (
        f"That nothing came earlier has a support of {support_text(first_support)}, and that"
        f" {later} came later has {support_text(order_support)}."
    )
    advice = next((order.advice for order in orders if order.advice), for_no_order(history))
    return Finding(
        Kind.EARLIEST,
        capitalised(statement),
        Certainty.WELL_SUPPORTED if is_firm else Certainty.IN_DOUBT,
        (*(supports[change] for change in first), *(pair.support for pair in pairs)),
        tuple(sorted(conditions)),
        remarks=(
            support_remark,
            *_evidence_remarks(history, pairs[0]),
            *doubled_loss_remarks(reportable, first),
        ),
        advice=None if is_firm else advice,
        is_main=True,
        changes=tuple(first),
        counts=orders[0].counts,
        evidence=orders[0].evidence,
    )


def _is_firm(pair: Precedence, earliest: dict[Change, float]) -> bool:
    return pair.is_well_supported and earliest[pair.before] >= WELL_SUPPORTED


def _orders_to_one_change(
    reportable: Reportable, earliest: dict[Change, float]
) -> list[Precedence]:
    """The largest set of orders from earliest changes to one and the same later change.

    If any such order is well supported, only the well supported ones are considered.
    """
    pairs = [pair for pair in reportable.order if pair.before in earliest]
    to_later: dict[Change, list[Precedence]] = {}
    for pair in [pair for pair in pairs if _is_firm(pair, earliest)] or pairs:
        to_later.setdefault(pair.after, []).append(pair)
    # Of equals, the first is taken, whose later change is in the most nuclei.
    return max(to_later.values(), key=len, default=[])


def _no_order(history: Phylogeny, reportable: Reportable) -> Finding:
    statement = "Which change came first cannot be told"
    if len(history.tumour_clones) > 1 and reportable.shared:
        statement += f"; all clones have {_names(reportable, reportable.shared)}"
    return Finding(
        Kind.NO_ORDER,
        statement,
        Certainty.UNTOLD,
        remarks=doubled_loss_remarks(reportable, reportable.shared),
        advice=for_no_order(history),
        is_main=True,
        changes=reportable.shared,
    )
