"""Changes: a gene's gain or loss, of any size."""

from dataclasses import dataclass

import numpy as np

from oncofish.method.counts.aberrations import GAIN, LOSS, Change
from oncofish.method.counts.table import CountTable

# Among a tree's events, the name of a whole-genome doubling. Every other event is a `Change`.
DOUBLING = "doubling"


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


def changes_of(probes: tuple[str, ...]) -> list[Change]:
    return [Change(gene, change) for gene in probes for change in (GAIN, LOSS)]


def carried(states: np.ndarray, normal: tuple[int, ...]) -> np.ndarray:
    """[state, change], in the order of `changes_of`: whether `states` [state, gene] have it."""
    return np.stack([states > normal, states < normal], axis=2).reshape(len(states), -1)


def change_shares(counts: CountTable) -> dict[Change, float]:
    shares = counts.cells @ carried(counts.states, counts.normal) / counts.total
    return dict(zip(changes_of(counts.probes), shares.tolist()))


def first_changes(counts: CountTable) -> list[tuple[Change, float]]:
    """Changes by the share of cells that carry them, highest first.

    Their frequency in the event sets would not do: the ladders count one cell many times.
    """
    present = [(change, share) for change, share in change_shares(counts).items() if share > 0]
    return sorted(present, key=lambda item: -item[1])
