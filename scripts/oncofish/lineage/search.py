"""The kinds of event in a lineage, and the search for a short tree by simulated annealing."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oncofish.counts.changes import DOUBLING
from oncofish.lineage import loops
from oncofish.lineage.loops import FAR, Metric, cheapest, group_cost, shift_cost, spanning_tree
from oncofish.method.trees.tree import Record

# --- Events and their prices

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
    def _loci(self) -> list[str]:
        """What can be gained or lost: each gene, and then each chromosome that has several."""
        return [*self.probes, *(f"chromosome {name}" for name in self.groups)]

    @property
    def names(self) -> list[str]:
        changes = [f"{locus} {change}" for locus in self._loci for change in _CHANGES]
        return [*changes, DOUBLING] if self.doubling else changes

    def price(self, event: str) -> int:
        """−log of the event's rate, on a scale where equal rates would all cost one UNIT."""
        if not self.rates:
            return UNIT
        return round(UNIT * -math.log(self.rates[event]) / math.log(len(self.rates)))

    @cached_property
    def metric(self) -> Metric:
        """The prices as tables for the compiled loops."""
        prices = np.array(
            [[self.price(f"{locus} {change}") for change in _CHANGES] for locus in self._loci]
        )
        # So many doublings lead from one copy to the highest number.
        doublings = (self.highest - 1).bit_length() if self.doubling else 0
        grouped = [gene for genes in self.groups.values() for gene in genes]
        ungrouped = [gene for gene in range(len(self.probes)) if gene not in grouped]
        return Metric(
            prices=prices,
            digits=_digit_prices(prices, doublings),
            members=np.array(grouped + ungrouped),
            group_starts=np.cumsum([0, *map(len, self.groups.values())]),
            doubling=self.price(DOUBLING) if self.doubling else UNIT,
            max_doublings=doublings,
        )

    def between(self, a: np.ndarray, b: np.ndarray) -> list[Record]:
        """The cheapest events that lead from state a to state b, in order: `event`, `times`."""
        _, doublings = cheapest(self.metric, a, b, FAR)
        shifts = self._shifts(a, b, doublings)
        by_locus = [self._digits(row, shift, doublings) for row, shift in enumerate(shifts)]
        events: list[Record] = []
        for stage, steps in enumerate(zip(*by_locus)):
            if stage > 0:
                events.append({"event": DOUBLING, "times": 1})
            # Gains go first, so that no count passes below zero on the way.
            for change, sign in zip(_CHANGES, (1, -1)):
                events += [
                    {"event": f"{locus} {change}", "times": sign * step}
                    for locus, step in zip(self._loci, steps)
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
        """Each event's share of all events in a tree, with a pseudo-count of one for each kind."""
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


# --- The search

NEIGHBOURS = 24
MOVES_A_STATE = 8000
MAX_MOVES = 3_000_000
# With fewer moves a state, a tree is too large to anneal, and is better off only descending.
_MIN_MOVES_TO_ANNEAL = 200
# Temperatures, in events. A cooling ends at zero, where only the tie-breaks are left to improve.
_COOLING = [*np.geomspace(0.4, 0.1, 18).tolist(), 0.0, 0.0]
_SCHEDULE = _COOLING * 2
# Far below the price of an event. It makes common states the parents, among equally short trees.
_RARE_PARENT_PRICE = 16
_SPARE_SLOTS = 3


class Shape(NamedTuple):
    """The observed states, the root first, then the inferred ones; and each one's parent."""

    states: np.ndarray  # [state, gene]
    parents: np.ndarray  # [state]


class Spanning(NamedTuple):
    shape: Shape
    neighbours: np.ndarray  # [state, rank]: the states from which it is cheapest to reach


class _Layout(NamedTuple):
    """A tree with room for more states, as the arrays of `loops.py`."""

    states: np.ndarray  # [slot, gene]
    links: np.ndarray  # [slot, field]

    @property
    def cost(self) -> int:
        return self.links[:, loops.COST].sum()

    def copy(self) -> "_Layout":
        return _Layout(self.states.copy(), self.links.copy())

    def shape(self) -> Shape:
        parents = self.links[:, loops.PARENT]
        is_used = parents >= 0
        is_used[0] = True
        new_index = np.cumsum(is_used) - 1
        return Shape(self.states[is_used], np.append(-1, new_index[parents[is_used][1:]]))


def spanning(metric: Metric, states: np.ndarray) -> Spanning:
    """Prim's spanning tree, which is the shortest where distances are symmetric."""
    ranks = min(NEIGHBOURS, max(len(states) - 1, 1))
    neighbours = np.zeros((len(states), ranks), dtype=np.int64)
    parents = np.zeros(len(states), dtype=np.int64)
    spanning_tree(metric, states, parents, neighbours, np.zeros((len(states), ranks + 1), np.int64))
    return Spanning(Shape(states, parents), neighbours)


def shortest(
    metric: Metric,
    states: np.ndarray,
    cells: np.ndarray,
    rng: np.random.Generator,
    start: Shape | None = None,
    moves_a_state: int = MOVES_A_STATE,
) -> Shape:
    """Anneal from a spanning tree, or from `start` if that is shorter, and keep the best tree."""
    prim, neighbours = spanning(metric, states)
    starts = [_laid_out(metric, shape, cells) for shape in (prim, start) if shape]
    best = min(starts, key=lambda layout: layout.cost)
    current = best.copy()
    rng_state = rng.integers(2**62, size=1)
    moves = min(moves_a_state * len(states), MAX_MOVES) // len(_SCHEDULE)
    can_anneal = moves * len(_SCHEDULE) >= _MIN_MOVES_TO_ANNEAL * len(states)
    for relative_temperature in _SCHEDULE:
        temperature = UNIT * relative_temperature if can_anneal else 0.0
        loops.anneal(
            metric, current.states, current.links, neighbours, moves, temperature, rng_state
        )
        if current.cost < best.cost:
            best = current.copy()
    return best.shape()


def _laid_out(metric: Metric, shape: Shape, cells: np.ndarray) -> _Layout:
    used = len(shape.states)
    slots = max(used, 2 * len(cells)) + _SPARE_SLOTS
    states = np.zeros((slots, shape.states.shape[1]), dtype=np.int64)
    states[:used] = shape.states
    links = np.zeros((slots, loops.FIELDS), dtype=np.int64)
    links[:, [loops.PARENT, loops.CHILD, loops.NEXT]] = -1
    links[:, loops.BIAS] = _RARE_PARENT_PRICE
    links[: len(cells), loops.BIAS] = _RARE_PARENT_PRICE // (1 + cells)
    # The last slot is working space, and is never free.
    for node in range(1, slots - 1):
        loops.hang(metric, states, links, node, shape.parents[node] if node < used else -1)
    return _Layout(states, links)
