"""Draw a patient's tree beside each sample's shares."""

from pathlib import Path

from oncofish.figures.patient import patient_figure
from oncofish.figures.save import save
from oncofish.figures.style import notice
from oncofish.formats.patient import load_patient
from oncofish.patient.history import NoHistory
from oncofish.report.patient import patient_sentences


def run(*, clones: Path, figures: list[Path]) -> None:
    patient = load_patient(clones)
    if isinstance(patient, NoHistory):
        save(notice(f"Patient {patient.name}", " ".join(patient_sentences(patient))), figures)
    else:
        save(patient_figure(patient), figures)
