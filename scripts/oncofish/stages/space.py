"""Test whether a sample's populations are mixed, map them, and list every nucleus."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from oncofish.clones.history import History
from oncofish.counts.positions import LEFT_OUT
from oncofish.counts.sample import Sample
from oncofish.counts.table import distinct_rows
from oncofish.errors import InputError
from oncofish.findings.space import population_names, space_findings
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history, rounded
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import to_record, write_json
from oncofish.formats.tsv import guarded, tsv_text
from oncofish.plots.graph import save
from oncofish.plots.map import map_figure
from oncofish.seeds import stream
from oncofish.spatial.layout import space_of

Slide = tuple[Sample, History, Mapping[str, str]]  # the mapping describes each population


def _nucleus_rows(slide: Slide, genes: list[str], prefix: str) -> Iterator[list[object]]:
    sample, history, populations = slide
    assert sample.positions is not None
    by_state: dict[int, list[object]] = {LEFT_OUT: ["left out", "", "", *[""] * len(genes)]}
    for row, state in enumerate(distinct_rows(sample.gene_states)[1].tolist()):
        assignment, counts = history.assignments[state], sample.counts.states[row].tolist()
        spots = dict(zip(sample.counts.probes, counts))
        clone = (
            [prefix + assignment.clone, populations[assignment.clone]]
            if assignment.clone
            else ["none", ""]
        )
        by_state[row] = [
            *clone,
            round(assignment.probability, 3),
            *(spots.get(gene, "") for gene in genes),
        ]
    by_state = {row: list(map(guarded, values)) for row, values in by_state.items()}
    positions, fields = sample.positions, list(map(guarded, sample.positions.fields))
    x, y = map(_coordinates, positions.xy.T)
    for field, name, *xy, row in zip(
        positions.field.tolist(), positions.names, x, y, positions.state.tolist()
    ):
        yield [fields[field], guarded(name), *xy, *by_state[row]]


def _coordinates(axis: np.ndarray) -> list[object]:
    """An axis's values for the table. Whole numbers stay whole, and missing ones stay empty."""
    is_missing, known = np.isnan(axis), np.nan_to_num(axis)
    values = known if (known % 1).any() else known.astype(np.int64)
    return list(np.where(is_missing, "", values.astype(object)))


def nuclei_text(slides: Mapping[str, Slide]) -> str:
    """A table of every nucleus that was read, to go back into image software or a spreadsheet.

    `slides` is keyed by the prefix that `clones.json` gives to the names of each slide's clones.
    """
    genes = list(dict.fromkeys(gene for sample, *_ in slides.values() for gene in sample.genes))
    header: Sequence[str] = "field", "nucleus", "x", "y", "clone", "has", "probability", *genes
    rows = (row for prefix, slide in slides.items() for row in _nucleus_rows(slide, genes, prefix))
    return tsv_text(header, rows, numbers=True)  # their text is guarded already, which is faster


def run(
    *, sample: Path, clones: Path, space: Path, nuclei: Path, figures: list[Path], seed: int
) -> None:
    tumour, sample_history = load_sample(sample), load_history(clones)
    slides = {
        f"slide {number}, " if tumour.other_slides else "": (
            slide,
            history,
            population_names(history),
        )
        for number, (slide, history) in enumerate(zip(tumour.slides, sample_history.slides), 1)
        if slide.positions
    }
    if not slides:
        raise InputError("its nuclei have no positions. Set dataset.has_positions to false.")
    rng = stream(seed, tumour.name, "space")
    first, *others = spaces = [space_of(*slide, rng) for slide in slides.values()]
    combined = replace(first, other_slides=tuple(others))
    sentences = [finding.text for finding in space_findings(combined)]
    write_json(space, {"findings": sentences} | rounded(to_record(combined)))
    write(nuclei, nuclei_text(slides))
    drawn = [
        (layout, history, slide) for layout, (slide, history, _) in zip(spaces, slides.values())
    ]
    save(map_figure(drawn), figures)
