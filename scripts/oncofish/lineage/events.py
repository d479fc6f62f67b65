"""The kinds of event in a lineage, their prices, and which of them an edge needs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oncofish.lineage.loops_distance import FAR, Metric, cheapest, group_cost, shift_cost
from oncofish.trees.tree import Record

UNIT = 2**20  # the price of an ordinary event
DOUBLING = "doubling"
_CHANGES = ("gain", "loss")


@dataclass(frozen=True, eq=False)
class EventModel:
    """Gains and losses of genes, and perhaps doublings and those of whole `chromosomes`."""

    probes: tuple[str, ...]
    highest: int  # copy number
    doubling: bool = False
    chromosomes: Mapping[str, str] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    doubling_price: float = 1.0  # in events, where there are no rates
    most_doublings: int | None = None  # on one edge

    @cached_property
    def groups(self) -> dict[str, list[int]]:
        """The genes on each chromosome that has several; with one, the two kinds are the same."""
        groups: dict[str, list[int]] = {}
        for gene, probe in enumerate(self.probes):
            if probe in self.chromosomes:
                groups.setdefault(self.chromosomes[probe], []).append(gene)
        return {name: genes for name, genes in groups.items() if len(genes) > 1}

    @cached_property
    def _subjects(self) -> list[str]:
        return [*self.probes, *(f"chromosome {name}" for name in self.groups)]

    @property
    def names(self) -> list[str]:
        changes = [f"{subject} {change}" for subject in self._subjects for change in _CHANGES]
        return changes + [DOUBLING] * self.doubling

    def price(self, event: str) -> int:
        """−log of its rate, on a scale where equal rates would all cost one UNIT."""
        if not self.rates:
            return round(UNIT * (self.doubling_price if event == DOUBLING else 1))
        return round(UNIT * -math.log(self.rates[event]) / math.log(len(self.rates)))

    @cached_property
    def metric(self) -> Metric:
        prices = np.array([[self.price(f"{s} {c}") for c in _CHANGES] for s in self._subjects])
        most = (self.most_doublings or (self.highest - 1).bit_length()) if self.doubling else 0
        # ways[row, x] is the price of writing x − 2ᵏ in k digits, for x from 0 to 2ᵏ⁺¹.
        ways = np.tile([FAR, 0, FAR], (len(prices), 1))
        digits = [np.zeros((len(prices), 2, 2), dtype=np.int64)]
        for k in range(1, most + 1):
            odd = np.minimum(ways[:, :-1] + prices[:, :1], ways[:, 1:] + prices[:, 1:])
            ways = np.insert(ways, np.arange(1, ways.shape[1]), odd, axis=1)
            digits.append(np.stack([ways[:, 2**k : -1], ways[:, : 2**k]], axis=2))
        grouped = [gene for genes in self.groups.values() for gene in genes]
        return Metric(
            prices,
            np.concatenate(digits, axis=1),
            np.array(grouped + [g for g in range(len(self.probes)) if g not in grouped]),
            np.cumsum([0, *map(len, self.groups.values())]),
            self.price(DOUBLING) if self.doubling else UNIT,
            most,
        )

    def between(self, a: np.ndarray, b: np.ndarray) -> list[Record]:
        """The cheapest events that lead from state a to state b, in order: `event`, `times`."""
        metric, genes = self.metric, len(self.probes)
        k = cheapest(metric, a, b, FAR)[1]
        shifts = (b - (a << k)).tolist()
        for group, members in enumerate(self.groups.values()):
            shifts.append(group_cost(metric, group, a, b, k)[1])
            for gene in members:
                shifts[gene] -= shifts[genes + group]
        steps = [self._digits(row, shift, k) for row, shift in enumerate(shifts)]
        events: list[Record] = []
        for stage, copies in enumerate(zip(*steps)):
            events += [{"event": DOUBLING, "times": 1}] * (stage > 0)
            # Gains go first, so that no count passes below zero on the way.
            for change, sign in zip(_CHANGES, (1, -1)):
                events += [
                    {"event": f"{subject} {change}", "times": sign * step}
                    for subject, step in zip(self._subjects, copies)
                    if sign * step > 0
                ]
        return events

    def _digits(self, row: int, shift: int, k: int) -> list[int]:
        """The net change before the first doubling, and after each."""
        if k == 0:
            return [shift]
        gain, loss = self.metric.prices[row]
        last = (
            shift % 2
            and min(
                (
                    shift_cost(self.metric, row, (shift - step) // 2, k - 1) + price,
                    -step * shift,
                    step,
                )
                for step, price in ((1, gain), (-1, loss))
            )[2]
        )
        return [*self._digits(row, (shift - last) // 2, k - 1), last]

    def rates_in(self, edges: Sequence[Record]) -> dict[str, float]:
        """Each event's share of all events in a tree, with one more of each kind."""
        counts = Counter(self.names)
        for entry in (entry for edge in edges for entry in edge["events"]):
            counts[entry["event"]] += entry["times"]
        return {event: count / counts.total() for event, count in counts.items()}
