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

# --- A row for every nucleus that was read, to go back into image software or a spreadsheet.

Slide = tuple[Sample, History, Mapping[str, str]]  # with what each population has


def _rows(slide: Slide, genes: list[str], prefix: str) -> Iterator[list[object]]:
    sample, history, populations = slide
    assert sample.positions is not None
    ends: dict[int, list[object]] = {LEFT_OUT: ["left out", "", "", *[""] * len(genes)]}
    for row, state in enumerate(distinct_rows(sample.called)[1].tolist()):
        own, counts = history.assignments[state], sample.counts.states[row].tolist()
        spots = dict(zip(sample.counts.probes, counts))
        clone = [prefix + own.clone, populations[own.clone]] if own.clone else ["none", ""]
        ends[row] = [*clone, round(own.probability, 3), *(spots.get(gene, "") for gene in genes)]
    ends = {row: list(map(guarded, own)) for row, own in ends.items()}
    at, fields = sample.positions, list(map(guarded, sample.positions.fields))
    x, y = map(_coordinates, at.xy.T)
    for field, name, *xy, row in zip(at.field.tolist(), at.names, x, y, at.state.tolist()):
        yield [fields[field], guarded(name), *xy, *ends[row]]


def _coordinates(axis: np.ndarray) -> list[object]:
    """Whole numbers stay whole, and a position that is missing stays empty."""
    is_missing, known = np.isnan(axis), np.nan_to_num(axis)
    values = known if (known % 1).any() else known.astype(np.int64)
    return list(np.where(is_missing, "", values.astype(object)))


def nuclei_text(slides: Mapping[str, Slide]) -> str:
    """`slides` is by what `clones.json` puts before the names of each one's clones."""
    genes = list(dict.fromkeys(gene for sample, *_ in slides.values() for gene in sample.genes))
    header: Sequence[str] = "field", "nucleus", "x", "y", "clone", "has", "probability", *genes
    rows = (row for key, own in slides.items() for row in _rows(own, genes, key))
    return tsv_text(header, rows, numbers=True)  # their text is guarded already, which is faster


# --- Test whether a sample's populations are mixed, map them, and list every nucleus.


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
