"""To which of the likely clones each counted nucleus belongs."""

from dataclasses import dataclass

import numpy as np

from oncofish.clones.chain import Chain, Snapshot
from oncofish.clones.draws import leaves_of
from oncofish.clones.history import Assignment, Copies
from oncofish.clones.ladder import level_of
from oncofish.clones.likely import LikelyClone
from oncofish.clones.model import Model, nuclei_of
from oncofish.counts.sample import Sample
from oncofish.counts.table import distinct_rows

_DRAWS = 60


@dataclass(frozen=True)
class Membership:
    """Probabilities for each state of the sample's `gene_counts`."""

    clones: np.ndarray  # [the normal state, each clone, and last none of them; state]
    doubled: np.ndarray  # [state]

    def cells(self, sample: Sample) -> list[int]:
        """For each row of `clones`, the nuclei whose likeliest place it is."""
        likeliest, cells = self.clones.argmax(axis=0), sample.gene_counts.cells
        return np.bincount(likeliest, cells, len(self.clones)).astype(int).tolist()

    def outliers(self, sample: Sample) -> float:
        return self.cells(sample)[-1] / sample.counts.total

    def shares(self, sample: Sample) -> list[float]:
        """Of the normal state and of each clone, among the nuclei that belong to one of them."""
        expected = self.clones[:-1] @ sample.gene_counts.cells + 1e-12
        return (expected / expected.sum()).tolist()

    def assignments(self, sample: Sample, names: list[str]) -> tuple[Assignment, ...]:
        counts, places = sample.gene_counts, [*names, None]
        columns = counts.cells, self.clones.argmax(axis=0), self.clones.max(axis=0), self.doubled
        rows = zip(counts.states.tolist(), *(column.tolist() for column in columns))
        return tuple(
            Assignment(tuple(state), cells, places[index], probability, doubled)
            for state, cells, index, probability, doubled in rows
        )


def membership(
    model: Model, sample: Sample, clones: list[LikelyClone], snapshots: list[Snapshot]
) -> Membership:
    """Averaged over draws, and given that the likely clones exist."""
    states = [sample.gene_counts.normal, *(clone.copies for clone in clones)]
    nuclei = nuclei_of(sample.counts, model.loci, model.nuclei.levels)
    chain = Chain(model, np.random.default_rng(0))  # it is never moved
    chosen = snapshots[:: max(len(snapshots) // _DRAWS, 1)]
    chances = np.zeros((len(states) + 1, len(nuclei.cells)))
    doubled = np.zeros(len(nuclei.cells))
    for snapshot in chosen:
        chain.restore(snapshot)
        by_leaf = chain.membership(nuclei)
        leaves = leaves_of(snapshot, sample)
        np.add.at(chances, _nearest(leaves.copies, states), by_leaf)
        chances[-1] += (1 - by_leaf.sum(axis=0)).clip(0)
        doubled += leaves.is_doubled @ by_leaf
    chances[1:-1] /= np.array([clone.support for clone in clones])[:, None]
    rows = np.array([_by_gene_state(sample, row) for row in chances / chances.sum(axis=0)])
    return Membership(rows, _by_gene_state(sample, doubled / len(chosen)))


def _by_gene_state(sample: Sample, values: np.ndarray) -> np.ndarray:
    """From a value for each row of the sample's `counts` to the mean for each of `gene_counts`."""
    state_of = distinct_rows(sample.called)[1]
    return np.bincount(state_of, values * sample.counts.cells) / sample.gene_counts.cells


def _nearest(leaves: list[Copies], states: list[Copies]) -> np.ndarray:
    """For each leaf, the index of the state that it counts towards, or one past them for none.

    A clone that is too uncertain to be shown counts towards the nearest that is. An abnormal one
    never counts as normal.
    """
    gaps = np.abs(level_of(leaves)[:, None] - level_of(states))
    distances = np.sqrt(gaps).sum(axis=2)
    # Of a clone and the normal state at the same distance, the clone is taken.
    nearest = len(states) - 1 - distances[:, ::-1].argmin(axis=1)
    return np.where((nearest == 0) & (distances[:, 0] > 0), len(states), nearest)
