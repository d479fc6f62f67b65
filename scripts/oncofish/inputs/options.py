"""The user's say in how files are read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from oncofish.counts.genes import probe_key
from oncofish.counts.sex import whole_sex_chromosome


@dataclass(frozen=True)
class ReadOptions:
    """`genes`, and the config's `read` section."""

    genes: Sequence[str] = ()
    sheets: str = "pooled"
    encoding: str | None = None
    drop_blank: bool = False
    highest_count: int | None = None
    least_cells: int = 1
    normal_copies: Mapping[str, int] = field(default_factory=dict)
    relative_to: str | None = None
    may_lack_probes: bool = False  # a control's probes are checked later, against each sample

    def normal_copies_of(self, probes: Sequence[str]) -> dict[str, int]:
        """The normal counts that the user gave for these probes, under any spelling."""
        given = {_key(name): copies for name, copies in self.normal_copies.items()}
        return {probe: given[_key(probe)] for probe in probes if _key(probe) in given}

    @property
    def named(self) -> list[str]:
        """The probes that the user asked for by name."""
        return [*self.genes, *([self.relative_to] if self.relative_to else [])]

    @property
    def wanted(self) -> set[str]:
        return {probe_key(name) for name in self.named}


def _key(name: str) -> str:
    return whole_sex_chromosome(name) or probe_key(name)
