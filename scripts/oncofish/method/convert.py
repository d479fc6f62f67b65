"""Step 4 of the paper: converting cells to weighted sets of events.

The module also ranks gains and losses by their share of cells, with intervals, and resamples the
observed cells for the bootstrap.
"""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from oncofish.counts.changes import Change, change_shares
from oncofish.counts.positions import FieldEffect
from oncofish.counts.table import CountTable, class_name, class_of, distinct_rows

# --- Changes ranked by their share of cells


@dataclass(frozen=True)
class RankedChange:
    gene: str
    change: str
    share: float  # of the simulated cells
    observed_share: float
    interval: tuple[float, float]

    @property
    def named(self) -> Change:
        return Change(self.gene, self.change)


def first_changes(counts: CountTable) -> list[tuple[Change, float]]:
    """The gains and losses that occur, each with the share of cells that carry it, highest first.

    Their frequency in the event sets would not do: the ladders count one cell many times.
    """
    present = [(change, share) for change, share in change_shares(counts).items() if share > 0]
    return sorted(present, key=lambda item: -item[1])


# --- Event sets

ROOT, EUPLOID = "root", "euploid"


@dataclass(frozen=True)
class Event:
    """A gene reaching a count, or any named event of a 0/1 table."""

    name: str
    gene: str | None = None
    change: str | None = None  # "gain", "loss" or "euploid"
    rung: int = 0  # steps from the normal count
    after: str | None = None  # the rung below, which must come first
    share: float | None = None  # of cells


@dataclass(frozen=True, eq=False)
class EventSets:
    """A weighted family of event sets, all of which hold the root event.

    Set s has weight `weights[s]`, and holds event e if `members[s, e]`.
    """

    events: tuple[Event, ...]
    members: np.ndarray
    weights: np.ndarray
    left_out: tuple[Event, ...] = field(default=())

    def probabilities(self, pseudo_count: float) -> np.ndarray:
        """[event, event]: the weighted share of sets with both events. The root is event 0.

        A pair that never occurs together is given `pseudo_count` sets, to keep its log finite,
        but at most half the sets of its rarer event.
        """
        members = np.column_stack([np.ones(len(self.members)), self.members])
        joint = members.T @ (self.weights[:, None] * members)
        singles = joint.diagonal()
        floor = np.minimum(pseudo_count, np.minimum.outer(singles, singles) / 2)
        return np.where(joint > 0, joint, floor) / self.weights.sum()


def ladder_events(counts: CountTable) -> tuple[list[Event], np.ndarray]:
    """Every event that some cell has passed, and [state, event]: which states have passed it."""
    events, columns = [], []
    for gene, classes, normal in zip(counts.probes, class_of(counts.states).T, counts.normal):
        events.append(Event(f"{gene}:{normal}", gene, EUPLOID, share=1.0))
        columns.append(np.ones(len(classes), dtype=bool))
        for change, sign in (("loss", -1), ("gain", 1)):
            rungs_climbed = sign * (classes - normal)
            for rung in range(1, rungs_climbed.max() + 1):
                has_passed = rungs_climbed >= rung
                name = f"{gene}:{class_name(normal + sign * rung)}"
                rung_below = events[-1].name if rung > 1 else None
                share = float(counts.cells @ has_passed / counts.total)
                events.append(Event(name, gene, change, rung, rung_below, share))
                columns.append(has_passed)
    return events, np.column_stack(columns)


def convert(
    counts: CountTable, ladder_weight: float = 0.01, least_share: float = 0.15
) -> EventSets:
    """Convert cells to the weighted family of event sets of Tsourakakis 2013.

    Each cell gives one ladder of sets for each changed gene, and a set of all its events. That last
    set holds every gene's euploid event, changed or not, as every cell once had the normal count.
    Events in less than `least_share` of the cells are left out, and listed.
    """
    events, passed = ladder_events(counts)
    ladders, gives_ladder = _ladder_sets(events, passed)
    sets = np.concatenate([passed, ladders])
    weights = np.concatenate([counts.cells, ladder_weight * (counts.cells @ gives_ladder)])
    is_kept = np.array([(event.share or 0) >= least_share for event in events])
    members, set_index = distinct_rows(sets[:, is_kept].astype(np.int8))
    totals = np.bincount(set_index, weights).round(9)
    return EventSets(
        events=tuple(compress(events, is_kept)),
        members=members[totals > 0].astype(bool),
        weights=totals[totals > 0],
        left_out=tuple(compress(events, ~is_kept)),
    )


def _ladder_sets(events: list[Event], passed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each event, the set of the rungs up to it, and the states that give that set.

    `passed` is [state, event]. The results are [top event, event] and [state, top event].
    """
    genes = np.array([event.gene for event in events])
    changes = np.array([event.change for event in events])
    rungs = np.array([event.rung for event in events])
    same_gene = genes[:, None] == genes
    same_direction = (changes[:, None] == changes) | (changes == EUPLOID)
    ladders = same_gene & same_direction & (rungs <= rungs[:, None])
    # The set of a euploid event alone comes only from the cells in which that gene has changed.
    has_changed = passed[:, rungs == 1].astype(float) @ same_gene[rungs == 1] > 0
    return ladders, np.where(rungs > 0, passed, has_changed)


# --- Bootstrap replicates and intervals of shares
#
# Only observed cells are counted or resampled, so more simulations cannot narrow an interval.

_JEFFREYS = 0.5  # the prior's weight on each side
_QUANTILES = [0.05, 0.95]


def bootstrap_replicate(
    counts: CountTable, doubled: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """A bootstrap replicate: the cells in each state, and how many of them are doubled."""
    cells = rng.multinomial(counts.total, counts.cells / counts.total)
    return cells, rng.binomial(cells, doubled / counts.cells)


def ranked_changes(
    simulated: CountTable, observed: CountTable, effect: FieldEffect | None = None
) -> list[RankedChange]:
    """The paper's first changes, each with Jeffreys' 90% interval of its observed share.

    An interval is widened by the `effect` of fields on its change (in the order of `changes_of`),
    and to hold the simulated share, where the prior has pulled that outside.
    """
    from scipy.special import betaincinv

    observed_shares, cells = change_shares(observed), observed.total
    ranked = []
    for change, share in first_changes(simulated):
        observed_share = observed_shares[change]
        carriers = observed_share * cells
        limits = betaincinv(carriers + _JEFFREYS, cells - carriers + _JEFFREYS, _QUANTILES)
        low, high = limits.round(6).tolist()
        if effect:
            low, high = effect.widened(
                list(observed_shares).index(change), observed_share, (low, high)
            )
        interval = min(low, share), max(high, share)
        ranked.append(RankedChange(change.gene, change.change, share, observed_share, interval))
    return ranked
