"""Convert the simulated cells to event sets, and rank the changes by their shares."""

from pathlib import Path

from oncofish.counts.changes import has_changes
from oncofish.counts.positions import FieldEffect
from oncofish.counts.table import pooled
from oncofish.formats.atomic import write
from oncofish.formats.clones import load_history
from oncofish.formats.counts import load_sample, read_counts
from oncofish.formats.documents import save_record
from oncofish.formats.events import EventsFile, sets_text
from oncofish.method.convert import convert, ranked_changes


def run(
    *,
    sample: Path,
    clones: Path | None,
    simulations: list[Path],
    sets: Path,
    events: Path,
    ladder_weight: float,
    least_share: float,
    halve_doubled: bool,
) -> None:
    tumour = load_sample(sample)
    observed = tumour.gene_counts
    cells = pooled([read_counts(path, observed.normal) for path in simulations])
    effect = FieldEffect.of(
        tumour.gene_positions, has_changes(observed.states, observed.normal).T * 1.0
    )
    if halve_doubled:
        doubled = load_history(clones).doubled if clones else tumour.doubled
        cells, observed = tumour.halved(cells, doubled), tumour.halved(doubled=doubled)
    family = convert(cells, ladder_weight, least_share)
    ranked = tuple(ranked_changes(cells, observed, effect))
    write(sets, sets_text(family))
    save_record(EventsFile(ranked, family.events, family.left_out), events)
