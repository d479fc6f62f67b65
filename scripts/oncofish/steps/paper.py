"""Draw the paper's figures, and write the page of its claims."""

from pathlib import Path

from oncofish.figures.associations import model_graph
from oncofish.figures.distance import distance_figure
from oncofish.figures.lineage import lineage_graph
from oncofish.figures.save import Drawing, save_each
from oncofish.formats.atomic import write
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, read_json
from oncofish.formats.model import load_model
from oncofish.formats.trees import load_tree
from oncofish.formats.tsv import tsv_text
from oncofish.paper.claims import claims_page, gene_table
from oncofish.paper.figures import counterexample_graph, illustration, robustness
from oncofish.paper.theory import counterexamples


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    path = {path.stem: path for path in [*inputs, *outputs[:2]]}
    sample, lineage = load_sample(path["sample"]), load_tree(path["gene"])
    theory, measured = counterexamples(), read_json(path["measured"])
    write(
        path["claims"],
        claims_page(sample, lineage, theory, measured, read_json(path["associations"])),
    )
    header, *genes = gene_table()
    write(path["genes"], tsv_text(header, genes))
    first = read_json(path["events"])["first_changes"]
    drawings: dict[str, Drawing] = {
        "illustration": illustration(),
        **{name: counterexample_graph(example) for name, example in theory.items()},
        "distance": distance_figure(load_tree(path["distance"]), first, sample.name),
        "lineage": lineage_graph(lineage, sample.name, len(lineage.nodes)),
        "associations": model_graph(load_model(path["model"]), sample.name),
        "robustness": robustness(measured["variants"]),
    }
    save_each(drawings, outputs[2:])
