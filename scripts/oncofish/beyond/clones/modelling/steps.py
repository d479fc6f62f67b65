"""What one edge of a tumour's tree does to the copies of one locus."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.modelling.ladder import COPIES, level_of
from oncofish.method.counts.table import DIPLOID

# The next four are set by hand, as whole genomes show only where a path has ended.
# A step that would restore the baseline is this much rarer than others.
_UNDOING = 0.5
# More copies give more chances to change, up to this many times those of two copies.
_MAX_DOSE = 2.5
# The share of gains that are amplifications, their fewest rungs, and the odds of one rung more.
_JUMPS, _MIN_JUMP, _JUMP_GOES_ON = 0.15, 4, 0.86
# How often a gain and a loss go on for one more copy. At a fast tempo, gains also pile up.
_GAIN_GOES_ON, _LOSS_GOES_ON = 0.15, 0.06
# A doubled genome has copies to spare, so its losses pile up too, at this part of their rate. Two
# of four copies may thus be two losses after the doubling, and not one before it.
_PILING_LOSSES = 0.5
# How much rarer the loss of the last copy is, and the share of losses that take all copies at
# once. Set by hand: CDKN2A has no copy in 10% of PCAWG's tumours, and most other genes in none.
_LAST_COPY, _ALL_COPIES, _LAST_COPY_IF_NEEDED = 0.15, 0.05, 0.0001
# A doubled genome falls below half of its copies this much more seldom than to other numbers. With
# this, the fit gives one copy to as many loci as PCAWG's doubled tumours have: 2%.
_BELOW_HALF = 0.2
# How often a rearrangement gives one signal, two or three. A dual fusion probe shows two.
_FIRST_SIGNALS = (0.48, 0.48, 0.04)
# A rearrangement is not undone. Its last signal goes this much more seldom than another's.
_UNDONE = 0.001


class Tempo(NamedTuple):
    """Rates for a locus with two copies."""

    gain: float
    loss: float
    long_steps: float = 1  # multiplies the chance that a change is of more than one copy


@dataclass(frozen=True)
class Locus:
    normal: int
    is_ploidy: bool = False
    is_auxiliary: bool = False
    is_rearrangement: bool = False
    is_chromosome: bool = False
    is_y: bool = False  # a cell does well without it
    may_be_deleted: bool = False  # whether tumours are known to lose every copy of it
    is_human: bool = True
    arm: str | None = None
    gain: float = 1  # how much more often it is gained than the usual locus
    loss: float = 1


def transitions(
    locus: Locus, doublings: int, tempo: Tempo, gain: np.ndarray, loss: np.ndarray, levels: int
) -> np.ndarray:
    """[..., from, to], for each of the factors `gain` and `loss` on the tempo's rates."""
    copies, baseline = COPIES[:levels], max(locus.normal, 1) * 2**doublings
    # A lost gene comes back only as a mistake of ours. A lone X or Y changes as often as a pair.
    dose = (copies / DIPLOID).clip(0.001, _MAX_DOSE) * (DIPLOID if locus.normal == 1 else 1)
    up = _step_sizes(
        1,
        _GAIN_GOES_ON * tempo.long_steps,
        _JUMPS * tempo.long_steps,
        tempo.gain * tempo.long_steps,
    )
    falls = _step_sizes(-1, _LOSS_GOES_ON * tempo.long_steps, _JUMPS * tempo.long_steps)
    piling = _PILING_LOSSES * tempo.loss * (doublings > 0)
    steps_down = _step_sizes(-1, _LOSS_GOES_ON * tempo.long_steps, 0, piling)
    down = np.where(2 * baseline <= COPIES[:, None], falls, steps_down)[:levels]
    up = up[:levels] * (dose * np.where(baseline - 1 == copies, _UNDOING, 1))[:, None]
    down = down * (dose * np.where(baseline + 1 == copies, _UNDOING, 1))[:, None]
    if locus.normal == DIPLOID:
        down[:, : baseline // 2] *= _BELOW_HALF**doublings
    if locus.is_rearrangement:
        up[0, 1 : 1 + len(_FIRST_SIGNALS)] = _FIRST_SIGNALS
        down[:, 0] *= _UNDONE
    elif locus.may_be_deleted:
        down[:, 0] *= _LAST_COPY
        down[1 : baseline + 1, 0] += _ALL_COPIES
    elif not locus.is_y:
        # No cell lives without a whole chromosome.
        down[:, 0] *= 0 if locus.is_chromosome else _LAST_COPY_IF_NEEDED
    gains, losses = (
        np.asarray(factor)[..., None] for factor in (tempo.gain * gain, tempo.loss * loss)
    )
    total = gains * up.sum(axis=1) + losses * down.sum(axis=1)
    rates = gains[..., None] * up[:, :levels] + losses[..., None] * down[:, :levels]
    changed = -np.expm1(-total) / total.clip(1e-300)
    return np.asarray(np.exp(-total)[..., None] * np.eye(levels) + rates * changed[..., None])


def trisomies(locus: Locus, chance: float, levels: int) -> np.ndarray:
    """[from, to]: one bad division, which gives each copy of a chromosome a twin with this chance.

    Only a trunk has it, so only the row of the normal copies is filled in.
    """
    table = np.eye(levels)
    for gained in range(locus.normal + 1):
        ways = math.comb(locus.normal, gained)
        odds = chance**gained * (1 - chance) ** (locus.normal - gained)
        table[locus.normal, level_of(locus.normal + gained)] = ways * odds
    return table


@lru_cache(maxsize=256)
def _step_sizes(direction: int, goes_on: float, jumps: float, rate: float = 0) -> np.ndarray:
    """[from, to]: where a change in this direction ends. Most are short, and a few jump."""
    rungs = np.arange(len(COPIES))
    length = direction * (rungs - rungs[:, None])
    short = np.cumprod([1, *(goes_on + rate / (rungs + 2))])
    far = np.where(rungs + 1 >= _MIN_JUMP, _JUMP_GOES_ON**rungs, 0)
    by_length = (1 - jumps) * short[:-1] / short.sum() + jumps * far / far.sum()
    return np.where(length > 0, by_length[length.clip(1) - 1], 0)
