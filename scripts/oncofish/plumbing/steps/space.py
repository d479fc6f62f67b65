"""Test whether a sample's populations are mixed, map them, and list every nucleus."""

from dataclasses import replace
from pathlib import Path

from oncofish.beyond.space.layout import space_of
from oncofish.errors import InputError
from oncofish.findings.space import population_names, space_findings
from oncofish.plumbing.figures.map import map_figure
from oncofish.plumbing.figures.save import save
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.clones import load_history, rounded
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.nuclei import nuclei_text
from oncofish.plumbing.formats.records import to_record
from oncofish.seeds import stream


def run(
    *, sample: Path, clones: Path, space: Path, nuclei: Path, figures: list[Path], seed: int
) -> None:
    tumour, whole = load_sample(sample), load_history(clones)
    slides = {
        f"slide {number}, " if tumour.other_slides else "": (
            own,
            history,
            population_names(history),
        )
        for number, (own, history) in enumerate(zip(tumour.slides, whole.slides), 1)
        if own.positions
    }
    if not slides:
        raise InputError("its nuclei have no positions. Set dataset.has_positions to false.")
    rng = stream(seed, tumour.name, "space")
    first, *others = spaces = [space_of(*slide, rng) for slide in slides.values()]
    found = replace(first, other_slides=tuple(others))
    sentences = [finding.text for finding in space_findings(found)]
    write_json(space, {"findings": sentences} | rounded(to_record(found)))
    write(nuclei, nuclei_text(slides))
    drawn = [(own, history, slide) for own, (slide, history, _) in zip(spaces, slides.values())]
    save(map_figure(drawn), figures)
