"""Sequenced cells: the probes chosen from real xenografts, their order in time, and reading."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score
from sklearn.naive_bayes import CategoricalNB

from benchmarks.data import dataset, downloaded
from benchmarks.measure import cost, in_parallel, machine, seconds
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from oncofish import choose_probes, read_samples, read_sequenced
from oncofish.clones.history import History
from oncofish.clones.inference import infer_history
from oncofish.clones.reportable import reportable_of
from oncofish.counts.changes import Change, change_shares
from oncofish.counts.sequenced import SequencedCells
from oncofish.inputs.sequenced.labels import clone_labels
from oncofish.seeds import stream
from tests.sequenced import ginkgo, simulated_cells
from tests.slides import sample_of

# The sha256 of each xenograft's copies and of its authors' clones. They lie where SA501 does.
XENOGRAFTS = {
    "SA1035": (
        "46910ca027d9b1e2226a570c16467b2704bbf4402b95305939b75b7363d0c590",
        "8ed7cbf83dd5fb17d9f2cf58909372f08d5c29a7aa7d6ef8b442c33c358511ea",
    ),
    "SA501": (
        "e63d30148d68d19fce4565d16d3b66b0c903b5f50fdb5d0f2dfd7af608de11c0",
        "a58efc02fd83c0180e61f71d53bbbc6616d556ed1c98411ab3519ea0fe51e6dd",
    ),
    "SA530": (
        "8e44067869b7b21374d1914e03f963bb665158f7e5faba8a2b0476621caefa99",
        "c0e50cff52b4a1b6a8477dc9d61b1ea83e29f79ed5c97ec9708f9c46c9708496",
    ),
}
USUAL = ["MYC", "ERBB2", "TP53", "CCND1", "CDKN2A", "PTEN", "RB1", "EGFR"]
SPLITS, ANALYSED = 3, 300
COLUMNS = ["Eight usual genes", "8 chosen", "20 chosen", "Clones on 20, ARI"]
LIMITS, GOALS = (None, 0.72, 0.77, 0.5), (None, 0.8, 0.77, 0.7)
# A change is there at a passage if so many of its cells have it.
PRESENT = 0.1
LARGE = 10_000, 500_000  # cells, and the size of a bin


def _labelled(name: str) -> tuple[SequencedCells, np.ndarray]:
    files = f"{name}_total_merged_filtered_states.csv.gz", f"{name}_cell_clones.csv.gz"
    copies, clones = (downloaded("xenograft", *own) for own in zip(files, XENOGRAFTS[name]))
    cells = read_sequenced(copies, "hg19")
    labels = clone_labels(clones, cells.names, None)[0]
    cells = cells.among(np.flatnonzero([cell in labels for cell in cells.names]))
    return cells, np.array([labels[cell] for cell in cells.names])


def _copies(cells: SequencedCells, genes: list[str]) -> np.ndarray:
    return np.column_stack([cells.copies_at(place) for place in cells.places_of(genes)])


def _recognised(
    copies: np.ndarray, labels: np.ndarray, pilot: np.ndarray, others: np.ndarray
) -> float:
    """The share of the other cells that a naive Bayes rule, learnt on the pilot, labels rightly."""
    rule = CategoricalNB(alpha=0.1, min_categories=copies.max() + 1).fit(
        copies[pilot], labels[pilot]
    )
    return float(rule.score(copies[others], labels[others]))


def _scores(name: str, split: int) -> list[float]:
    """Probes are chosen from half of the cells, without their labels."""
    cells, labels = _labelled(name)
    pilot, others = np.array_split(stream(split, name).permutation(len(labels)), 2)
    genes = choose_probes(cells.among(pilot), 20).genes
    panels = USUAL, choose_probes(cells.among(pilot), 8).genes, genes
    scores = [_recognised(_copies(cells, own), labels, pilot, others) for own in panels]
    if split:
        return [*scores, np.nan]
    rows = _copies(cells, genes)[others[:ANALYSED]]
    history = infer_history(sample_of(rows, genes, genome="hg19"), stream(1, name))
    clone_of = {entry.state: str(entry.clone) for entry in history.assignments}
    ours = [clone_of[tuple(row)] for row in rows.tolist()]
    return [*scores, adjusted_rand_score(labels[others[:ANALYSED]], ours)]


def _chosen() -> Table:
    means = {
        name: np.nanmean(in_parallel(_scores, [name] * SPLITS, range(SPLITS)), axis=0)
        for name in XENOGRAFTS
    }
    rows = [(name, *map(Figure, own)) for name, own in means.items()]
    mean = zip(np.mean(list(means.values()), axis=0), LIMITS, GOALS)
    figures = [
        Figure(x, ".2f", low and at_least(low), goal and at_least(goal)) for x, low, goal in mean
    ]
    return Table("chosen probes", ["Xenograft", *COLUMNS], [*rows, ("Mean", *figures)])


def _pooled(path: Path, genes: list[str]) -> History:
    [sample] = read_samples(path, genes, genome="hg19")
    return infer_history(sample, stream(1, sample.name))


def _in_time() -> Table:
    """The orders that are stated from all of SA501's cells, against the passages that it hides."""
    [path] = dataset("xenograft")
    genes = choose_probes(read_sequenced(path, "hg19")).genes
    samples = read_samples(path, genes, genome="hg19", cell_pattern=r"X(\d+)X")
    shares = {int(sample.name): change_shares(sample.gene_counts) for sample in samples}

    def first_seen(change: Change) -> float:
        return min((n for n, own in shares.items() if own[change] >= PRESENT), default=np.inf)

    [history] = in_parallel(_pooled, [path], [genes])
    order = reportable_of(history).order
    signs = [np.sign(first_seen(pair.after) - first_seen(pair.before)) for pair in order]
    figures = {
        "Orders that are stated": Figure(len(order), "d"),
        "The earlier change is there at an earlier passage": Figure(
            signs.count(1), "d", at_least(6)
        ),
        "Both are there from the same passage": Figure(signs.count(0), "d"),
        "The later change is there first": Figure(signs.count(-1), "d", at_most(0), at_most(0)),
    }
    return listed("passages", figures)


def _costs(scratch: Path) -> Table:
    path, (cells, size) = scratch / "large.csv", LARGE
    clones = {"a": (cells // 2, {("17", 0): 1}), "b": (cells // 2, {("8", 60): 11, ("17", 0): 1})}
    ginkgo(simulated_cells(clones, size)).to_csv(path, index=False)
    reading = cost("oncofish", "read", path, "--genome", "hg19", "--genes", ",".join(USUAL))
    plain = seconds(lambda: pd.read_csv(path), repeats=1)
    figures = {
        "Reading 10,000 cells by 6,000 bins, times `pandas.read_csv`": Figure(
            reading.wall / plain, ".1f", at_most(2)
        ),
        "Its memory (MB)": Figure(reading.megabytes, ".0f", at_most(1024)),
    }
    for name, own in (("those", path), ("SA501", *dataset("xenograft"))):
        reading = cost("oncofish", "read", own, "--genome", "hg19", "--genes", ",".join(USUAL))
        choosing = cost("oncofish", "probes", own, "--genome", "hg19", "-o", scratch / "panel.tsv")
        what = f"`oncofish probes` on {name}, with its figures, times `oncofish read`"
        figures[what] = Figure(choosing.cpu / reading.cpu, ".1f", at_most(5))
    return listed("sequenced costs", figures, machine())


def run(scratch: Path) -> Iterator[Table]:
    yield _costs(scratch)
    yield _chosen()
    yield _in_time()
