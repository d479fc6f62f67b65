"""Fitting the mixture of clones: their states, their shares and the noise.

The score is the log-likelihood, less ½ ln n for each clone and ln 5g for each event in their
tree. Without the tree's part, the order of events is little better than noise.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oncofish.clones import loops_select as loops
from oncofish.clones.noise import Noise, one_hot, reestimated
from oncofish.counts.classes import STARTS
from oncofish.counts.doubling import halved_states
from oncofish.counts.table import CountTable
from oncofish.lineage.events import UNIT, EventModel
from oncofish.lineage.loops_distance import all_distances

# The noise model is never quite right, and with enough cells every misfit would earn a clone.
MOST_EVIDENCE = 400
OUTLIERS = 1  # their place in a selection
_EVENT_ODDS = 5  # for each gene
_SEEDS = 50
_POOL = 90
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Selection:
    """The normal state, the outliers and then the clones: their rows in the pool, and shares."""

    rows: np.ndarray
    shares: np.ndarray

    def without(self, place: int | np.integer) -> "Selection":
        return Selection(np.delete(self.rows, place), np.delete(self.shares, place))


class CloneMixture:
    """Candidate states for the clones of one sample, whose `counts` are in classes."""

    def __init__(self, counts: CountTable, events: EventModel, rng: np.random.Generator) -> None:
        self.counts, self.noise, self.events = counts, Noise(), events
        self._weight = min(1.0, MOST_EVIDENCE / counts.total)
        # An outlier draws each gene from the counts of all genes, pooled, and flattened so
        # that it does not pass for a normal cell.
        pooled = np.bincount(counts.states.ravel(), np.repeat(counts.cells, len(counts.probes)))
        flattened = (pooled + 0.1) ** 0.6
        self._outlier = np.log(flattened / flattened.sum())[counts.states].sum(axis=1)
        seeds = self._seeds(rng)
        self._stock(seeds[:0], seeds)
        self.best = Selection(np.array([0, len(self.states)]), np.array([0.5, 0.5]))
        for _ in range(_ROUNDS):
            self.best = self.select(counts.cells)
            clones, centres = self.states[self.best.rows[loops.FIXED :]], self._refine()
            self._stock(clones, np.vstack([centres, seeds, *self._relatives(clones)]))
            self._trim(len(clones))
        self.best = self.select(counts.cells)

    def select(self, cells: np.ndarray) -> Selection:
        """The best clones for these cells of each state, searched from the best so far."""
        count, room = len(self.best.rows), loops.MOST + 1
        chosen, shares = np.zeros((3, room), dtype=np.int64), np.zeros((3, room))
        chosen[0, :count], shares[0, :count] = self.best.rows, self.best.shares + 0.002
        seen = cells > 0
        pool = self.pool._replace(likelihood=np.ascontiguousarray(self.pool.likelihood[:, seen]))
        work = np.zeros((4, max(len(cells), len(self.states) + 1, room)))
        count = loops.select(pool, cells[seen] * self._weight, chosen, shares, count, work)
        return self.reweighed(Selection(chosen[0, :count], shares[0, :count]), cells)

    def reweighed(self, selection: Selection, cells: np.ndarray) -> Selection:
        """The same clones, with the shares that fit these cells."""
        rows, shares = selection.rows, selection.shares + 0.001
        loops.fit_shares(
            self.pool.likelihood, cells * 1.0, rows, shares, len(rows), 60, np.zeros(len(cells))
        )
        return Selection(rows, shares / shares.sum())

    def clones(self, selection: Selection) -> tuple[np.ndarray, np.ndarray]:
        """The normal state and the clones, and their shares of the cells that are no outliers."""
        kept = selection.without(OUTLIERS)
        return self.states[kept.rows], kept.shares / kept.shares.sum()

    def membership(self, selection: Selection) -> np.ndarray:
        """The selection's rows by observed states: the chance that a cell belongs there."""
        joint = selection.shares[:, None] * self.pool.likelihood[selection.rows] + 1e-300
        return joint / joint.sum(axis=0)

    def _seeds(self, rng: np.random.Generator) -> np.ndarray:
        """Common states, and the medians around random cells: on a large panel no cell is right."""
        counts = self.counts
        common = counts.states[np.argsort(-counts.cells, kind="stable")[:_SEEDS]]
        cells = counts.states[rng.choice(len(counts.cells), 1000, p=counts.cells / counts.total)]
        distances = np.abs(cells[:_SEEDS, None] - cells).sum(axis=2)
        around = cells[np.argsort(distances, axis=1, kind="stable")[:, :41]]
        return np.vstack([common, np.median(around, axis=1).astype(np.int64)])

    def _relatives(self, clones: np.ndarray) -> list[np.ndarray]:
        """States one event away from a clone, and where two clones' ways from normal part."""
        normal, genes = np.array(self.counts.normal), len(self.counts.probes)
        steps = np.vstack([np.eye(genes, dtype=np.int64), -np.eye(genes, dtype=np.int64)])
        relatives = [clone + steps for clone in [normal, *clones]]
        relatives += [
            np.median([normal, a, b], axis=0).astype(np.int64) for a, b in combinations(clones, 2)
        ]
        if self.events.doubling and len(clones):
            relatives += [2 * clones, halved_states(self.counts.like(clones))]
        return [states.clip(0, len(STARTS) - 1) for states in relatives]

    def _stock(self, clones: np.ndarray, others: np.ndarray) -> None:
        """Fill the pool with the normal state, these clones in order, and other candidates."""
        states = np.vstack([self.counts.normal, clones, others])
        self.states = states[np.sort(np.unique(states, axis=0, return_index=True)[1])]
        blocks = np.array_split(
            self.states, 1 + len(self.states) * len(self.counts.states) // 2**21
        )
        logs = np.vstack(
            [
                *(np.logaddexp(*self.noise.log_likelihoods(self.counts.states, b)) for b in blocks),
                self._outlier,
            ]
        )
        logs -= logs.max(axis=0)
        distances = np.zeros((len(self.states),) * 2, dtype=np.int64)
        all_distances(self.events.metric, self.states, distances)
        self.pool = loops.Pool(
            np.exp(logs.clip(-300, out=logs), out=logs),
            distances / UNIT * math.log(_EVENT_ODDS * len(self.counts.probes)),
            math.log(max(self.counts.total * self._weight, 2)) / 2,
        )

    def _trim(self, clones: int) -> None:
        """Keep the clones, and the candidates that come closest to earning a place."""
        pool, shares, cells = self.pool, self.best.shares, self.counts.cells * self._weight
        held = np.arange(clones + 1)
        mixed = shares @ pool.likelihood[[0, -1, *held[1:]]] + 1e-200
        gains = np.array(
            [loops.promise(pool.likelihood, cells, mixed, c)[0] for c in range(len(self.states))]
        )
        # A state on the way to a clone may shorten the tree, though it explains no cell.
        to_each = np.sort(pool.events[np.ix_(held, held)], axis=0)[min(1, clones)]
        saved = (to_each - pool.events[:, held]).max(axis=1).clip(0)
        gains -= pool.events[held].min(axis=0) - saved
        gains[held] = np.inf
        kept = np.sort(np.argsort(-gains, kind="stable")[:_POOL])
        self.states = self.states[kept]
        self.pool = pool._replace(
            likelihood=pool.likelihood[[*kept, -1]], events=pool.events[np.ix_(kept, kept)]
        )
        self.best = Selection(np.array([0, len(kept), *held[1:]]), shares)

    def _refine(self) -> np.ndarray:
        """Re-estimate the noise, and return the likeliest state for each clone's cells."""
        states, rows = self.counts.states, self.best.without(OUTLIERS).rows
        member = np.delete(self.membership(self.best), OUTLIERS, axis=0) * self.counts.cells
        whole, cut = self.noise.log_likelihoods(states, self.states[rows])
        is_cut = np.exp(cut - np.logaddexp(whole, cut))
        # counted[kind][clone, gene, class]: the expected cells that read so.
        shape = len(rows), len(self.counts.probes), len(STARTS)
        counted = [((member * p) @ one_hot(states)).reshape(shape) for p in (1 - is_cut, is_cut)]
        true = one_hot(self.states[rows]).reshape(shape)
        self.noise = reestimated(self.noise, *(np.einsum("kgc,kgx->cx", true, c) for c in counted))
        return sum(c @ table.T for c, table in zip(counted, self.noise.tables)).argmax(axis=2)
