"""A patient's history in plain sentences: one tumour or two, what is shared, and what moved."""

from collections.abc import Sequence

from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.patient.history import (
    APPEARED,
    ONE,
    SEPARATE,
    VANISHED,
    NoHistory,
    PatientHistory,
    PatientSample,
    Shift,
    Spread,
)
from oncofish.plumbing.report.history import (
    doubled_phrase,
    lead_sentence,
    order_sentences,
    timing_sentences,
    unplaced_doubling,
)
from oncofish.plumbing.report.warnings import history_warnings
from oncofish.words import counted, listed, percent, up_to

_MAX_CHANGES, _MAX_SHIFTS = 8, 4


def patient_sentences(patient: PatientHistory | NoHistory) -> list[str]:
    if isinstance(patient, NoHistory):
        reasons = "; ".join(f"{name}, as {reason}" for name, reason in patient.left_out.items())
        return [f"The samples cannot be joined, and their own results stand. Left out: {reasons}."]
    if not patient.living:
        return ["No sample has a clone that is more likely than not.", *_left_out(patient)]
    account = account_of(patient)
    return [
        *_origin(patient),
        *_left_out(patient),
        *_shared(patient),
        *_private(patient),
        *_shifts(patient),
        lead_sentence(patient, account),
        *_doubling(patient),
        *order_sentences(account.order),
    ]


def patient_warnings(patient: PatientHistory) -> list[str]:
    """The samples' warnings, each once. One that not all of them have names those that do."""
    samples: dict[str, list[str]] = {}
    for sample in patient.samples:
        for warning in history_warnings(sample.history):
            samples.setdefault(warning, []).append(sample.name)
    return [
        warning if len(names) == len(patient.samples) else f"{listed(names)}: {warning}"
        for warning, names in samples.items()
    ]


def _left_out(patient: PatientHistory) -> list[str]:
    return [
        f"{name} is left out, as {reason}; its own results stand."
        for name, reason in patient.left_out.items()
    ]


def _origin(patient: PatientHistory) -> list[str]:
    bare = [sample.name for sample in patient.samples if not sample.history.living]
    sentences = [f"No clone was found in {listed(bare)}."] if bare else []
    origin = patient.one_origin
    if origin is None:
        return sentences
    pair, support = listed(origin.samples), f"support for one origin {origin.support:.2f}"
    judged = {name for link in patient.origins for name in link.samples}
    if origin.verdict == ONE:
        subject = pair if len(judged) == 2 else f"All {len(judged)} samples with a clone"
        verdict = f"{subject} are of one tumour (support {origin.support:.2f})."
    elif origin.verdict == SEPARATE:
        verdict = (
            f"{pair} look like separate tumours ({support}). One may be a second primary, or be"
            " mislabelled: check the labels."
        )
    else:
        verdict = f"This panel cannot tell whether {pair} are of one tumour ({support})."
        if origin.support > LIKELY:
            verdict += " Unrelated tumours could have as much in common."
    return [verdict, *sentences]


def _changes(supports: Sequence[tuple[Spread, float]]) -> str:
    ranked = sorted(supports, key=lambda entry: -entry[1])
    named = [f"{spread.change} ({support:.2f})" for spread, support in ranked[:_MAX_CHANGES]]
    if more := len(ranked) - len(named):
        named.append(counted(more, "more change", "more changes"))
    return listed(named)


def _shared(patient: PatientHistory) -> list[str]:
    shared = [(s, s.shared) for s in patient.spread if s.shared is not None and s.shared > LIKELY]
    everyone = "both samples" if len(patient.samples) == 2 else "all samples"
    if not shared:
        return [f"No gain or loss was found in {everyone}."]
    return [f"Found in {everyone}, with support: {_changes(shared)}."]


def _private(patient: PatientHistory) -> list[str]:
    sentences = []
    for sample in patient.samples:
        name = sample.name
        own = [(s, s.private[name]) for s in patient.spread if s.private.get(name, 0) > LIKELY]
        if own:
            missed = max(v for s, _ in own for other, v in s.at_most.items() if other != name)
            sentences.append(
                f"Only in {name}: {_changes(own)}. Elsewhere, up to {up_to(missed)} of nuclei"
                f" could have {'it' if len(own) == 1 else 'one of them'} unseen."
            )
    return sentences


def _shifts(patient: PatientHistory) -> list[str]:
    by_groups: dict[tuple[str, str], list[Shift]] = {}
    for shift in patient.shifts:
        by_groups.setdefault(shift.groups, []).append(shift)
    sentences = []
    for (first, second), shifts in by_groups.items():
        told = [_shift(shift, patient.is_ordered) for shift in shifts[:_MAX_SHIFTS]]
        if more := len(shifts) - len(told):
            told.append(f"and {counted(more, 'more clone differs', 'more clones differ')}")
        span = f"From {first} to {second}" if patient.is_ordered else f"In {first} and in {second}"
        sentences.append(f"{span}, as shares of tumour nuclei: {'; '.join(told)}.")
    return sentences


def _shift(shift: Shift, is_ordered: bool) -> str:
    first, second = (
        percent(share) if share else f"at most {up_to(shift.missed or 0)}" for share in shift.shares
    )
    if not is_ordered:
        return f"{shift.clone} is {first} and {second} (support {shift.support:.2f})"
    verb = shift.kind
    if shift.support < WELL_SUPPORTED:
        verb = f"probably {verb}"
    comma = "," if shift.kind in (APPEARED, VANISHED) else ""
    return f"{shift.clone} {verb}{comma} from {first} to {second} (support {shift.support:.2f})"


def _doubling(patient: PatientHistory) -> list[str]:
    doubled = [sample for sample in patient.samples if sample.history.doubled_share > 0]
    if not doubled:
        return unplaced_doubling(patient)
    names = [_with_doubt(sample) for sample in doubled]
    sentence = f"{doubled_phrase(patient)}; its descendants are in {listed(names)}."
    return [" ".join([sentence, *timing_sentences(account_of(patient))])]


def _with_doubt(sample: PatientSample) -> str:
    """A few dividing nuclei can pass for a doubled clone that another sample has."""
    support = sample.history.doubling.support
    if support >= WELL_SUPPORTED:
        return sample.name
    return f"{sample.name} (not for sure: support {support:.2f})"
