"""Draw the paper's figures, and write the page of its claims."""

from pathlib import Path

from oncofish.method.model.associations import Associations
from oncofish.method.paper.claims import claims_page, gene_table
from oncofish.method.paper.theory import counterexamples
from oncofish.plumbing.figures.associations import model_graph
from oncofish.plumbing.figures.distance import distance_figure
from oncofish.plumbing.figures.lineage import lineage_graph
from oncofish.plumbing.figures.paper import counterexample_graph, illustration, robustness
from oncofish.plumbing.figures.save import Drawing, save_each
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import read_json
from oncofish.plumbing.formats.events import EventsFile
from oncofish.plumbing.formats.model import load_model
from oncofish.plumbing.formats.records import load_record
from oncofish.plumbing.formats.trees import load_tree
from oncofish.plumbing.formats.tsv import tsv_text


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
