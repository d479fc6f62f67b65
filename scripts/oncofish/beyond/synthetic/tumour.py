"""A simulated tumour: its true history and order of changes, and a way to count its nuclei."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.beyond.synthetic.slide import Slide
from oncofish.method.counts.table import CountTable
from oncofish.method.events.changes import Change
from oncofish.method.trees.tree import Record, Tree

GENES = ("COX2", "MYC", "CCND1", "CDH1", "TP53", "ZNF217")
# Whether more copies help (an oncogene) or fewer (a tumour suppressor).
FAVOURED = np.array([1, 1, 1, -1, -1, 1])
DOUBLING = {"event": "doubling", "times": 1}


@dataclass(frozen=True)
class Tumour:
    history: Tree
    spots: Callable[[int, np.random.Generator], np.ndarray]  # of so many nuclei, as miscounted
    copies: Callable[[int, np.random.Generator], np.ndarray]  # of so many nuclei, as they are

    def count(
        self, nuclei: int, rng: np.random.Generator, slide: Slide | None = None
    ) -> CountTable:
        """With the simulator's own miscounts, or else with the faults of `slide`."""
        if slide is None:
            return CountTable.tally(GENES, self.spots(nuclei, rng))
        return CountTable.tally(GENES, slide.count(self.copies(nuclei, rng), rng))


def step_event(gene: int, step: int) -> Record:
    return {"event": f"{GENES[gene]} {'gain' if step > 0 else 'loss'}", "times": 1}


def history_of(
    states: np.ndarray, shares: np.ndarray, parents: Sequence[int], events: Sequence[list[Record]]
) -> Tree:
    """Clone 0 is the normal state; `parents` and `events` are those of the others."""
    nodes = [
        {"id": f"c{clone}", "state": state, "share": round(share, 6)}
        for clone, (state, share) in enumerate(zip(states.tolist(), shares.tolist()))
    ]
    edges = [
        {"source": f"c{parent}", "target": f"c{clone}", "length": len(steps), "events": steps}
        for clone, (parent, steps) in enumerate(zip(parents, events), 1)
    ]
    return Tree(nodes, edges, {"simulated": True, "probes": list(GENES)})


Pair = tuple[Change, Change]


def _changes_on(edge: Record) -> set[Change]:
    """The gains and losses on an edge. A doubling is not a gain of every gene."""
    return {Change.parse(s["event"]) for s in edge["events"] if s["event"] != DOUBLING["event"]}


def tree_order(tree: Tree) -> set[Pair]:
    """(a, b) where, on some path, a is on an earlier edge than b's first."""
    pairs: set[Pair] = set()
    above: dict[str, set[Change]] = {tree.root: set()}
    for node in list(tree.from_root())[1:]:
        edge = tree.edge_to[node]
        earlier, here = above[edge["source"]], _changes_on(edge)
        pairs |= {(a, b) for a in earlier for b in here - earlier}
        above[node] = earlier | here
    return pairs
