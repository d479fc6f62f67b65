"""What a patient's samples show together: one tumour or two, and which clones came and went."""

from collections.abc import Sequence
from statistics import fmean

from oncofish.clones.history import LIKELY, Phylogeny
from oncofish.findings.advice import for_origin
from oncofish.findings.clones import clone_counts
from oncofish.findings.finding import Certainty, Condition, Finding, Kind, SampleNuclei
from oncofish.findings.naming import denominator_words, describe_new_changes
from oncofish.patient.history import (
    APPEARED,
    GREW,
    ONE,
    SEPARATE,
    UNTOLD,
    NoHistory,
    Origin,
    PatientHistory,
    PatientSample,
    Shift,
)
from oncofish.words import listed, percent, up_to


def no_history(patient: NoHistory) -> Finding:
    reasons = "; ".join(f"{name}, as {reason}" for name, reason in patient.left_out.items())
    return Finding(
        Kind.LEFT_OUT,
        "The samples cannot be joined, and their own results stand",
        remarks=(f"Left out: {reasons}.",),
        is_main=True,
        samples=tuple(patient.left_out),
    )


def patient_findings(patient: PatientHistory, samples: Sequence[SampleNuclei]) -> list[Finding]:
    findings = [_origin(patient, patient.one_origin)] if patient.one_origin else []
    if patient.tumour_clones:
        findings += [_no_tumour(s) for s in patient.samples if not s.history.tumour_clones]
    for name, reason in patient.left_out.items():
        statement = f"{name} is left out, as {reason}; its own results stand"
        findings.append(Finding(Kind.LEFT_OUT, statement, samples=(name,)))
    of_tumour = {clone.name for clone in patient.tumour_clones}
    shifts = [shift for shift in patient.shifts if shift.clone in of_tumour]
    main = max(shifts, key=lambda shift: _prominence(patient, shift), default=None)
    return findings + [_shift(patient, shift, shift is main, samples) for shift in shifts]


def origin_conditions(history: Phylogeny) -> tuple[Condition, ...]:
    """The conditions of a finding that treats all the samples as one tumour."""
    origin = history.one_origin if isinstance(history, PatientHistory) else None
    return (Condition.ONE_TUMOUR,) if origin and origin.verdict != ONE else ()


def _no_tumour(sample: PatientSample) -> Finding:
    missed = max(node.interval[1] for node in sample.presence.values() if not node.is_seen)
    unit = sample.history.unit
    statement = f"No tumour was found in {sample.name}; up to {up_to(missed)} could be missed"
    if sample.history.abnormal > LIKELY and not sample.history.living:
        statement = f"The {unit} of {sample.name} are abnormal, but no clone stands out"
    return Finding(Kind.NO_TUMOUR, statement, samples=(sample.name,), value=missed)


def _origin(patient: PatientHistory, origin: Origin) -> Finding:
    pair = listed(origin.samples)
    judged = {name for link in patient.origins for name in link.samples}
    remarks = [
        "The score is no probability. From 0.8 they are called one tumour, and up to 0.2 two."
    ]
    if origin.verdict == ONE:
        subject = pair if len(judged) == 2 else f"All {len(judged)} samples with a clone"
        statement = f"{subject} are of one tumour"
    elif origin.verdict == SEPARATE:
        statement = f"{pair} look like separate tumours"
        remarks.append("One may be a second primary, or be mislabelled: check the labels.")
    else:
        statement = f"These probes cannot tell whether {pair} are one tumour or two"
        if origin.support > LIKELY:
            remarks.append("Unrelated tumours could have as much in common.")
    is_untold = origin.verdict == UNTOLD
    return Finding(
        Kind.ORIGIN,
        f"{statement} (score for one origin {origin.support:.2f})",
        Certainty.UNTOLD if is_untold else None,
        remarks=tuple(remarks),
        advice=for_origin(patient) if is_untold else None,
        is_main=True,
        samples=origin.samples,
        verdict=origin.verdict,
        value=origin.support,
    )


def _shares(patient: PatientHistory, shift: Shift) -> list[float]:
    """The clone's mean share of all nuclei in each of the shift's two groups."""
    groups = [patient.groups[group] for group in shift.groups]
    return [fmean(sample.presence[shift.clone].share for sample in group) for group in groups]


def _prominence(patient: PatientHistory, shift: Shift) -> tuple[bool, float]:
    first, second = _shares(patient, shift)
    return Certainty.of(shift.support) == Certainty.WELL_SUPPORTED, abs(second - first)


def _shift(
    patient: PatientHistory, shift: Shift, is_main: bool, samples: Sequence[SampleNuclei]
) -> Finding:
    [clone] = [clone for clone in patient.clones if clone.name == shift.clone]
    sizes: list[str] = []
    for group, share in zip(shift.groups, _shares(patient, shift)):
        missed = max(sample.presence[clone.name].interval[1] for sample in patient.groups[group])
        size = percent(share) if share else f"at most {up_to(missed)}"
        whole = "" if sizes else f" of {denominator_words(patient)}"
        [first, *others] = patient.groups[group]
        where = f"at {group}" if patient.is_ordered else f"in {group}"
        sizes.append(f"{size}{whole} {where if others else f'in {first.name}'}")
    certainty = Certainty.of(shift.support, clone.agreed)
    subject = f"{clone.name.capitalize()}, which adds {describe_new_changes(patient, clone)},"
    if certainty != Certainty.WELL_SUPPORTED:
        subject += " probably"
    if patient.is_ordered:
        statement = f"{subject} {shift.kind}: from {sizes[0]} to {sizes[1]}"
    else:
        larger = shift.groups[shift.kind in (GREW, APPEARED)]
        statement = f"{subject} is more of the tumour in {larger}: {listed(sizes)}"
    names = {sample.name for group in shift.groups for sample in patient.groups[group]}
    return Finding(
        Kind.SHIFT,
        statement,
        certainty,
        (shift.support,),
        origin_conditions(patient) if patient.is_ordered else (),
        is_main=is_main,
        clones=(clone.name,),
        samples=shift.groups,
        verdict=shift.kind,
        counts=clone_counts(clone, [sample for sample in samples if sample.name in names]),
    )
