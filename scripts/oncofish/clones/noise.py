"""How a nucleus of a clone is miscounted."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from oncofish.counts.classes import STARTS

# The copy number that stands for each class.
TYPICAL = np.array([*range(10), 12, 17, 24, 39, 70, 130])
MISSED_IF_CUT = 0.3
# Amplified genes vary from cell to cell, by about this share of their copies beyond four.
_SPREAD = 0.3

_SPOTS = np.arange(TYPICAL[-1] + 20)
_LOG_FACTORIAL = np.array([math.lgamma(n + 1) for n in _SPOTS])
_GAP = _SPOTS[None, :] - _SPOTS[:, None]


def _true_copies() -> np.ndarray:
    """Classes by copy numbers: what the cells of a clone really have."""
    spread = _SPREAD * (TYPICAL[:, None] - 4).clip(0) + 1e-3
    chances = np.exp(-0.5 * ((_SPOTS - TYPICAL[:, None]) / spread) ** 2)
    return chances / chances.sum(axis=1, keepdims=True)


_TRUE = _true_copies()
_LOG_CHOOSE = np.where(
    _GAP <= 0, _LOG_FACTORIAL[:, None] - _LOG_FACTORIAL - _LOG_FACTORIAL[np.abs(_GAP)], -np.inf
)


@lru_cache(maxsize=16)
def seen_chances(missed: float) -> np.ndarray:
    """Classes by the number of true spots seen: binomial."""
    return _TRUE @ np.exp(_LOG_CHOOSE + _SPOTS * math.log(1 - missed) - _GAP * math.log(missed))


def log_chances(seen: np.ndarray, extra: float) -> np.ndarray:
    """log P(class counted | class of the clone), once Poisson false spots are added."""
    rate = extra * (TYPICAL[:, None] + 1)
    false = np.exp(_SPOTS[:40] * np.log(rate) - rate - _LOG_FACTORIAL[:40])
    counted = np.array([np.convolve(a, b) for a, b in zip(seen, false)])
    return np.log(np.add.reduceat(counted, STARTS, axis=1) + 1e-9)


@dataclass(frozen=True)
class Noise:
    """c copies read as Binomial(c, 1 − missed) + Poisson(extra (c + 1)).

    A share `cut` of nuclei were cut by the knife, and miss 30% of what is left.
    """

    missed: float = 0.04
    extra: float = 0.012
    cut: float = 0.04

    @cached_property
    def tables(self) -> list[np.ndarray]:
        """`log_chances` for a whole nucleus and for a cut one."""
        if_cut = 1 - (1 - self.missed) * (1 - MISSED_IF_CUT)
        return [log_chances(seen_chances(missed), self.extra) for missed in (self.missed, if_cut)]

    def log_likelihoods(self, observed: np.ndarray, clones: np.ndarray) -> list[np.ndarray]:
        """Clones by observed states, both in classes: of being whole, and cut, and so counted."""
        held = one_hot(observed).T
        return [
            table[clones].reshape(len(clones), -1) @ held + math.log(share)
            for table, share in zip(self.tables, (1 - self.cut, self.cut))
        ]


def one_hot(states: np.ndarray) -> np.ndarray:
    """States by (gene, class)."""
    return np.eye(len(STARTS))[states].reshape(len(states), -1)


def _likeliest(score: Callable[[float], float], start: float, low: float, high: float) -> float:
    """The top of a parabola through three points on a log scale: one Newton step."""
    below, here, above = (score(start * math.exp(step)) for step in (-0.2, 0.0, 0.2))
    bend = 2 * here - below - above
    step = 0.1 * (above - below) / bend if bend > 1e-12 else math.copysign(1, above - below)
    return min(max(start * math.exp(min(max(step, -1), 1)), low), high)


def reestimated(noise: Noise, whole: np.ndarray, cut: np.ndarray) -> Noise:
    """From the expected counts of (true class, counted class) in whole nuclei and in cut ones.

    The floors keep a very clean sample from making a clone of every state.
    """

    def score(missed: float, extra: float) -> float:
        tables = Noise(missed, extra).tables
        return float((whole * tables[0]).sum() + (cut * tables[1]).sum())

    missed = _likeliest(lambda m: score(m, noise.extra), noise.missed, 0.015, 0.6)
    extra = _likeliest(lambda e: score(missed, e), noise.extra, 0.005, 0.1)
    share = float(cut.sum() / max(whole.sum() + cut.sum(), 1e-9))
    return Noise(missed, extra, min(max(share, 0.01), 0.3))
