"""What is known of a patient's tumour from all its samples."""

from dataclasses import dataclass
from itertools import groupby

from oncofish.clones.history import WELL_SUPPORTED, History, Phylogeny
from oncofish.counts.changes import Change

GREW, SHRANK, APPEARED, VANISHED = "grew", "shrank", "appeared", "vanished"
ONE, SEPARATE, UNTOLD = "one", "separate", "cannot be told"


@dataclass(frozen=True)
class Presence:
    """The cells and the share of one node of the tree in one sample."""

    cells: int
    share: float  # 0 if it is not seen there
    interval: tuple[float, float]  # if it is not seen, up to the share that could have been missed
    is_seen: bool


@dataclass(frozen=True)
class PatientSample:
    name: str
    group: str
    presence: dict[str, Presence]  # of every node of the patient's tree, by name
    history: History  # the part of that tree which leads to its own clones, on its own genes


@dataclass(frozen=True)
class Origin:
    """How much two samples look like one tumour. `support` is a score, and no probability."""

    samples: tuple[str, str]
    support: float

    @property
    def verdict(self) -> str:
        if self.support >= WELL_SUPPORTED:
            return ONE
        return SEPARATE if 1 - self.support >= WELL_SUPPORTED else UNTOLD


@dataclass(frozen=True)
class Spread:
    """Which samples have a change. Those without tumour, or without its gene, are left out."""

    change: Change
    shared: float | None  # P(every sample has it); None unless all have counts of the gene
    present: dict[str, float]  # P(a clone of the sample has it)
    private: dict[str, float]  # P(it alone has it); empty unless another has counts of the gene
    at_most: dict[str, float]  # the upper 95% limit of its share of the sample's nuclei


@dataclass(frozen=True)
class Shift:
    """How a clone's share differs between two groups.

    Shares are of all nuclei if the groups are ordered in time, and otherwise of the tumour's.
    """

    clone: str
    kind: str  # GREW, SHRANK, APPEARED or VANISHED
    groups: tuple[str, str]
    shares: tuple[float, float]
    missed: float | None  # the share that it could have in the group where it is not seen
    support: float


@dataclass(frozen=True)
class PatientHistory(Phylogeny):
    """One tree of clones over all the samples of a patient.

    A clone's cells are summed over the samples, and its share is the samples' mean.
    """

    name: str
    samples: tuple[PatientSample, ...]  # group by group
    is_ordered: bool  # whether the groups follow each other in time
    origins: tuple[Origin, ...]  # of each two samples that have clones and a gene in common
    spread: tuple[Spread, ...]  # of the changes on the tree
    shifts: tuple[Shift, ...]
    left_out: dict[str, str]  # the reason, by the name of the sample

    @property
    def views(self) -> tuple[History, ...]:
        return tuple(sample.history for sample in self.samples)

    @property
    def groups(self) -> dict[str, list[PatientSample]]:
        grouped = groupby(self.samples, key=lambda sample: sample.group)
        return {group: list(samples) for group, samples in grouped}

    @property
    def one_origin(self) -> Origin | None:
        """The weakest link in the maximum spanning tree of the samples' supports for one origin."""
        tumour = {name: name for origin in self.origins for name in origin.samples}
        weakest = None
        for origin in sorted(self.origins, key=lambda origin: -origin.support):
            first, second = (tumour[name] for name in origin.samples)
            if first != second:
                tumour = {
                    name: first if label == second else label for name, label in tumour.items()
                }
                weakest = origin
        return weakest


@dataclass(frozen=True)
class NoHistory:
    """A patient of whom fewer than two samples can be joined."""

    name: str
    left_out: dict[str, str]  # the reason, by the name of the sample


def views_of(patient: PatientHistory | NoHistory, sample: str) -> list[History]:
    """A sample's part of the history, for each of its slides that has been joined."""
    if isinstance(patient, NoHistory):
        return []
    parts = [part for slide in patient.slides for part in slide.samples]
    return [part.history for part in parts if part.name == sample]
