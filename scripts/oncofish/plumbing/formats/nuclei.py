"""A row for every nucleus that was read, to go back into image software or a spreadsheet."""

from collections.abc import Iterator, Mapping, Sequence

from oncofish.beyond.clones.history import History
from oncofish.method.counts.positions import LEFT_OUT
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import distinct_rows
from oncofish.plumbing.formats.tsv import tsv_text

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
    at = sample.positions
    for field, name, xy, row in zip(at.field.tolist(), at.names, at.xy.tolist(), at.state.tolist()):
        place = [int(n) if n.is_integer() else n if n == n else "" for n in xy]
        yield [at.fields[field], name, *place, *ends[row]]


def nuclei_text(slides: Mapping[str, Slide]) -> str:
    """`slides` is by what `clones.json` puts before the names of each one's clones."""
    genes = list(dict.fromkeys(gene for sample, *_ in slides.values() for gene in sample.genes))
    header: Sequence[str] = "field", "nucleus", "x", "y", "clone", "has", "probability", *genes
    return tsv_text(header, (row for key, own in slides.items() for row in _rows(own, genes, key)))
