"""Copy-number levels, and the model's data and unknowns as arrays for the compiled loops."""

from typing import NamedTuple, NewType

import numpy as np
from numpy.typing import ArrayLike

# --- Copy-number levels
#
# A clone's copy number is one of COPIES, which has every number up to 12. Above that, spots overlap
# and cannot be counted one by one, so there are four values to each doubling. A level is an index
# into COPIES. It indexes tables and nothing else: sums and doublings are done on copies.

Levels = NewType("Levels", np.ndarray)

MAX_EXACT, MAX_COUNTABLE = 12, 7
_AMPLIFIED = [quarters * 2**power for power in range(2, 9) for quarters in (4, 5, 6, 7)]
COPIES = np.array([*range(MAX_EXACT + 1), 14, 16, 18, *_AMPLIFIED[1:]])
# Where one level ends and the next begins.
BOUNDS = (COPIES[:-1] + COPIES[1:]) / 2


def level_of(copies: ArrayLike) -> Levels:
    """The nearest level to each copy number."""
    return Levels(np.searchsorted(BOUNDS, np.asarray(copies), side="right"))


def is_amplified(levels: Levels) -> np.ndarray:
    """Whether there are so many copies that neighbouring levels cannot be told apart."""
    return copies_at(levels) > MAX_COUNTABLE


def copies_at(levels: Levels) -> np.ndarray:
    return COPIES[levels]


# --- The model's arrays
#
# Sizes in the comments: a *sample* is one slide; a *locus* is a gene, a centromere or the ploidy
# column; a *pattern* is a distinct row of counts in one sample; a *level* is an index into COPIES.
# A nucleus's *mode* is its phase and how much of it the knife left. A *reading* is a pattern, with
# the zeros of some rounds of hybridisation taken as failures; the first readings are the patterns.

RESTING, S_PHASE, G2, TOUCHING, PHASES = range(5)
# The phase of each mode; `slide.py` says what else a mode is.
PHASE_OF = np.repeat([RESTING, S_PHASE, G2, TOUCHING], [8, 9, 5, 10])
MODES = len(PHASE_OF)
# The rates that each locus has on a slide, and the rates that all loci of a slide share.
MISSED, EXTRA, FAILED, SPREAD, LOCUS_RATES = range(5)
INSTABILITY, OVERLAP, SECTION, ENLARGEMENT, FIRST_ROUND = range(5)
ROUNDS = 3  # the maximum number of hybridisation rounds that may have failed on a slide
SLIDE_RATES = FIRST_ROUND + ROUNDS
# The share of nuclei in which a probe, or a round of probes, gives no spot whatever the copies.
FAILED_VALUES = np.array(
    [0.0005, 0.002, 0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.25, 0.4, 0.55, 0.7, 0.85, 0.95, 0.999]
)
ROUND_VALUES = np.array([0, *FAILED_VALUES[2:]])
# The share of its wholly normal nuclei that a table has kept. A filter leaves some if it looked at
# columns that are not analysed.
KEPT_VALUES = np.array([1, 0.3, 0.15, 0.07, 0.03, 0])
# A stray nucleus belongs to no clone: it is junk, or too dim; see `slide.py`.
JUNK, STRAYS = 3, 6  # the number of kinds of junk, which come first, and of all strays
# The root of the tree is the normal state. A node that is not in use has the parent FREE.
ROOT, FREE = 0, -1
NO_LOCUS = -1
MAX_DOUBLINGS = 2
TRUNK, STAGES = MAX_DOUBLINGS + 1, MAX_DOUBLINGS + 2
TEMPOS = 16
# Sizes of nuclei, three to each doubling of the volume.
NORMAL_SIZE, MAX_SIZE = 3, 11
# The maximum share of nuclei in S phase, and in G2 or touching. The prior is truncated there.
MAX_S_PHASE, MAX_DOUBLES = 0.15, 0.25
# The chance of any one count that nothing explains, such as a typing error.
WILD = 2e-5
# The log prior of each further origin of a rearrangement. A chain can still leave such a start.
REPEAT = -12.0
# A tumour evolves in bursts or step by step, and selection may favour a locus's gain or its loss.
PUNCTUATED, GRADUAL, REGIMES = range(3)
NEUTRAL, FAVOURS_GAIN, FAVOURS_LOSS, SELECTIONS = range(4)


class Nuclei(NamedTuple):
    """The spot counts of all the samples."""

    counts: np.ndarray  # [reading, locus]: the level counted; `levels[locus]` if its round failed
    sample: np.ndarray  # [reading]
    failed: np.ndarray  # [reading]: a bit for each round that it takes as failed
    further: np.ndarray  # [pattern and one more]: where its further readings begin
    cells: np.ndarray  # [pattern]
    stray_likelihood: np.ndarray  # [pattern, stray]
    measured: np.ndarray  # [sample, locus]
    levels: np.ndarray  # [locus]: how many levels a clone may have there
    normal: np.ndarray  # [sample]: its wholly normal pattern, which may have no cells
    totals: np.ndarray  # [sample]: its cells
    kept: np.ndarray  # [sample, kept]: the log prior, with the chance that its normal cells stayed


class Counting(NamedTuple):
    """How copies become spots, for every value of the slide's rates; see `slide.py`."""

    reading: np.ndarray  # [missed, extra, level in the nucleus, level counted, mode]
    variation: np.ndarray  # [instability, overlap, spread, level of the clone, level in a nucleus]
    failed_counts: np.ndarray  # [locus, level counted]: what a nucleus shows when the locus fails
    cut_shares: np.ndarray  # [section, size, mode]: the share of the mode within its phase
    read_as: np.ndarray  # [locus, mode]: the mode by which the locus is read
    volume: np.ndarray  # [locus, level]: what it adds to the volume of a nucleus
    locus_prior: np.ndarray  # [sample, locus, rate, value]: logarithms
    slide_prior: np.ndarray  # [sample, rate, value]: logarithms
    phase_prior: np.ndarray  # [sample, normal or tumour, phase]: Dirichlet weights
    stray_prior: np.ndarray  # [sample, stray, and last the rest]: Dirichlet weights


class Evolution(NamedTuple):
    """The prior of the tree; see `prior.py`.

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
    population: np.ndarray  # [locus, level]: the level that stands for its amplified population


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
