"""The kinds of event in a lineage, their prices, and which of them an edge needs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oncofish.beyond.lineage.loops_distance import FAR, Metric, cheapest, group_cost, shift_cost
from oncofish.method.events.changes import DOUBLING
from oncofish.method.trees.tree import Record

UNIT = 2**20  # the price of an ordinary event
_CHANGES = ("gain", "loss")


@dataclass(frozen=True, eq=False)
class EventModel:
    """Gains and losses of genes; optionally also of whole chromosomes, and genome doublings."""

    probes: tuple[str, ...]
    highest: int  # copy number
    doubling: bool = False
    chromosomes: Mapping[str, str] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)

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
        return [*changes, DOUBLING] if self.doubling else changes

    def price(self, event: str) -> int:
        """−log of its rate, on a scale where equal rates would all cost one UNIT."""
        if not self.rates:
            return UNIT
        return round(UNIT * -math.log(self.rates[event]) / math.log(len(self.rates)))

    @cached_property
    def metric(self) -> Metric:
        """The prices as tables for the compiled loops."""
        prices = np.array(
            [[self.price(f"{own} {change}") for change in _CHANGES] for own in self._subjects]
        )
        # So many doublings lead from one copy to the highest number.
        doublings = (self.highest - 1).bit_length() if self.doubling else 0
        grouped = [gene for genes in self.groups.values() for gene in genes]
        alone = [gene for gene in range(len(self.probes)) if gene not in grouped]
        return Metric(
            prices=prices,
            digits=_digit_prices(prices, doublings),
            members=np.array(grouped + alone),
            group_starts=np.cumsum([0, *map(len, self.groups.values())]),
            doubling=self.price(DOUBLING) if self.doubling else UNIT,
            max_doublings=doublings,
        )

    def between(self, a: np.ndarray, b: np.ndarray) -> list[Record]:
        """The cheapest events that lead from state a to state b, in order: `event`, `times`."""
        _, doublings = cheapest(self.metric, a, b, FAR)
        shifts = self._shifts(a, b, doublings)
        by_subject = [self._digits(row, shift, doublings) for row, shift in enumerate(shifts)]
        events: list[Record] = []
        for stage, steps in enumerate(zip(*by_subject)):
            if stage > 0:
                events.append({"event": DOUBLING, "times": 1})
            # Gains go first, so that no count passes below zero on the way.
            for change, sign in zip(_CHANGES, (1, -1)):
                events += [
                    {"event": f"{subject} {change}", "times": sign * step}
                    for subject, step in zip(self._subjects, steps)
                    if sign * step > 0
                ]
        return events

    def _shifts(self, a: np.ndarray, b: np.ndarray, doublings: int) -> list[int]:
        """The copies that each gene, and then each chromosome, adds to the doublings alone."""
        shifts = (b - a * 2**doublings).tolist()
        for group, genes in enumerate(self.groups.values()):
            _, shared = group_cost(self.metric, group, a, b, doublings)
            shifts.append(shared)
            for gene in genes:
                shifts[gene] -= shared
        return shifts

    def _digits(self, row: int, shift: int, doublings: int) -> list[int]:
        """The net change before the first doubling, and after each."""
        if doublings == 0:
            return [shift]
        last = self._last_step(row, shift, doublings) if shift % 2 else 0
        return [*self._digits(row, (shift - last) // 2, doublings - 1), last]

    def _last_step(self, row: int, shift: int, doublings: int) -> int:
        """An odd shift needs a gain (1) or a loss (−1) after the last doubling."""
        gain, loss = self.metric.prices[row]
        with_gain = gain + shift_cost(self.metric, row, (shift - 1) // 2, doublings - 1)
        with_loss = loss + shift_cost(self.metric, row, (shift + 1) // 2, doublings - 1)
        if with_gain == with_loss:
            return 1 if shift > 0 else -1
        return 1 if with_gain < with_loss else -1

    def rates_in(self, edges: Sequence[Record]) -> dict[str, float]:
        """Each event's share of all events in a tree, with one more of each kind."""
        counts = Counter(self.names)
        for edge in edges:
            for step in edge["events"]:
                counts[step["event"]] += step["times"]
        return {event: count / counts.total() for event, count in counts.items()}


def _digit_prices(prices: np.ndarray, max_digits: int) -> np.ndarray:
    """`Metric.digits`, from the `prices` [row, gain or loss] of the binary digits 1 and −1."""
    gain, loss = prices[:, :1], prices[:, 1:]
    tables = [np.zeros((len(prices), 2, 2), dtype=np.int64)]
    # by_value[row, x] is the price of writing x − 2ᵏ in k digits, for x from 0 to 2ᵏ⁺¹.
    by_value = np.tile([FAR, 0, FAR], (len(prices), 1))
    for k in range(1, max_digits + 1):
        # With one more digit, an even value costs what its half did. An odd one ends in 1 or −1.
        odd = np.minimum(by_value[:, :-1] + gain, by_value[:, 1:] + loss)
        by_value = np.insert(by_value, np.arange(1, by_value.shape[1]), odd, axis=1)
        tables.append(np.stack([by_value[:, 2**k : -1], by_value[:, : 2**k]], axis=2))
    return np.concatenate(tables, axis=1)
