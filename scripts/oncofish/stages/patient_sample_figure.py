"""Draw a sample's nuclei under the names and colours of its patient's clones."""

from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.patient import load_patient
from oncofish.patient.history import NoHistory
from oncofish.plots.clones import clone_colours, slides_figure
from oncofish.plots.graph import save
from oncofish.plots.style import notice


def run(*, clones: Path, sample: Path, figures: list[Path]) -> None:
    patient, tumour = load_patient(clones), load_sample(sample)
    slides = [] if isinstance(patient, NoHistory) else patient.slides
    by_genes = {slide.genes: slide for slide in tumour.slides}
    views = [
        (part.history, by_genes[part.history.genes], clone_colours(slide))
        for slide in slides
        for part in slide.samples
        if part.name == tumour.name
    ]
    note = f"It is in no history of patient {patient.name}. Its own results stand."
    save(slides_figure(views) if views else notice(tumour.name, note), figures)
