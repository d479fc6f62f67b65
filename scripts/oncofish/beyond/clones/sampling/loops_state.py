"""The working state of a chain, and its random draws. `modelling/arrays.py` names the sizes."""

from typing import NamedTuple

import numpy as np

from oncofish.beyond.clones.modelling.arrays import Counting, Evolution, Forest, Nuclei, Slides
from oncofish.compiling import inner

_FEW = 5  # so many nuclei are drawn faster one by one


class Mixture(NamedTuple):
    """The likelihood of the patterns, and the clone and mode last drawn for each nucleus."""

    rows: np.ndarray  # [root or leaf, locus]: its row of `Slides.chances`
    mode_shares: np.ndarray  # [root or leaf, sample, mode]
    round_shares: np.ndarray  # [sample, the bits of the failed rounds]
    by_clone: np.ndarray  # [root or leaf, pattern]
    total: np.ndarray  # [pattern]
    # These four hold the nuclei that a filter has removed too.
    groups: np.ndarray  # [group, 4]: a reading, a root or leaf, a mode, and its nuclei
    listed: np.ndarray  # [1]: how many rows of `groups` are in use
    tally: np.ndarray  # [sample, root or leaf, mode]
    strays: np.ndarray  # [sample, stray]
    seen: np.ndarray  # [sample, root or leaf and then stray]: the nuclei of the table
    kept: np.ndarray  # [sample]: an index into KEPT_VALUES


class Candidates(NamedTuple):
    """States that the chains have had before, and that are worth proposing again."""

    states: np.ndarray  # [candidate, locus and doublings]
    weights: np.ndarray  # [candidate]


class Scratch(NamedTuple):
    """Working space, as compiled loops allocate nothing."""

    modes: np.ndarray  # [reading of one pattern and mode]
    by_mode: np.ndarray  # likewise: nuclei
    by_clone: np.ndarray  # [root or leaf and then stray]: nuclei
    weights: np.ndarray  # [any one choice]
    phases: np.ndarray  # [normal or tumour, phase]
    moved: np.ndarray  # [sample]
    states: np.ndarray  # [node, locus and doublings]
    order: np.ndarray  # [node]
    old_levels: np.ndarray  # [node]
    counters: np.ndarray  # [root or leaf]
    evidence: np.ndarray  # [node, level]
    log_evidence: np.ndarray  # [root or leaf, level]
    edges: np.ndarray  # [node, doublings above, doublings]
    entries: np.ndarray  # [locus, entry, 4]: level, level counted, mode and nuclei
    entry_count: np.ndarray  # [locus]
    saved: np.ndarray  # [root or leaf, pattern]: the likelihoods before a leap
    saved_shares: np.ndarray  # [sample, root or leaf]
    saved_rates: np.ndarray  # [of the slide or of a locus, sample, rate]
    fitted: np.ndarray  # [before a leap or after it, sample, root or leaf]: shares
    entry_index: np.ndarray  # [level, level counted, mode], −1 between uses


class Sampler(NamedTuple):
    """All that a move reads or changes."""

    nuclei: Nuclei
    counting: Counting
    evolution: Evolution
    candidates: Candidates
    forest: Forest
    slides: Slides
    mixture: Mixture
    scratch: Scratch


@inner
def uniform_index(rng: np.random.Generator, limit: int) -> int:
    return int(rng.random() * limit)


@inner
def weighted_index(rng: np.random.Generator, weights: np.ndarray, limit: int) -> int:
    """An index below `limit`, drawn in proportion to its weight."""
    total = 0.0
    for index in range(limit):
        total += weights[index]
    left = rng.random() * total
    last_possible = 0
    for index in range(limit):
        if weights[index] > 0:
            last_possible = index
            left -= weights[index]
            if left < 0:
                break
    return last_possible


@inner
def deal(
    rng: np.random.Generator, number: int, weights: np.ndarray, limit: int, parts: np.ndarray
) -> None:
    """Set the first `parts` to a multinomial draw of `number`, in proportion to the weights."""
    left = 0.0
    for index in range(limit):
        parts[index] = 0
        left += weights[index]
    first = 0
    while number > _FEW and first < limit:
        if weights[first] > 0:
            parts[first] = rng.binomial(number, weights[first] / max(left, weights[first]))
            number -= parts[first]
            left -= weights[first]
        first += 1
    # Only rounding can leave a nucleus over when no weight is left.
    first = first if first < limit else 0
    for _ in range(number):
        parts[first + weighted_index(rng, weights[first:], limit - first)] += 1


@inner
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    """The Metropolis-Hastings rule. A ratio that is not a number is refused."""
    return rng.random() < np.exp(log_ratio)


@inner
def normalise(weights: np.ndarray, limit: int) -> float:
    """Divide the first weights by their total, and return that."""
    total = 0.0
    for index in range(limit):
        total += weights[index]
    for index in range(limit):
        weights[index] /= total
    return total


@inner
def copy_row(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]
