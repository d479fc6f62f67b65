"""What is known of one tumour's clones and their history. Every support is a probability."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oncofish.method.events.changes import Change

Copies = tuple[int, ...]
Supports = tuple[tuple[Change, float], ...]  # the highest first
NORMAL = "normal"
LIKELY, WELL_SUPPORTED = 0.5, 0.8
_OFTEN_CUT = 0.15


@dataclass(frozen=True)
class Step:
    """A gain or a loss of so many copies, or with no `change` a whole-genome doubling."""

    change: Change | None
    copies: int = 1


@dataclass(frozen=True)
class Clone:
    """A node of the tree: the normal state, a clone, or an ancestor of which no nucleus is left.

    Its support is the probability of a clone whose copies lie from `fewest` to `most`. Those equal
    `state`, unless a gene is amplified or its copies are uncertain.
    """

    name: str
    parent: str | None
    steps: tuple[Step, ...]  # from its parent; only a doubling puts them in an order
    revived: tuple[str, ...]  # genes of which its parent has no copy; the tree is suspect there
    state: Copies
    fewest: Copies
    most: Copies
    doublings: int
    is_ancestor: bool
    support: float
    cells: int
    share: float  # of the nuclei that belong to a clone or are normal
    interval: tuple[float, float]  # 90%, given that the clone exists

    @classmethod
    def normal(
        cls, state: Copies, cells: int, share: float, interval: tuple[float, float]
    ) -> "Clone":
        return cls(NORMAL, None, (), (), state, state, state, 0, False, 1.0, cells, share, interval)

    @property
    def changes(self) -> list[Change]:
        return list(dict.fromkeys(step.change for step in self.steps if step.change))

    @property
    def doubles(self) -> bool:
        return any(step.change is None for step in self.steps)


@dataclass(frozen=True)
class Precedence:
    """`before` is on an earlier edge than the first with `after`, or before a doubling on it."""

    before: Change
    after: Change
    support: float
    nested: float  # that `before` is in more nuclei, and in half of those with `after`


@dataclass(frozen=True)
class Timing:
    """The probabilities that a change first arose before the doubling, or after it, given one."""

    change: Change
    before: float
    after: float


@dataclass(frozen=True)
class Doubling:
    support: float
    share: float  # of nuclei, given that the genome doubled
    timing: tuple[Timing, ...]


@dataclass(frozen=True)
class ProbeRates:
    probe: str
    missed: float  # the share of spots
    extra: float  # for each true spot
    failed: float  # the share of nuclei


@dataclass(frozen=True)
class Slide:
    """A slide's estimated faults. All but `sections` and `instability` are shares of nuclei."""

    probes: tuple[ProbeRates, ...]
    sections: float  # the probability that the nuclei are from a tissue section
    cut: float
    dividing: float  # in S or G2
    touching: float
    outliers: float
    instability: float  # private changes of a tumour nucleus, for each copy

    @property
    def missed(self) -> float:
        return sum(rates.missed for rates in self.probes) / len(self.probes)

    @property
    def extra(self) -> float:
        return sum(rates.extra for rates in self.probes) / len(self.probes)


@dataclass(frozen=True)
class Assignment:
    """The likeliest clone of the nuclei with one pattern of counts; None if they fit no clone."""

    state: Copies
    cells: int
    clone: str | None
    probability: float
    doubled: float  # the probability that such a nucleus belongs to a doubled clone


@dataclass(frozen=True)
class CutOff:
    """The share of nuclei that show a change, beside the most that normal nuclei may show."""

    change: Change
    control_share: float
    cut_off: float
    sample_share: float

    @property
    def is_above(self) -> bool:
        return self.sample_share > self.cut_off


@dataclass(frozen=True)
class Control:
    name: str
    cells: int
    sources: tuple[dict[str, str], ...]
    abnormal: float  # the probability that it holds a tumour
    cut_offs: tuple[CutOff, ...]


@dataclass(frozen=True)
class Sampling:
    chains: int
    sweeps: int  # of each chain, after its warm-up
    nuclei: int  # that the chains saw; a very large sample is thinned
    # The largest standard error of a support, from the spread between the chains, and whether it
    # is small. Neither is measured where the counts are not resolved.
    error: float | None
    agreed: bool | None


@dataclass(frozen=True)
class Phylogeny:
    """The tree of clones and the order of changes, of one sample or of several."""

    genes: tuple[str, ...]
    clones: tuple[Clone, ...]  # the normal state first, and each after its parent
    order: tuple[Precedence, ...]  # highest support first
    earliest: Supports  # that nothing precedes the change
    trunk: Supports  # that the change came before the first fork of the largest tree
    carried: Supports  # that any clone has it
    doubling: Doubling
    sampling: Sampling
    replicates: int

    @property
    def living(self) -> list[Clone]:
        """The clones that have nuclei, without the normal state."""
        return [clone for clone in self.clones[1:] if not clone.is_ancestor]

    def lineage(self, clone: Clone) -> Iterator[Clone]:
        """The clone and its ancestors, up to but without the normal state."""
        by_name = {node.name: node for node in self.clones}
        while clone.parent is not None:
            yield clone
            clone = by_name[clone.parent]


@dataclass(frozen=True)
class History(Phylogeny):
    """One sample's phylogeny, with its slide and its nuclei."""

    resolved: bool  # False if the counts are too noisy; the clones then only group amplified nuclei
    abnormal: float  # the probability that the sample holds a tumour, with or without clear clones
    slide: Slide
    assignments: tuple[Assignment, ...]
    control: Control | None

    @property
    def doubled(self) -> np.ndarray:
        """The one call of doubling: each observed state's nuclei, if its clone has doubled."""
        doubled = {clone.name for clone in self.clones if clone.doublings}
        return np.array([entry.cells * (entry.clone in doubled) for entry in self.assignments])

    @property
    def doubled_share(self) -> float:
        return int(self.doubled.sum()) / sum(entry.cells for entry in self.assignments)

    @property
    def links_genes(self) -> bool:
        """Whether the slide lowers all counts of so many nuclei that it links any two genes."""
        return not self.resolved or self.slide.cut > _OFTEN_CUT
