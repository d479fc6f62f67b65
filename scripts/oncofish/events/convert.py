"""The paper's conversion of cells to a weighted family of event sets."""

from dataclasses import dataclass, field

import numpy as np

from oncofish.counts.classes import class_name, class_of
from oncofish.counts.table import CountTable, distinct_rows

ROOT = "root"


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
    """Set s has weight `weights[s]` and holds event e if `members[s, e]`. All hold the root."""

    events: tuple[Event, ...]
    members: np.ndarray
    weights: np.ndarray
    left_out: tuple[Event, ...] = field(default=())

    def probabilities(self, pseudo_count: float) -> np.ndarray:
        """p[i, j], the share of sets with both events; the root is event 0.

        A pair that never occurs together is given `pseudo_count` sets, to keep its log finite.
        """
        members = np.column_stack([np.ones(len(self.members)), self.members])
        together = members.T @ (self.weights[:, None] * members)
        alone = together.diagonal()
        floor = np.minimum(pseudo_count, np.minimum.outer(alone, alone) / 2)
        return np.where(together > 0, together, floor) / self.weights.sum()


def ladder_events(counts: CountTable) -> tuple[list[Event], np.ndarray]:
    """Every event that some cell has passed, and which states have passed which."""
    events, columns = [], []
    for gene, classes, normal in zip(counts.probes, class_of(counts.states).T, counts.normal):
        events.append(Event(f"{gene}:{normal}", gene, "euploid", share=1.0))
        columns.append(np.ones(len(classes), dtype=bool))
        for change, sign in (("loss", -1), ("gain", 1)):
            climbed = sign * (classes - normal)
            for rung in range(1, climbed.max() + 1):
                columns.append(climbed >= rung)
                name = f"{gene}:{class_name(normal + sign * rung)}"
                after = events[-1].name if rung > 1 else None
                share = float(counts.cells @ columns[-1] / counts.total)
                events.append(Event(name, gene, change, rung, after, share))
    return events, np.column_stack(columns)


def convert(
    counts: CountTable, ladder_weight: float = 0.01, least_share: float = 0.15
) -> EventSets:
    """Each cell gives one ladder of sets for each changed gene, and a set of all its events.

    That last set holds every gene's euploid event, changed or not: each cell has been there.
    Events in less than `least_share` of the cells are left out, and listed.
    """
    events, passed = ladder_events(counts)
    sets, weights = [passed], [counts.cells.astype(float)]
    for index, top in enumerate(events):
        own = np.array([event.gene == top.gene for event in events])
        rungs = np.array([event.rung for event in events])
        side = np.array([event.change in (top.change, "euploid") for event in events])
        climbers = passed[:, index] if top.rung else passed[:, own & (rungs == 1)].any(axis=1)
        sets.append((own & side & (rungs <= top.rung))[None, :])
        weights.append(np.array([ladder_weight * (counts.cells @ climbers)]))
    kept = np.array([(event.share or 0) >= least_share for event in events])
    members, place = distinct_rows(np.concatenate(sets)[:, kept].astype(np.int8))
    totals = np.bincount(place, np.concatenate(weights)).round(9)
    return EventSets(
        tuple(event for event, keep in zip(events, kept) if keep),
        members[totals > 0].astype(bool),
        totals[totals > 0],
        tuple(event for event, keep in zip(events, kept) if not keep),
    )
