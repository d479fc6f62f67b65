"""The clone trees of eight sequenced tumours, and cases of simulated counting drawn from them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.data import derived
from benchmarks.labs import Lab, new_lab
from oncofish.clones.history import Copies, History
from oncofish.clones.inference import infer_history
from oncofish.counts.sample import Sample
from oncofish.patient.history import PatientHistory
from oncofish.patient.infer import patient_history
from oncofish.seeds import stream

ROOT_NODE = "diploid"
PANEL_SIZES = 8, 20
NUCLEI, NORMAL_SHARE = (150, 300), (0.05, 0.3)
# This tumour is labelled as not doubled at 3.1 copies, where 99% of whole genomes have doubled.
DOUBTFUL = "nki31_p11"


@dataclass(frozen=True)
class TrueTree:
    name: str
    genes: tuple[str, ...]
    parents: dict[str, str]
    states: dict[str, Copies]  # of the root too
    doubled: frozenset[str]  # the nodes on whose edge the genome doubles
    cells: dict[str, dict[str, int]]  # by sample, then by node

    def path(self, node: str) -> list[str]:
        """From the first node below the root down to this one."""
        nodes = []
        while node != ROOT_NODE:
            nodes.append(node)
            node = self.parents[node]
        return nodes[::-1]

    def at(self, columns: list[int]) -> "TrueTree":
        states = {node: tuple(state[c] for c in columns) for node, state in self.states.items()}
        return replace(self, genes=tuple(self.genes[c] for c in columns), states=states)

    def shares(self, sample: str, normal_share: float) -> dict[str, float]:
        total = sum(self.cells[sample].values())
        shares = {node: n / total * (1 - normal_share) for node, n in self.cells[sample].items()}
        return {node: s for node, s in (shares | {ROOT_NODE: normal_share}).items() if s > 0}

    def by_state(self, shares: dict[str, float]) -> dict[Copies, float]:
        """On a small panel, several nodes have one state."""
        summed: dict[Copies, float] = defaultdict(float)
        for node, share in shares.items():
            summed[self.states[node]] += share
        return dict(summed)


@dataclass(frozen=True)
class Case:
    tree: TrueTree
    shares: dict[str, dict[str, float]]  # by sample, then by node
    samples: tuple[Sample, ...]
    control: Sample | None

    @property
    def is_doubtful(self) -> bool:
        return self.tree.name == DOUBTFUL

    def alone(self, sample: Sample) -> "Case":
        return replace(self, shares={sample.name: self.shares[sample.name]}, samples=(sample,))


def _read_tree(path: Path) -> TrueTree:
    nodes = pd.read_csv(path, sep="\t", index_col="node")
    samples = [column for column in nodes if column.startswith("cells_")]
    copies = nodes.drop(columns=["parent", "doubles", *samples])
    states = dict(zip(nodes.index, map(tuple, copies.to_numpy().tolist())))
    return TrueTree(
        name=path.stem,
        genes=tuple(copies),
        parents=nodes["parent"].to_dict(),
        states=states | {ROOT_NODE: (2,) * copies.shape[1]},
        doubled=frozenset(nodes.index[nodes["doubles"] > 0]),
        cells={column.removeprefix("cells_"): nodes[column].to_dict() for column in samples},
    )


@cache
def true_trees() -> list[TrueTree]:
    return [_read_tree(path) for path in derived("histories")]


def random_panel(size: int, rng: np.random.Generator) -> list[int]:
    return sorted(rng.choice(max(PANEL_SIZES), size, replace=False).tolist())


def counted(tree: TrueTree, names: list[str], lab: Lab, rng: np.random.Generator) -> Case:
    shares = {name: tree.shares(name, rng.uniform(*NORMAL_SHARE)) for name in names}
    samples = [
        replace(lab.sample(tree.by_state(own), rng.integers(*NUCLEI), rng), name=name)
        for name, own in shares.items()
    ]
    return Case(tree, shares, tuple(samples), lab.control(rng))


def cases(
    draw: int,
    *,
    sizes: tuple[int, ...] = PANEL_SIZES,
    sections: bool = False,
    is_faulty: bool = False,
    as_patients: bool = False,
) -> Iterator[Case]:
    """Each sample, or each tumour with all its samples, on a panel of each size."""
    for whole_tree in true_trees():
        samples = list(whole_tree.cells)
        for names in [samples] if as_patients else [[name] for name in samples]:
            for size in sizes:
                rng = stream(draw, whole_tree.name, *names, str(size))
                tree = whole_tree.at(random_panel(size, rng))
                lab = new_lab(tree.genes, rng, sections=sections, is_faulty=is_faulty)
                yield counted(tree, names, lab, rng)


def history_of(case: Case, replicates: int = 100) -> History:
    """What `oncofish clones` finds."""
    [sample] = case.samples
    return infer_history(sample, stream(1, sample.name, "clones"), replicates, case.control)


def joint_history_of(case: Case, replicates: int = 100) -> PatientHistory:
    """What `oncofish patient` finds."""
    names = [sample.name for sample in case.samples]
    rng, controls = stream(1, *sorted(names), "patient"), dict.fromkeys(names, case.control)
    return patient_history(case.samples, rng, replicates, controls=controls)
