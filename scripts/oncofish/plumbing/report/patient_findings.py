"""A patient's history in plain sentences: one tumour or two, what is shared, and what moved."""

from statistics import fmean

from oncofish.beyond.clones.history import LIKELY, WELL_SUPPORTED
from oncofish.beyond.clones.shown import account_of
from oncofish.beyond.patient.history import (
    ONE,
    SEPARATE,
    NoHistory,
    PatientHistory,
    PatientSample,
    Shift,
)
from oncofish.plumbing.report.clones import clone_name
from oncofish.plumbing.report.doubling import doubling_sentences
from oncofish.plumbing.report.history import (
    by_slide,
    filter_sentences,
    lead_sentence,
    order_sentences,
)
from oncofish.plumbing.report.spread import spread_sentences
from oncofish.plumbing.report.warnings import history_warnings
from oncofish.words import counted, listed, percent, up_to

_MAX_SHIFTS = 3


def patient_sentences(patient: PatientHistory | NoHistory) -> list[str]:
    if isinstance(patient, NoHistory):
        reasons = "; ".join(f"{name}, as {reason}" for name, reason in patient.left_out.items())
        return [f"The samples cannot be joined, and their own results stand. Left out: {reasons}."]
    return by_slide(patient, _slide_sentences)


def _slide_sentences(patient: PatientHistory) -> list[str]:
    if not patient.living:
        return ["No sample has a clone that is more likely than not.", *_left_out(patient)]
    account = account_of(patient)
    return [
        *_origin(patient),
        *_left_out(patient),
        *spread_sentences(patient, account),
        *_shifts(patient),
        lead_sentence(patient, account),
        *doubling_sentences(patient),
        *order_sentences(account),
        *_filters(patient),
    ]


def patient_warnings(patient: PatientHistory) -> list[str]:
    """The samples' warnings, each once. One that not all of them have names those that do."""
    samples: dict[str, list[str]] = {}
    for sample in (sample for slide in patient.slides for sample in slide.samples):
        for warning in history_warnings(sample.history):
            samples.setdefault(warning, []).append(sample.name)
    return [
        warning if len(names) == len(patient.samples) else f"{listed(names)}: {warning}"
        for warning, names in samples.items()
    ]


def _filters(patient: PatientHistory) -> list[str]:
    filtered = [sample for sample in patient.samples if sample.history.is_filtered]
    if not filtered:
        return []
    least_sure = min(filtered, key=lambda sample: sample.history.slide.filtered)
    return filter_sentences(least_sure.history, listed([sample.name for sample in filtered]))


def _left_out(patient: PatientHistory) -> list[str]:
    return [
        f"{name} is left out, as {reason}; its own results stand."
        for name, reason in patient.left_out.items()
    ]


def _no_clone(sample: PatientSample) -> str:
    missed = max(own.interval[1] for own in sample.presence.values() if not own.is_seen)
    unit = sample.history.unit
    if sample.history.abnormal > LIKELY:
        return f"The {unit} of {sample.name} are abnormal, but no clone stands out."
    return f"No tumour was found in {sample.name}; up to {up_to(missed)} of {unit} could be missed."


def _origin(patient: PatientHistory) -> list[str]:
    sentences = [_no_clone(sample) for sample in patient.samples if not sample.history.living]
    origin = patient.one_origin
    if origin is None:
        return sentences
    pair, score = listed(origin.samples), f"score for one origin {origin.support:.2f}"
    judged = {name for link in patient.origins for name in link.samples}
    if origin.verdict == ONE:
        subject = pair if len(judged) == 2 else f"All {len(judged)} samples with a clone"
        verdict = f"{subject} are of one tumour ({score})."
    elif origin.verdict == SEPARATE:
        verdict = (
            f"{pair} look like separate tumours ({score}). One may be a second primary, or be"
            " mislabelled: check the labels."
        )
    else:
        verdict = f"This panel cannot tell whether {pair} are of one tumour ({score})."
        if origin.support > LIKELY:
            verdict += " Unrelated tumours could have as much in common."
        verdict += " The order of changes below holds if they are."
    return [verdict, *sentences]


def _shifts(patient: PatientHistory) -> list[str]:
    by_groups: dict[tuple[str, str], list[Shift]] = {}
    for shift in patient.shifts:
        by_groups.setdefault(shift.groups, []).append(shift)
    sentences = []
    for (first, second), shifts in by_groups.items():
        span = (
            f"From {first} to {second}" if patient.is_ordered else f"Between {first} and {second}"
        )
        sentences += [f"{span}, {_shift(patient, shift)}." for shift in shifts[:_MAX_SHIFTS]]
        if (more := len(shifts) - _MAX_SHIFTS) > 0:
            sentences[-1] += f" {counted(more, 'more clone differs', 'more clones differ')}."
    return sentences


def _shift(patient: PatientHistory, shift: Shift) -> str:
    [clone] = [clone for clone in patient.clones if clone.name == shift.clone]
    first, second = (
        percent(share) if share else f"at most {up_to(shift.missed or 0)}" for share in shift.shares
    )
    verb = shift.kind if patient.is_ordered else "goes"
    if shift.support < WELL_SUPPORTED:
        verb = f"probably {verb}"
    if shift.missed is not None:
        verb += ","
    overall = ""
    if shift.missed is None:
        groups = [patient.groups[group] for group in shift.groups]
        shares = [fmean(sample.presence[clone.name].share for sample in own) for own in groups]
        whole = patient.shares_of if patient.shares_of != patient.unit else f"all {patient.unit}"
        overall = f", or from {percent(shares[0])} to {percent(shares[1])} of {whole}"
    return (
        f"{clone_name(patient, clone)} {verb} from {first} to {second} of the tumour's"
        f" {patient.unit}{overall} (support {shift.support:.2f})"
    )
