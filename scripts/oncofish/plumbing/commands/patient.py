"""`oncofish patient`."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from oncofish.beyond.patient.history import NoHistory, PatientHistory
from oncofish.errors import InputError
from oncofish.findings.finding import terminal_text
from oncofish.findings.history import findings_of
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.commands.arguments import (
    config_of,
    controls_in,
    input_paths,
    refuse_overwriting,
)
from oncofish.plumbing.inputs.join.samples import Reading
from oncofish.plumbing.pipeline.config import Config
from oncofish.plumbing.pipeline.patients import metadata_of, patient_of
from oncofish.plumbing.pipeline.reading import read_inputs
from oncofish.plumbing.results.roster import Patient
from oncofish.plumbing.steps.patient import history_of, save_history


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    input_paths(arguments, config)
    reading = read_inputs(config)
    refuse_overwriting(arguments, reading.control_paths)
    history = history_of(
        _patient_in(reading, config, arguments.ordered),
        reading.samples,
        controls_in(reading, config),
        config["seed"],
        config["support"]["replicates"],
        config["clones"],
        os.cpu_count() or 1,
    )
    findings = findings_of(history, reading.samples)
    if isinstance(history, NoHistory):
        raise InputError(f"{findings[0].text} Analyse each with `oncofish clones`.")
    _save(history, arguments.output, reading.samples)
    print(terminal_text(findings), file=sys.stderr)


def _patient_in(reading: Reading, config: Config, is_ordered: bool) -> Patient:
    names = [sample.name for sample in reading.samples]
    if len(names) < 2:
        raise InputError(
            f"{names[0]} is the only sample. Name a table for each of the patient's samples, or use"
            " `oncofish clones`."
        )
    metadata = metadata_of(names, reading.metadata, config)
    patients = {columns["patient"] for columns in metadata.values() if columns.get("patient")}
    if len(patients) > 1:
        raise InputError(
            f"the input holds {len(patients)} patients. Choose one's samples with --only, or use"
            " `oncofish run`."
        )
    patient = patient_of("".join(patients), metadata, config["cohort"]["compare"])
    return replace(patient, is_ordered=patient.is_ordered or is_ordered)


def _save(history: PatientHistory, path: Path, samples: Sequence[Sample]) -> None:
    if path.suffix in (".svg", ".pdf", ".png"):
        from oncofish.plumbing.figures.patient_tree import patient_figure
        from oncofish.plumbing.figures.save import save

        save(patient_figure(history), [path])
    else:
        save_history(history, path, samples)
