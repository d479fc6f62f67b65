"""Draw the paper's figures, and write the page of its claims."""

from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import load_record, read_json
from oncofish.formats.events import EventsFile
from oncofish.formats.model import load_model
from oncofish.formats.trees import load_tree
from oncofish.formats.tsv import tsv_text
from oncofish.method.associations import Associations
from oncofish.method.claims import claims_page, counterexamples, gene_table
from oncofish.plots.graph import Drawing, save_each
from oncofish.plots.lineage import lineage_graph
from oncofish.plots.model import model_graph
from oncofish.plots.paper import counterexample_graph, illustration, robustness
from oncofish.plots.trees import distance_figure


def run(
    *,
    measured: Path,
    sample: Path,
    model: Path,
    tested: Path,
    events: Path,
    distance: Path,
    lineage: Path,
    claims: Path,
    genes: Path,
    figures: list[Path],
) -> None:
    tumour, steiner_tree = load_sample(sample), load_tree(lineage)
    theory, measurements = counterexamples(), read_json(measured)
    associations = load_record(Associations, tested)
    write(claims, claims_page(tumour, steiner_tree, theory, measurements, associations))
    header, *rows = gene_table()
    write(genes, tsv_text(header, rows))
    first = load_record(EventsFile, events).first_changes
    drawings: dict[str, Drawing] = {
        "illustration": illustration(),
        **{name: counterexample_graph(example) for name, example in theory.items()},
        "distance": distance_figure(load_tree(distance), first, tumour.name, as_in_paper=True),
        "lineage": lineage_graph(steiner_tree, tumour.name, len(steiner_tree.nodes)),
        "associations": model_graph(load_model(model), tumour.name),
        "robustness": robustness(measurements["variants"]),
    }
    save_each(drawings, figures)
