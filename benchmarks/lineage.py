"""Lineage trees against FISHtrees 3.1, and their cost on many states."""

from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import breast, dataset
from benchmarks.measure import (
    cost,
    in_parallel,
    machine,
)
from benchmarks.tables import Figure, Table, at_most
from oncofish.counts.table import CountTable
from oncofish.formats.counts import counts_text
from oncofish.lineage.build import Lineages
from tests.real_data import EIGHT, SIX

FISHTREES = Path(__file__).with_name("fishtrees.tsv")
FISHTREES_MAX_COPIES = 9
PANELS = {"Six genes": SIX, "Eight genes": EIGHT}
# The totals of two simple methods on each panel: the shorter of FISHtrees' tree and a local
# search's, and the shortest tree with doublings that has no unobserved pattern.
LOCAL_SEARCH, NO_UNOBSERVED = (2261, 3448), (2213, 3470)


def _lengths(name: str, genes: tuple[str, ...]) -> tuple[int, int, int]:
    lineages = Lineages(breast(genes)[name].gene_counts.capped(FISHTREES_MAX_COPIES), seed=1)
    gene, doubling = lineages.tree("gene").about, lineages.tree("doubling").about
    return gene["length"], gene["lower_bound"], doubling["length"]


def _column(genes: tuple[str, ...], gene_limit: int, doubling_limit: int) -> dict[str, Figure]:
    theirs = pd.read_csv(FISHTREES, sep="\t", comment="#").query(f"genes == {len(genes)}")
    gene, bound, doubling = np.array(in_parallel(_lengths, theirs["sample"], repeat(genes))).T
    finished = theirs.doubling.notna()
    return {
        "FISHtrees 3.1": Figure(theirs.gene.sum(), ",d"),
        "oncofish, `gene`": Figure(gene.sum(), ",d", at_most(gene_limit)),
        "Its lower bound": Figure(bound.sum(), ",d"),
        "Samples with a shorter tree than FISHtrees'": Figure((gene < theirs.gene).sum(), "d"),
        "Samples with a longer one": Figure((gene > theirs.gene).sum(), "d", at_most(0)),
        "oncofish, `doubling`": Figure(doubling.sum(), ",d", at_most(doubling_limit - 1)),
        "Samples on which FISHtrees finished with doublings": Figure(finished.sum(), "d"),
        "Of those, with a shorter tree": Figure((doubling < theirs.doubling).sum(), "d"),
        "Of those, with a longer one": Figure((doubling > theirs.doubling).sum(), "d", at_most(0)),
    }


def _many_states(scratch: Path) -> Table:
    rng = np.random.default_rng(0)
    states = rng.permutation(np.unique(rng.poisson(2.5, (3000, 6)), axis=0))[:1000]
    (scratch / "s.tsv").write_text(counts_text(CountTable.tally(SIX, states)))
    inputs = {
        "1,000 simulated patterns": [scratch / "s.tsv"],
        "The glioblastoma T1": [path for path, of in dataset("glioblastoma").items() if "T1" in of],
    }
    rows = []
    for name, paths in inputs.items():
        used = cost("oncofish", "lineage", *paths, "--events", "doubling", "-o", scratch / "t.json")
        rows.append((name, Figure(used.wall, ".0f"), Figure(used.megabytes, ".0f", at_most(1024))))
    return Table("large lineages", ["A tree with doublings", "Seconds", "MB"], rows, machine())


def run(scratch: Path) -> Iterator[Table]:
    six, eight = map(_column, PANELS.values(), LOCAL_SEARCH, NO_UNOBSERVED)
    yield Table("lineage", ["Events", *PANELS], [(row, six[row], eight[row]) for row in six])
    yield _many_states(scratch)
