"""A whole-genome doubling: whether, in which nuclei, and what came before and after."""

from collections.abc import Sequence

import numpy as np

from oncofish.beyond.clones.history import Phylogeny, Tumour
from oncofish.beyond.clones.shown import Account
from oncofish.findings.advice import for_doubling
from oncofish.findings.finding import Certainty, Condition, Finding, Kind
from oncofish.findings.naming import change_words, endings
from oncofish.findings.nuclei import Nuclei
from oncofish.method.counts.aberrations import Change, aberrations_of, change_name
from oncofish.words import capitalised, listed, percent

DOUBLED, NOT_DOUBLED, BEFORE, AFTER = "doubled", "not doubled", "before", "after"
_HOW_TIMED = (
    "A change before a doubling is doubled with the rest, so it leaves an even number of copies,"
    " and a clone that has not doubled may have it too. Fewer events are taken as the likelier."
)
_MAX_NAMED = 4
_WORTH_A_WORD = 0.05
_FEW = 0.15  # of a sample's cells
# Under this mean of its copies, gains alone could have made a clone.
_NEAR_THREE = 3.3


def doubling_findings(
    history: Phylogeny, account: Account, samples: Sequence[Nuclei]
) -> list[Finding]:
    """Nothing is said if a doubling is ruled out."""
    support = history.doubling.support
    if history.is_doubled:
        doubled = _doubled(history, samples)
        return [doubled, *_timing(history, account, doubled)]
    if history.is_doubling_in_doubt:
        remarks = ["Changes are named as they were counted.", *_either_way(history)]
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
    if support < _WORTH_A_WORD or not history.tumour_clones:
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


def doubling_conditions(history: Phylogeny, samples: Sequence[Nuclei]) -> tuple[Condition, ...]:
    """What the user has said, where a well supported doubling may rest on that."""
    conditions = [Condition.SOLID] if history.assumptions.tumour == Tumour.SOLID else []
    if _is_near_three(history) and any(s.sample and s.sample.ploidy for s in samples):
        conditions.append(Condition.PLOIDY)
    return tuple(conditions)


def _is_near_three(history: Phylogeny) -> bool:
    clones = [clone for clone in history.living if clone.doublings]
    means, shares = [np.mean(clone.state) for clone in clones], [clone.share for clone in clones]
    return bool(clones and np.average(means, weights=shares) < _NEAR_THREE)


def _doubled(history: Phylogeny, samples: Sequence[Nuclei]) -> Finding:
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
    if _is_near_three(history):
        remarks.append(
            "The doubled clones have near three copies, which gains alone can also give."
        )
    if history.genome and counts and max(count.estimate or 0 for count in counts) < _FEW:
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


def _timing(history: Phylogeny, account: Account, doubled: Finding) -> list[Finding]:
    """The changes on each side of the doubling, with the doubtful ones apart."""
    named, every = (
        {timing.change: timing for timing in timings}
        for timings in (history.doubling.named_timing, history.doubling.timing)
    )
    entries = [
        (BEFORE, c, change_words(account, c), named[c].before) for c in account.before_doubling
    ]
    entries += [(AFTER, c, account.name(c), named[c].after) for c in account.after_doubling]
    entries += [(AFTER, a.change, str(a), every[a.change].after) for a in account.relative_losses]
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
                remarks=(_HOW_TIMED, *(endings(account, list(changes)) if side == BEFORE else ())),
                counts=doubled.counts,
                changes=tuple(changes),
                verdict=side,
            )
        )
    return findings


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
