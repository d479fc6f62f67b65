"""Convert the simulated cells to event sets, and rank the first changes."""

from pathlib import Path

from oncofish.counts.table import pooled
from oncofish.events.convert import convert
from oncofish.events.resampling import ranked_changes
from oncofish.formats.atomic import write
from oncofish.formats.counts import load_sample, read_counts
from oncofish.formats.documents import Document, write_json
from oncofish.formats.events import events_document, sets_text
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample, options = load_sample(inputs[0]), settings["convert"]
    cells = pooled([read_counts(path, sample.gene_counts.normal) for path in inputs[1:]])
    observed = sample.gene_counts
    if options["halve_doubled"]:
        cells, observed = sample.halved(cells), sample.halved()
    sets = convert(cells, options["ladder_weight"], options["least_share"])
    ranked = ranked_changes(cells, observed, stream(settings["seed"], settings["sample"], "shares"))
    write(outputs[0], sets_text(sets))
    write_json(outputs[1], {"first_changes": ranked} | events_document(sets))
