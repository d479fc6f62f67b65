"""A simulated slide with every fault that real ones have.

It follows the nuclei spot by spot, and shares no code or table with the model in `clones/`.
"""

from dataclasses import dataclass

import numpy as np

from oncofish.method.counts.table import DIPLOID

_SMALLEST_SCORED = 0.35


@dataclass(frozen=True)
class Slide:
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
        spots = rng.binomial(copies, self._left_by_knife(copies, rng) * (1 - self.missed))
        touches = rng.random((len(spots), 1)) < self.touching
        spots = spots + touches * spots[rng.permutation(len(spots))]
        spots = spots + rng.binomial(spots, self.split) + rng.poisson(self.background, spots.shape)
        return spots * (rng.random(spots.shape) >= self.failed)

    def _replicated(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """In G2 every locus is there twice, and in S phase those that replicate early."""
        phase = rng.random((len(copies), 1))
        progress = np.where(phase < self.g2 + self.s_phase, rng.random(phase.shape), 0)
        progress[phase < self.g2] = 1
        return copies * (1 + (rng.random(copies.shape) < progress))

    def _left_by_knife(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """[nucleus, 1]: the share of its volume inside the section. Small pieces are not scored."""
        left = np.ones(len(copies))
        if self.thickness is None:
            return left[:, None]
        diameters = (np.median(copies, axis=1).clip(1, 12) / DIPLOID) ** (1 / 3)
        thickness = self.thickness / diameters * rng.lognormal(0, 0.08, len(copies))
        unscored = np.arange(len(copies))
        for _ in range(100):
            top = rng.uniform(0, 1 + thickness[unscored])
            left[unscored] = _cap(top) - _cap(top - thickness[unscored])
            unscored = unscored[left[unscored] < _SMALLEST_SCORED]
        return left[:, None]


def _cap(height: np.ndarray) -> np.ndarray:
    """The share of a sphere of diameter 1 that lies below this height."""
    height = height.clip(0, 1)
    return height**2 * (3 - 2 * height)


def faulty_slide(rng: np.random.Generator, probes: int, sections: bool = False) -> Slide:
    """Every fault at a random rate. One probe is weak, and one splits its spots."""
    missed, split = rng.uniform(0.01, 0.06, probes), rng.uniform(0.002, 0.015, probes)
    missed[rng.integers(probes)] = rng.uniform(0.08, 0.18)
    split[rng.integers(probes)] = rng.uniform(0.03, 0.08)
    return Slide(
        missed=missed,
        split=split,
        background=rng.uniform(0, 0.015, probes),
        failed=rng.uniform(0, 0.025, probes),
        s_phase=rng.uniform(0, 0.06),
        g2=rng.uniform(0, 0.08),
        touching=rng.uniform(0, 0.04),
        thickness=rng.uniform(0.55, 0.9) if sections else None,
    )
