"""Draw a patient's tree beside each sample's shares."""

from pathlib import Path

from oncofish.beyond.patient.history import NoHistory
from oncofish.findings.patient import no_history
from oncofish.plumbing.figures.patient_tree import patient_figure
from oncofish.plumbing.figures.save import save
from oncofish.plumbing.figures.style import notice
from oncofish.plumbing.formats.patient_history import load_patient


def run(*, clones: Path, figures: list[Path]) -> None:
    patient = load_patient(clones)
    if isinstance(patient, NoHistory):
        save(notice(f"Patient {patient.name}", no_history(patient).text), figures)
    else:
        save(patient_figure(patient), figures)
