"""Near-triploid tumours, in which a doubling cannot be proved.

Losses after a doubling end near three copies, and so does a burst of gains without one. The two
tumours then evolve alike, so no count can tell them apart. The sampler has both under one name,
and a share of its draws is read as the burst.
"""

from typing import TYPE_CHECKING

import numpy as np

from oncofish.beyond.clones.history import Phylogeny
from oncofish.beyond.clones.modelling.ladder import Levels, copies_at
from oncofish.method.counts.panel import Panel
from oncofish.method.counts.table import DIPLOID

if TYPE_CHECKING:
    from oncofish.beyond.clones.modelling.arrays import Forest

# The share of apparent doublings that are bursts, by mean copies as a multiple of normal. It is an
# even chance at 2.8 copies, where doubled and undoubled tumours meet, and falls to none at 3.5.
_BURSTS, _TRIPLOID, _TETRAPLOID = 0.5, 1.4, 1.75
# A panel's mean is a rough guide to the genome's, so the reader is warned a little further up.
_BEYOND_DOUBT = 1.85
# An amplified gene counts towards that mean only up to this multiple.
_MAX_MULTIPLE = 3


def with_mimics(forest: "Forest", panel: Panel, rng: np.random.Generator) -> "Forest":
    """The forest, with some of its near-triploid trunks read as not doubled.

    A lab's own ploidy has already been weighed, so with it the forest stays as it is.
    """
    # The summary uses this module too, and should not wait for numba.
    from oncofish.beyond.clones.modelling.arrays import ROOT

    normal = np.array(panel.normal)
    if panel.ploidy is not None or not normal.any():
        return forest
    state = forest.state.copy()
    for trunk in np.flatnonzero((forest.parent == ROOT) & (state[:, -1] > 0)).tolist():
        mean = _mean_multiple(copies_at(Levels(state[trunk, :-1])), normal)
        if rng.random() < np.interp(mean, [_TRIPLOID, _TETRAPLOID], [_BURSTS, 0]):
            state[_subtree(forest.parent, trunk), -1] -= 1
    return forest._replace(state=state)


def near_triploid_copies(phylogeny: Phylogeny) -> float | None:
    """The mean copies of a doubled tumour, if a burst of gains could have made them as well.

    A clone or an ancestor that has not doubled shows what was doubled, and leaves no such doubt.
    """
    root, *clones = phylogeny.clones
    normal = np.array(root.state)
    if not (clones and normal.any() and all(clone.doublings for clone in clones)):
        return None
    multiple = max(_mean_multiple(np.array(clone.state), normal) for clone in clones)
    return DIPLOID * multiple if multiple < _BEYOND_DOUBT else None


def _mean_multiple(copies: np.ndarray, normal: np.ndarray) -> float:
    multiples = copies[normal > 0] / normal[normal > 0]
    return float(multiples.clip(max=_MAX_MULTIPLE).mean())


def _subtree(parents: np.ndarray, top: int) -> list[int]:
    nodes = [top]
    for node in nodes:
        nodes += np.flatnonzero(parents == node).tolist()
    return nodes
