"""Draw a sample's nuclei under the names and colours of its patient's clones."""

from pathlib import Path

from oncofish.beyond.patient.history import NoHistory
from oncofish.plumbing.figures.clone_tree import clone_colours
from oncofish.plumbing.figures.clones import clones_figure
from oncofish.plumbing.figures.save import save
from oncofish.plumbing.figures.style import notice
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.patient import load_patient


def run(*, clones: Path, sample: Path, figures: list[Path]) -> None:
    patient, tumour = load_patient(clones), load_sample(sample)
    if isinstance(patient, NoHistory) or tumour.name in patient.left_out:
        note = f"It is in no history of patient {patient.name}. Its own results stand."
        save(notice(tumour.name, note), figures)
        return
    [view] = [part.history for part in patient.samples if part.name == tumour.name]
    save(clones_figure(view, tumour, clone_colours(patient)), figures)
