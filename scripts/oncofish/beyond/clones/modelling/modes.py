"""The modes of a nucleus: how far it has copied its genome, and how much of it the knife left.

Rarer kinds of nuclei have fewer cuts, which keeps the modes few.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.modelling.arrays import G2, PHASE_OF, RESTING, S_PHASE, TOUCHING
from oncofish.method.counts.probes import Kind as ProbeKind
from oncofish.method.counts.probes import Probe

# The share of a nucleus that the knife has left.
CUT_VALUES = np.array([1, 0.93, 0.85, 0.76, 0.67, 0.58, 0.48, 0.36])


class Kind(NamedTuple):
    phase: int
    share: float  # within its phase
    genomes: float  # of its own clone; a fraction is a genome that is being copied
    normal_genomes: int  # of a normal nucleus that touches it
    growth: int  # how many sizes larger it is than a resting nucleus
    cuts: tuple[int, ...]  # indices into CUT_VALUES


_MID_S = Kind(S_PHASE, 1 / 3, 1.5, 0, 2, (0, 3, 6))
# Two resting nuclei of one clone that touch cannot be told from one in G2.
_KINDS = (
    Kind(RESTING, 1, 1, 0, 0, tuple(range(len(CUT_VALUES)))),
    Kind(S_PHASE, 1 / 3, 1.2, 0, 1, (0, 3, 6)),
    _MID_S,
    Kind(S_PHASE, 1 / 3, 1.82, 0, 2, (0, 3, 6)),
    Kind(G2, 1, 2, 0, 3, (0, 2, 4, 5, 7)),
    Kind(TOUCHING, 0.79, 1, 1, 0, (0, 2, 4, 6)),
    # One of the two is dividing. It is rare, but one such pair would prove a doubled clone.
    Kind(TOUCHING, 0.07, 1, 2, 1, (0, 5)),
    Kind(TOUCHING, 0.07, 2, 1, 2, (0, 5)),
    Kind(TOUCHING, 0.07, 3, 0, 2, (0, 5)),
)


class Mode(NamedTuple):
    kind: Kind
    cut: int


MODE_LIST = [Mode(kind, cut) for kind in _KINDS for cut in kind.cuts]
assert [mode.kind.phase for mode in MODE_LIST] == PHASE_OF.tolist()
LEFT_OF = CUT_VALUES[[mode.cut for mode in MODE_LIST]]


def shares_within_phases(by_cut: np.ndarray) -> np.ndarray:
    """From [..., size, cut] to [..., size, mode]. The largest size stands in for any above it."""
    sizes, columns = np.arange(by_cut.shape[-2]), []
    for kind, cut in MODE_LIST:
        # Each cut is shared between the two of this kind that lie around it.
        weights = np.interp(np.arange(len(CUT_VALUES)), kind.cuts, np.array(kind.cuts) == cut)
        grown = (sizes + kind.growth).clip(max=sizes[-1])
        columns.append(kind.share * by_cut[..., grown, :] @ weights)
    return np.stack(columns, axis=-1)


def modes_read(probes: Sequence[Probe]) -> np.ndarray:
    """[locus, mode]: the mode by which each locus is read."""
    return np.array([[_read_as(probe, mode) for mode in MODE_LIST] for probe in probes])


def _read_as(probe: Probe, mode: Mode) -> int:
    """A lab's ploidy is a judgement of the whole nucleus.

    The knife does not thin it as it does spots, and a dividing or touching nucleus may or may not
    be scored higher, as in mid S phase. To a rearrangement, a touching normal nucleus adds nothing.
    """
    kind, cut = mode
    if probe.kind == ProbeKind.PLOIDY:
        return 0 if kind.phase == RESTING else MODE_LIST.index(Mode(_MID_S, 0))
    if probe.normal == 0 and kind.normal_genomes:
        [kind] = [own for own in _KINDS if (own.genomes, own.normal_genomes) == (kind.genomes, 0)]
    return MODE_LIST.index(Mode(kind, cut))
