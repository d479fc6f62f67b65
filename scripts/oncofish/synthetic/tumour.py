"""A simulated tumour with its true history, and a simulated slide on which to count it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from oncofish.counts.changes import Change
from oncofish.counts.table import DIPLOID, CountTable
from oncofish.method.trees.tree import Record, Tree

# --- The slide
#
# It has every fault that real slides have. It follows the nuclei spot by spot, and shares no code
# or table with the model in `clones/`.

_SMALLEST_SCORED = 0.35


@dataclass(frozen=True)
class SimulatedSlide:
    missed: np.ndarray  # [probe]: the share of spots
    split: np.ndarray  # [probe]: the share of spots that are counted twice
    background: np.ndarray  # [probe]: false spots in a nucleus
    failed: np.ndarray  # [probe]: the share of nuclei with no spot of it
    s_phase: float = 0.0
    g2: float = 0.0
    touching: float = 0.0
    thickness: float | None = None  # of a section, in diameters of a normal nucleus

    def count(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """[nucleus, probe]: the spots that are counted in nuclei with these true copies."""
        copies = self._replicated(copies, rng)
        spots = rng.binomial(copies, self._share_in_section(copies, rng) * (1 - self.missed))
        touches = rng.random((len(spots), 1)) < self.touching
        spots = spots + touches * spots[rng.permutation(len(spots))]
        spots = spots + rng.binomial(spots, self.split) + rng.poisson(self.background, spots.shape)
        return spots * (rng.random(spots.shape) >= self.failed)

    def _replicated(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The copies after DNA replication: all loci twice in G2, and the early ones in S phase."""
        phase = rng.random((len(copies), 1))
        progress = np.where(phase < self.g2 + self.s_phase, rng.random(phase.shape), 0)
        progress[phase < self.g2] = 1
        return copies * (1 + (rng.random(copies.shape) < progress))

    def _share_in_section(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """[nucleus, 1]: the share of its volume inside the section. Small pieces are not scored."""
        left = np.ones(len(copies))
        if self.thickness is None:
            return left[:, None]
        diameters = (np.median(copies, axis=1).clip(1, 12) / DIPLOID) ** (1 / 3)
        thickness = self.thickness / diameters * rng.lognormal(0, 0.08, len(copies))
        unscored = np.arange(len(copies))
        for _ in range(100):
            top = rng.uniform(0, 1 + thickness[unscored])
            left[unscored] = _spherical_cap(top) - _spherical_cap(top - thickness[unscored])
            unscored = unscored[left[unscored] < _SMALLEST_SCORED]
        return left[:, None]


def _spherical_cap(height: np.ndarray) -> np.ndarray:
    """The share of a sphere of diameter 1 that lies below this height."""
    height = height.clip(0, 1)
    return height**2 * (3 - 2 * height)


def faulty_slide(rng: np.random.Generator, probes: int, sections: bool = False) -> SimulatedSlide:
    """A slide with every fault at a random rate. One probe is weak, and one splits its spots."""
    missed, split = rng.uniform(0.01, 0.06, probes), rng.uniform(0.002, 0.015, probes)
    missed[rng.integers(probes)] = rng.uniform(0.08, 0.18)
    split[rng.integers(probes)] = rng.uniform(0.03, 0.08)
    return SimulatedSlide(
        missed=missed,
        split=split,
        background=rng.uniform(0, 0.015, probes),
        failed=rng.uniform(0, 0.025, probes),
        s_phase=rng.uniform(0, 0.06),
        g2=rng.uniform(0, 0.08),
        touching=rng.uniform(0, 0.04),
        thickness=rng.uniform(0.55, 0.9) if sections else None,
    )


# --- The tumour

GENES = ("COX2", "MYC", "CCND1", "CDH1", "TP53", "ZNF217")
# Whether more copies help (an oncogene) or fewer (a tumour suppressor).
FAVOURED = np.array([1, 1, 1, -1, -1, 1])
DOUBLING = {"event": "doubling", "times": 1}


@dataclass(frozen=True)
class SimulatedTumour:
    history: Tree
    spots: Callable[[int, np.random.Generator], np.ndarray]  # of so many nuclei, as miscounted
    copies: Callable[[int, np.random.Generator], np.ndarray]  # of so many nuclei, as they are

    def count(
        self, nuclei: int, rng: np.random.Generator, slide: SimulatedSlide | None = None
    ) -> CountTable:
        """Count nuclei with the simulator's own miscounts, or else with the faults of `slide`."""
        if slide is None:
            return CountTable.tally(GENES, self.spots(nuclei, rng))
        return CountTable.tally(GENES, slide.count(self.copies(nuclei, rng), rng))


def step_event(gene: int, step: int) -> Record:
    return {"event": f"{GENES[gene]} {'gain' if step > 0 else 'loss'}", "times": 1}


def history_of(
    states: np.ndarray, shares: np.ndarray, parents: Sequence[int], events: Sequence[list[Record]]
) -> Tree:
    """The true history as a tree. Clone 0 is normal; `parents` and `events` are of the others."""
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
    """The pairs of changes (a, b) where, on some path, a is on an earlier edge than b's first."""
    pairs: set[Pair] = set()
    above: dict[str, set[Change]] = {tree.root: set()}
    for node in list(tree.from_root())[1:]:
        edge = tree.edge_to[node]
        earlier, here = above[edge["source"]], _changes_on(edge)
        pairs |= {(a, b) for a in earlier for b in here - earlier}
        above[node] = earlier | here
    return pairs
