"""The model and its unknowns as arrays, on which compiled loops can work.

Sizes in the comments: a *sample* is one slide; a *locus* is a gene, a centromere or the ploidy
column; a *pattern* is a distinct row of counts in one sample; a *level* is a rung of `ladder.py`.
A nucleus's *mode* is its phase and how much of it the knife left.
"""

from typing import NamedTuple

import numpy as np

RESTING, S_PHASE, G2, TOUCHING, PHASES = range(5)
# The phase of each mode; `modes.py` says what else a mode is.
PHASE_OF = np.repeat([RESTING, S_PHASE, G2, TOUCHING], [8, 9, 5, 10])
MODES = len(PHASE_OF)
# What each locus has of its own on a slide, and what all loci of a slide share.
MISSED, EXTRA, FAILED, SPREAD, LOCUS_RATES = range(5)
INSTABILITY, OVERLAP, SECTION, ENLARGEMENT, SLIDE_RATES = range(5)
# A nucleus that belongs to no clone is an outlier, or blank: no probe worked in it.
OUTLIER, BLANK, STRAYS = range(3)
# The root of the tree is the normal state. A node that is not in use has the parent FREE.
ROOT, FREE = 0, -1
NO_LOCUS = -1
MAX_DOUBLINGS = 2
TRUNK, STAGES = MAX_DOUBLINGS + 1, MAX_DOUBLINGS + 2
TEMPOS = 16
# Sizes of nuclei, three to each doubling of the volume.
NORMAL_SIZE, MAX_SIZE = 3, 11
# More nuclei than this are never in S phase, or in G2 or touching. The prior is cut off there.
MAX_S_PHASE, MAX_DOUBLES = 0.15, 0.25
# The chance of any one count that nothing explains, such as a typing error.
WILD = 2e-5
# The log prior of each further origin of a rearrangement. A chain can still leave such a start.
REPEAT = -12.0
# A tumour evolves in bursts or step by step, and selection may favour a locus's gain or its loss.
PUNCTUATED, GRADUAL, REGIMES = range(3)
NEUTRAL, FAVOURS_GAIN, FAVOURS_LOSS, SELECTIONS = range(4)


class Nuclei(NamedTuple):
    """The data."""

    counts: np.ndarray  # [pattern, locus]: the level counted; `levels[locus]` if its round failed
    sample: np.ndarray  # [pattern]
    cells: np.ndarray  # [pattern]
    stray_likelihood: np.ndarray  # [pattern, stray]
    measured: np.ndarray  # [sample, locus]
    levels: np.ndarray  # [locus]: how many levels a clone may have there


class Counting(NamedTuple):
    """How copies become spots, for every value of the slide's rates; see `slide.py`."""

    reading: np.ndarray  # [missed, extra, level in the nucleus, level counted, mode]
    variation: np.ndarray  # [instability, overlap, spread, level of the clone, level in a nucleus]
    failure: np.ndarray  # [failed]
    failed_counts: np.ndarray  # [locus, level counted]: what a nucleus shows when the locus fails
    cut_shares: np.ndarray  # [section, size, mode]: the share of the mode within its phase
    read_as: np.ndarray  # [locus, mode]: the mode by which the locus is read
    volume: np.ndarray  # [locus, level]: what it adds to the volume of a nucleus
    locus_prior: np.ndarray  # [sample, locus, rate, value]: logarithms
    slide_prior: np.ndarray  # [sample, rate, value]: logarithms
    phase_prior: np.ndarray  # [sample, normal or tumour, phase]: Dirichlet weights
    stray_prior: np.ndarray  # [stray, and last the rest]: Dirichlet weights


class Evolution(NamedTuple):
    """The prior of the tree; see `evolution.py`.

    The `stage` of an edge is TRUNK, or else the doublings above it. `doubles` is 0 or 1.
    """

    steps: np.ndarray  # [kind of locus, selection, stage, doubles, from, to, tempo]
    tempo_shares: np.ndarray  # [regime, stage, doubles, tempo]
    selection_shares: np.ndarray  # [regime, locus, selection]
    kind: np.ndarray  # [locus]
    doubled: np.ndarray  # [level]: the level of twice the copies
    halved: np.ndarray  # [level]: the level of half the copies
    size_prior: np.ndarray  # [regime, clones]: log prior of the regime and of one labelled forest
    rearrangements: np.ndarray  # the loci that leave zero just once in a history
    # On a trunk, a locus has the copies of the one before it on its arm with the chance `same_arm`.
    leader: np.ndarray  # [locus]: that one, or NO_LOCUS
    follower: np.ndarray  # [locus]: the one whose leader it is, or NO_LOCUS
    same_arm: float


class Forest(NamedTuple):
    """Binary trees that hang from the normal state, each by its trunk.

    Nodes from 1 to the maximum number of clones are leaves, and the rest are forks. Only the root
    and the leaves have nuclei. A living ancestor is a leaf with the same state as its fork.
    """

    parent: np.ndarray  # [node]
    state: np.ndarray  # [node, locus]: levels; a last column counts the doublings since the root
    tempo: np.ndarray  # [node]: that of the edge above it
    shares: np.ndarray  # [sample, root or leaf]
    selection: np.ndarray  # [locus]
    regime: np.ndarray  # [1]


class Slides(NamedTuple):
    """The rates of each sample's slide. Whole numbers index the values in `slide.py`."""

    locus_rates: np.ndarray  # [sample, locus, rate]
    slide_rates: np.ndarray  # [sample, rate]
    phase_shares: np.ndarray  # [sample, normal or tumour, phase]
    stray_shares: np.ndarray  # [sample, stray, and last the rest]
    # [sample, locus, level, level counted, mode], as these rates give it. Normal nuclei do not
    # vary as a clone's do, and have the last level to themselves.
    chances: np.ndarray
