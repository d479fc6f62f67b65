"""What is known of a slide that is too noisy for clones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from oncofish.beyond.clones.history import Copies, History
from oncofish.method.counts.aberrations import Aberration
from oncofish.method.counts.probes import Probe
from oncofish.method.counts.tallies import AMPLIFIED


@dataclass(frozen=True)
class Amplification:
    gene: str
    share: float  # of the nuclei, were they all of usual brightness
    interval: tuple[float, float]
    support: float
    counted: float  # the share with six or more spots
    is_distinct: bool  # whether the amplified nuclei stand apart, or the counts are a continuum


@dataclass(frozen=True)
class Link:
    """Whether two amplifications share nuclei, with dim and bright nuclei allowed for."""

    genes: tuple[str, str]
    odds_ratio: float
    interval: tuple[float, float]  # 95%
    counted: float  # the odds ratio of six or more spots
    both: float  # the share of nuclei

    @property
    def direction(self) -> int:
        """1 if they share nuclei, −1 if they avoid each other, and 0 if that cannot be told."""
        return (self.interval[0] > 1) - (self.interval[1] < 1)


@dataclass(frozen=True)
class AmplifiedClasses(History):
    """Its `clones` only group the nuclei by their amplified genes, and it has no order.

    It is a `History` because programs read the groups, the slide and the nuclei by those names.
    """

    resolved: ClassVar[bool] = False
    amplifications: tuple[Amplification, ...] = ()  # type: ignore[misc]
    links: tuple[Link, ...] = ()  # type: ignore[misc]

    def aberrations_at(
        self, state: Copies, doublings: int, probes: Sequence[Probe]
    ) -> list[Aberration]:
        """Only high counts are known here, so only a high centromere is a reference."""
        return [
            own if (own.reference_copies or 0) >= AMPLIFIED else replace(own, reference_copies=None)
            for own in super().aberrations_at(state, doublings, probes)
        ]
