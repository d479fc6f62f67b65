"""A panel of probes that was chosen from sequenced cells, and how well it does."""

from dataclasses import dataclass
from itertools import combinations

NORMAL = "normal"
# A difference of one copy can be counted up to here. Above it, only a twofold difference can.
_MAX_COUNTABLE = 5


def are_distinguishable(first: int, second: int) -> bool:
    """Whether two copy numbers look different under a microscope."""
    low, high = sorted([first, second])
    return low < high <= _MAX_COUNTABLE or 0 < 2 * low <= high or low == 0 < high


@dataclass(frozen=True)
class Stretch:
    chromosome: str
    start: int
    end: int
    copies: int


@dataclass(frozen=True)
class PilotClone:
    name: str
    cells: int
    held_out: int  # of those cells
    recognised: int  # of those, by the whole panel
    genome: tuple[Stretch, ...]


@dataclass(frozen=True)
class ChosenProbe:
    gene: str
    band: str
    chromosome: str
    position: int
    copies: dict[str, int]  # the median in each clone, and in normal cells where that is known
    is_required: bool
    is_cancer_gene: bool
    to_breakpoint: int | None  # None if no clone has one on its chromosome
    recognised: float  # of the held-out cells, by this probe and those before it
    interval: tuple[float, float]  # 90%

    def parts(self, first: str, second: str) -> bool:
        """Whether the probe tells these two clones apart."""
        has_both = {first, second} <= self.copies.keys()
        return has_both and are_distinguishable(self.copies[first], self.copies[second])


@dataclass(frozen=True)
class ProbeChoice:
    build: str
    is_labelled: bool  # whether the clones are the user's
    clones: tuple[PilotClone, ...]  # the largest first
    probes: tuple[ChosenProbe, ...]  # in order of use
    without_probes: float  # the share that is recognised by always naming the largest clone
    asked_for: int

    @property
    def genes(self) -> list[str]:
        return [probe.gene for probe in self.probes]

    @property
    def cells(self) -> int:
        return sum(clone.cells for clone in self.clones)

    @property
    def held_out(self) -> int:
        return sum(clone.held_out for clone in self.clones)

    @property
    def tumour_clones(self) -> list[str]:
        return [clone.name for clone in self.clones if clone.name != NORMAL]

    def marks_tumour(self, probe: ChosenProbe) -> bool:
        """Whether the probe tells every clone from normal cells."""
        return all(probe.parts(clone, NORMAL) for clone in self.tumour_clones)

    def indistinguishable_pairs(self, probes: int | None = None) -> list[tuple[str, str]]:
        """The pairs of clones, normal included, that look alike on the first so many `probes`."""
        pairs = combinations([*self.tumour_clones, NORMAL], 2)
        return [
            pair for pair in pairs if not any(probe.parts(*pair) for probe in self.probes[:probes])
        ]
