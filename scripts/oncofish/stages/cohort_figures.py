"""Draw the cohort's figures."""

from pathlib import Path

from oncofish.cohort.analysis import Analysis
from oncofish.cohort.groups import Declined
from oncofish.formats.documents import load_record
from oncofish.plots.cohort import (
    comparison_figure,
    consensus_graph,
    overview_figure,
    recurrence_figure,
)
from oncofish.plots.graph import Drawing, save_each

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
