"""Simulated counting: from the true copies of nuclei to the spots that a lab would record."""

from dataclasses import dataclass

import numpy as np

from oncofish.counts.sample import Sample
from oncofish.synthetic.tumour import SimulatedSlide, faulty_slide
from tests.slides import sample_of

CONTROL_NUCLEI = 200
PRIVATE_CHANGE = 0.007  # of each copy in a tumour nucleus, as in the breast samples


@dataclass(frozen=True)
class Lab:
    """One batch of slides."""

    probes: tuple[str, ...]
    normal: tuple[int, ...]
    slide: SimulatedSlide

    def spots(self, copies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        in_tumour = (copies != self.normal).any(axis=1, keepdims=True)
        changes = rng.binomial(1, np.minimum(PRIVATE_CHANGE * copies * in_tumour, 1))
        return self.slide.count(
            copies + np.where(rng.random(copies.shape) < 0.5, changes, -changes), rng
        )

    def sample(
        self, shares: dict[tuple[int, ...], float], nuclei: int, rng: np.random.Generator
    ) -> Sample:
        """`shares` is by state."""
        copies = rng.choice(list(shares), nuclei, p=list(shares.values()))
        return sample_of(self.spots(copies, rng), self.probes, normal=self.normal)

    def control(self, rng: np.random.Generator) -> Sample:
        return self.sample({self.normal: 1.0}, CONTROL_NUCLEI, rng)


def new_lab(
    probes: tuple[str, ...],
    rng: np.random.Generator,
    *,
    sections: bool = False,
    is_faulty: bool = False,
    normal: tuple[int, ...] | None = None,
) -> Lab:
    slide = (faulty_slide if is_faulty else _usual_slide)(rng, len(probes), sections)
    return Lab(probes, normal or (2,) * len(probes), slide)


def _usual_slide(rng: np.random.Generator, probes: int, sections: bool) -> SimulatedSlide:
    """Spots are missed and split about as in the breast samples, and some nuclei are in G2."""
    return SimulatedSlide(
        missed=rng.beta(2, 45, probes),
        split=rng.beta(2, 200, probes),
        background=np.zeros(probes),
        failed=np.zeros(probes),
        g2=rng.beta(2, 50),
        thickness=rng.uniform(0.55, 0.9) if sections else None,
    )
