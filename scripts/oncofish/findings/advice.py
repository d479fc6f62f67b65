"""What would settle a finding that is in doubt. `benchmarks/advice.py` follows this advice."""

import math

from oncofish.clones.history import MIN_WITNESSES, Clone, Phylogeny, Precedence
from oncofish.counts.changes import LOSS, Change
from oncofish.findings.finding import Advice, Remedy
from oncofish.findings.slide import weak_probes

# A fit sees no more nuclei than this, so that more of them cannot move a support.
_MAX_USEFUL_NUCLEI = 2000
# Evidence grows with the nuclei. This factor usually lifts a support over 0.8, or sinks it.
_NUCLEI_FACTOR = 3
# If a clone of this many nuclei is still in doubt, too few nuclei are not the cause.
_ENOUGH_NUCLEI = 60
# A few witnesses are a rough guide to their share, so the advice asks for twice the minimum.
_WITNESS_MARGIN = 2
_ROUND_UP_TO = 50
# This many normal nuclei on the slide itself show its probes' faults, so a control adds little.
_MIN_INTERNAL_CONTROL = 20


def for_doubling(history: Phylogeny) -> Advice:
    evidence = "The DNA content of the nuclei, given as a column PLOIDY,"
    if history.genome:
        evidence = "The cells' DNA content, or the copies of each allele,"
    return Advice(Remedy.PLOIDY, f"{evidence} would probably settle it.")


def for_origin(history: Phylogeny) -> Advice:
    what = "genes" if history.genome else "probes"
    sentence = f"More {what} could tell one tumour from two; more {history.unit} will not."
    return Advice(Remedy.PROBES, sentence)


def for_no_order(history: Phylogeny) -> Advice:
    if history.is_doubling_in_doubt:
        return for_doubling(history)
    return Advice(
        Remedy.NONE,
        "More counting is unlikely to help. Another sample may hold a clone with only some of the"
        " changes.",
    )


def for_clone(history: Phylogeny, clone: Clone) -> Advice:
    if clone.cells < _ENOUGH_NUCLEI and (advice := _ask_for_nuclei(history, _NUCLEI_FACTOR)):
        return advice
    return _ask_for_control(history, clone.changes) or _no_help()


def for_order(history: Phylogeny, pair: Precedence) -> Advice:
    evidence = pair.evidence
    if evidence is None:
        return _no_help()
    if evidence.rests_on_doubt:
        return for_origin(history) if evidence.rests_on_one_origin else for_doubling(history)
    if not (evidence.is_contested or evidence.is_timed):
        excess = min(
            evidence.witnesses - evidence.witnesses_by_miscounts,
            evidence.with_both - evidence.with_both_by_miscounts,
        )
        factor = (
            max(_NUCLEI_FACTOR, _WITNESS_MARGIN * MIN_WITNESSES / excess)
            if excess > 0
            else math.inf
        )
        if excess < _ENOUGH_NUCLEI and (advice := _ask_for_nuclei(history, factor)):
            return advice
    return _ask_for_control(history, [pair.before, pair.after]) or _no_help()


def _ask_for_nuclei(history: Phylogeny, factor: float) -> Advice | None:
    largest = max(view.nuclei for view in history.views)
    if factor * largest > _MAX_USEFUL_NUCLEI:
        return None
    more = _ROUND_UP_TO * math.ceil((factor - 1) * largest / _ROUND_UP_TO)
    each = " of each sample" if len(history.views) > 1 else ""
    return Advice(Remedy.NUCLEI, f"About {more:,} more {history.unit}{each} may settle it.", more)


def _ask_for_control(history: Phylogeny, changes: list[Change]) -> Advice | None:
    lost = {history.probe(change.gene).label for change in changes if change.change == LOSS}
    unchecked = [
        view
        for view in history.views
        if view.control is None and not view.genome and view.clones[0].cells < _MIN_INTERNAL_CONTROL
    ]
    if not any(lost.intersection(weak_probes(view)) for view in unchecked):
        return None
    sentence = (
        "The loss looks like a weak probe. A control of normal nuclei would check the probe, though"
        " in simulations that seldom settled such a finding."
    )
    return Advice(Remedy.CONTROL, sentence)


def _no_help() -> Advice:
    return Advice(Remedy.NONE, "More counting is unlikely to settle it.")
