"""Find one history for all the samples of a patient."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from oncofish.counts.roster import Patient
from oncofish.counts.sample import Sample
from oncofish.findings.history import findings_of
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import write_json
from oncofish.formats.findings import findings_document
from oncofish.formats.manifest import load_patient_roster
from oncofish.formats.patient import no_history_document, patient_tree
from oncofish.formats.trees import save_tree
from oncofish.patient.history import NoHistory, PatientHistory
from oncofish.patient.infer import patient_history
from oncofish.seeds import stream


def run(
    *,
    roster: Path,
    clones: Path,
    seed: int,
    replicates: int,
    tumour: str = "any",
    filtered: bool | None = None,
    cores: int = 1,
) -> None:
    patient_roster, out = load_patient_roster(roster)
    samples, groups, controls = [], {}, {}
    for entry in patient_roster.samples:
        sample = load_sample(out / entry.counts)
        samples.append(sample)
        groups[sample.name] = entry.group
        if entry.control:
            controls[sample.name] = load_sample(out / entry.control)
    patient = Patient(patient_roster.name, groups, patient_roster.is_ordered)
    clone_settings = {"tumour": tumour, "filtered": filtered}
    history = history_of(patient, samples, controls, seed, replicates, clone_settings, cores)
    save_history(history, clones, samples)


def history_of(
    patient: Patient,
    samples: Sequence[Sample],
    controls: Mapping[str, Sample],
    seed: int,
    replicates: int,
    clone_settings: Mapping[str, Any],
    cores: int,
) -> PatientHistory | NoHistory:
    """Infer a patient's history. `clone_settings` is the config's `clones` section."""
    by_name = {sample.name: sample for sample in samples}
    return patient_history(
        [by_name[name] for name in patient.groups],
        stream(seed, *sorted(patient.groups), "patient"),
        replicates,
        controls=controls,
        groups=patient.groups,
        is_ordered=patient.is_ordered,
        name=patient.name,
        cores=cores,
        **clone_settings,
    )


def save_history(
    history: PatientHistory | NoHistory, path: Path, samples: Sequence[Sample] = ()
) -> None:
    findings = findings_document(findings_of(history, samples))
    if isinstance(history, NoHistory):
        write_json(path, no_history_document(history, findings["findings"]) | findings)
    else:
        tree = patient_tree(history, findings["findings"])
        save_tree(replace(tree, about=tree.about | findings), path)
