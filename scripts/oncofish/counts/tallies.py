"""One probe's spot counts, as a lab would tabulate them, and confidence limits for a share."""

from dataclasses import dataclass

import numpy as np

from oncofish.counts.probes import Probe

# Labs usually call a gene amplified from this many copies.
AMPLIFIED = 6


@dataclass(frozen=True)
class Tally:
    probe: Probe
    nuclei: tuple[int, ...]  # with no spot, with one, with two and so on

    @classmethod
    def of(cls, probe: Probe, counts: np.ndarray, cells: np.ndarray) -> "Tally":
        return cls(probe, tuple(np.bincount(counts, cells).astype(int).tolist()))

    @property
    def total(self) -> int:
        return sum(self.nuclei)

    @property
    def mean(self) -> float:
        return sum(count * nuclei for count, nuclei in enumerate(self.nuclei)) / self.total

    def count(self, fewest: int = 0, most: int | None = None) -> int:
        """The nuclei with from `fewest` to `most` spots."""
        return sum(self.nuclei[fewest : None if most is None else most + 1])

    def share(self, fewest: int = 0, most: int | None = None) -> float:
        return self.count(fewest, most) / self.total

    @property
    def none(self) -> float:
        return self.share(most=0)

    @property
    def fewer(self) -> float:
        return self.share(most=self.probe.normal - 1)

    @property
    def more(self) -> float:
        return self.share(self.probe.normal + 1)

    @property
    def amplified(self) -> float:
        return self.share(AMPLIFIED)


CONFIDENCE = 0.95


def upper_limit(cells: int, total: int) -> float:
    """The one-sided upper limit of `cells / total`, by the inverse beta (Clopper and Pearson)."""
    from scipy.special import betaincinv

    return float(betaincinv(cells + 1, total - cells, CONFIDENCE)) if cells < total else 1.0


def share_interval(cells: int, total: int) -> tuple[float, float]:
    """Clopper and Pearson's 90% interval of a counted share."""
    return 1 - upper_limit(total - cells, total), upper_limit(cells, total)
