"""Draw the cohort's figures."""

from pathlib import Path

from oncofish.beyond.cohort.analysis import Analysis
from oncofish.beyond.cohort.design import Declined
from oncofish.plumbing.figures.cohort import comparison_figure, consensus_graph, overview_figure
from oncofish.plumbing.figures.recurrence import recurrence_figure
from oncofish.plumbing.figures.save import Drawing, save_each
from oncofish.plumbing.formats.records import load_record

_CLUSTERS = "Clusters of patients"


def run(*, analysis: Path, figures: list[Path]) -> None:
    cohort = load_record(Analysis, analysis)
    if isinstance(cohort.clusters, Declined):
        clusters = consensus_graph([], _CLUSTERS, cohort.clusters.reason)
    else:
        clusters = consensus_graph([c.consensus for c in cohort.clusters.clusters], _CLUSTERS)
    drawings: dict[str, Drawing] = {
        "overview": overview_figure(cohort),
        "order": recurrence_figure(cohort.order),
        "consensus": consensus_graph(cohort.consensus, "Consensus of the branchings"),
        "clusters": clusters,
        "comparison": comparison_figure(cohort.comparison),
    }
    save_each(drawings, figures)
