"""Draw a patient's tree beside each sample's shares."""

from pathlib import Path

from oncofish.findings.patient import no_history
from oncofish.formats.patient import load_patient
from oncofish.patient.history import NoHistory
from oncofish.plots.graph import save
from oncofish.plots.patient import patient_figure
from oncofish.plots.style import notice


def run(*, clones: Path, figures: list[Path]) -> None:
    patient = load_patient(clones)
    if isinstance(patient, NoHistory):
        save(notice(f"Patient {patient.name}", no_history(patient).text), figures)
    else:
        save(patient_figure(patient), figures)
