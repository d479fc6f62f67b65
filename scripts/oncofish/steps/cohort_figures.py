"""Draw the cohort's figures."""

from pathlib import Path

from oncofish.figures.cohort import comparison_figure, consensus_graph, overview_figure
from oncofish.figures.save import Drawing, save_each
from oncofish.formats.documents import Document, read_json


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    cohort = read_json(inputs[0])
    clusters = cohort["clusters"]
    trees = [cluster["consensus"] for cluster in clusters.get("clusters", ())]
    drawings: dict[str, Drawing] = {
        "overview": overview_figure(cohort),
        "consensus": consensus_graph(cohort["consensus"], "Consensus of the branchings"),
        "clusters": consensus_graph(trees, "Clusters of patients", clusters.get("reason", "")),
        "comparison": comparison_figure(cohort["comparison"]),
    }
    save_each(drawings, outputs)
