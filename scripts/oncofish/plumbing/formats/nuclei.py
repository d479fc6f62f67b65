"""A row for every nucleus that was read, to go back into image software or a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from oncofish.beyond.clones.history import History
from oncofish.method.counts.positions import LEFT_OUT
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.formats.tsv import guarded, tsv_text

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
