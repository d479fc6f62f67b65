"""To which of the likely clones each counted nucleus belongs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.clones.history import Assignment, Copies
from oncofish.beyond.clones.modelling.ladder import level_of
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.draws import leaves_of, thinned
from oncofish.beyond.clones.reading.likely import LikelyClone
from oncofish.beyond.clones.reading.posterior import Posterior
from oncofish.beyond.clones.sampling.chain import Chain
from oncofish.method.counts.positions import FieldEffect
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import CountTable, distinct_rows
from oncofish.seeds import fixed_stream

_DRAWS = 60
# Populations that the counts tell apart less well than this are left blurred.
_MIN_TOLD = 0.1


@dataclass(frozen=True)
class Membership:
    """Probabilities for each state of the sample's `gene_counts`."""

    clones: np.ndarray  # [the normal state, each clone, and last none of them; state]
    doubled: np.ndarray  # [state]

    def cells(self, sample: Sample) -> list[int]:
        """For each row of `clones`, the nuclei for which it is the likeliest."""
        likeliest, cells = self.clones.argmax(axis=0), sample.gene_counts.cells
        return np.bincount(likeliest, cells, len(self.clones)).astype(int).tolist()

    def outliers(self, sample: Sample) -> float:
        return self.cells(sample)[-1] / sample.counts.total

    def shares(self, sample: Sample) -> list[float]:
        """Of the normal state and of each clone, among the nuclei that belong to one of them."""
        expected = self.clones[:-1] @ sample.gene_counts.cells + 1e-12
        return (expected / expected.sum()).tolist()

    def field_effect(self, sample: Sample) -> FieldEffect:
        """On the share of each row of `clones`."""
        if sample.positions is None:
            return FieldEffect.of(None, self.clones)
        return FieldEffect.of(
            sample.gene_positions, unblurred(self.clones, sample.gene_counts.cells)
        )

    def assignments(
        self, sample: Sample, names: Sequence[str | None], drawn: np.ndarray | None = None
    ) -> tuple[Assignment, ...]:
        """`drawn` has [nucleus, gene] the counts of nuclei that were drawn from the fit."""
        counts, row_names = sample.gene_counts, [*names, None]
        fitted = np.full(len(counts.cells), None) if drawn is None else _expected(counts, drawn)
        chances = self.clones.argmax(axis=0), self.clones.max(axis=0), self.doubled
        rows = zip(*(own.tolist() for own in (counts.states, counts.cells, *chances, fitted)))
        return tuple(
            Assignment(tuple(state), cells, row_names[index], probability, doubled, expected)
            for state, cells, index, probability, doubled, expected in rows
        )


def _expected(counts: CountTable, drawn: np.ndarray) -> np.ndarray:
    """For each counted state, its nuclei among as many of the drawn ones."""
    states, state_of = distinct_rows(np.vstack([counts.states, drawn]))
    of_counted, of_drawn = np.split(state_of, [len(counts.states)])
    shares = np.bincount(of_drawn, minlength=len(states))[of_counted] / len(drawn)
    return np.asarray((counts.total * shares).round(1))


def unblurred(chances: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """[population, state]: values whose mean over any part of the nuclei is that part's share.

    The mean of the `chances` themselves would be drawn towards the share in the whole sample.
    """
    weighted = chances * cells
    confusion = weighted @ chances.T / weighted.sum(axis=1).clip(1e-9)
    return np.asarray(np.linalg.pinv(confusion, _MIN_TOLD) @ chances)


def memberships(posterior: Posterior, clones: list[LikelyClone]) -> list[Membership]:
    """For each sample: averaged over draws, and given that the likely clones exist."""
    model, snapshots = posterior.model, posterior.snapshots
    nuclei = model.nuclei_of([sample.counts for sample in model.samples])
    sample_of = np.where(nuclei.cells > 0, nuclei.sample[: len(nuclei.cells)], -1)
    patterns = [sample_of == index for index in range(len(model.samples))]
    chain = Chain(model, fixed_stream())  # it is never moved
    chosen = thinned(snapshots, _DRAWS)
    chances = [np.zeros((len(clones) + 2, own.sum())) for own in patterns]
    doubled = np.zeros(len(nuclei.cells))
    seen_clones = [_SeenClones(model, index, clones) for index in range(len(patterns))]
    for snapshot in chosen:
        chain.restore(snapshot)
        by_leaf = chain.membership(nuclei)
        leaves = leaves_of(snapshot, model)
        for own, own_chances, seen in zip(patterns, chances, seen_clones):
            np.add.at(own_chances, seen.nearest(leaves.labels), by_leaf[:, own])
            own_chances[-1] += (1 - by_leaf[:, own].sum(axis=0)).clip(0)
        doubled += (leaves.states[:, -1] > 0) @ by_leaf
    members = []
    for sample, own, own_chances in zip(model.samples, patterns, chances):
        own_chances[1:-1] /= np.array([clone.support for clone in clones])[:, None]
        rows = [_by_gene_state(sample, row) for row in own_chances / own_chances.sum(axis=0)]
        members.append(
            Membership(np.array(rows), _by_gene_state(sample, doubled[own] / len(chosen)))
        )
    return members


def _by_gene_state(sample: Sample, values: np.ndarray) -> np.ndarray:
    """From a value for each row of the sample's `counts` to the mean for each of `gene_counts`."""
    state_of = distinct_rows(sample.called)[1]
    return np.bincount(state_of, values * sample.counts.cells) / sample.gene_counts.cells


class _SeenClones:
    """The normal state and the likely clones that are seen in one sample, on its own genes."""

    def __init__(self, model: Model, sample: int, clones: list[LikelyClone]) -> None:
        seen = {
            row: clone.population for row, clone in enumerate(clones, 1) if clone.samples[sample]
        }
        self._genes = model.counted_genes[sample]
        self._rows, self._nowhere = np.array([0, *seen]), len(clones) + 1
        self._levels = level_of([model.panel.gene_normal, *seen.values()])[:, self._genes]

    def nearest(self, leaves: list[Copies]) -> np.ndarray:
        """For each leaf, the row of `Membership.clones` that it counts towards.

        A clone that is too uncertain to be shown counts towards the nearest that is. An abnormal
        one never counts as normal.
        """
        gaps = np.abs(level_of(leaves)[:, None, self._genes] - self._levels)
        distances = np.sqrt(gaps).sum(axis=2)
        # Of a clone and the normal state at the same distance, the clone is taken.
        nearest = self._rows[::-1][distances[:, ::-1].argmin(axis=1)]
        return np.where((nearest == 0) & (distances[:, 0] > 0), self._nowhere, nearest)
