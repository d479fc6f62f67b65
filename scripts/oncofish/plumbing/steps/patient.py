"""Find one history for all the samples of a patient."""

from pathlib import Path

from oncofish.beyond.patient.history import NoHistory
from oncofish.beyond.patient.infer import patient_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.patient_history import no_history_document, patient_tree
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.pipeline.ledger import WORK
from oncofish.plumbing.pipeline.stored import load_control, load_patient_roster
from oncofish.plumbing.report.patient_findings import patient_sentences
from oncofish.seeds import stream


def run(
    *,
    roster: Path,
    clones: Path,
    seed: int,
    replicates: int,
    tumour: str = "any",
    filtered: bool | None = None,
) -> None:
    patient, out = load_patient_roster(roster)
    samples, groups, controls = [], {}, {}
    for entry in patient.samples:
        sample = load_sample(out / "samples" / entry.folder / "sample.json")
        samples.append(sample)
        groups[sample.name] = entry.group
        if entry.control:
            controls[sample.name] = load_control(out / WORK / entry.control, sample)
    history = patient_history(
        samples,
        stream(seed, *sorted(groups), "patient"),
        replicates,
        controls=controls,
        groups=groups,
        is_ordered=patient.is_ordered,
        name=patient.name,
        tumour=tumour,
        filtered=filtered,
    )
    findings = patient_sentences(history)
    if isinstance(history, NoHistory):
        write_json(clones, no_history_document(history, findings))
    else:
        save_tree(patient_tree(history, findings), clones)
