"""The working state of a chain, and its random draws. `modelling/arrays.py` names the sizes."""

from typing import NamedTuple

import numpy as np

from oncofish.compiling import inner


class Mixture(NamedTuple):
    """The likelihood of the patterns, and the clone and mode last drawn for each nucleus."""

    by_clone: np.ndarray  # [root or leaf, pattern]
    total: np.ndarray  # [pattern]
    nuclei: np.ndarray  # [nucleus, 3]: its pattern, root or leaf, and mode; strays are left out
    listed: np.ndarray  # [1]: how many rows of `nuclei` are in use
    tally: np.ndarray  # [sample, root or leaf, mode]
    strays: np.ndarray  # [sample, stray]


class Candidates(NamedTuple):
    """States that the chains have had before, and that are worth proposing again."""

    states: np.ndarray  # [candidate, locus and doublings]
    weights: np.ndarray  # [candidate]


class Scratch(NamedTuple):
    """Working space, as compiled loops allocate nothing."""

    modes: np.ndarray  # [mode]
    mode_shares: np.ndarray  # [sample, mode]
    rows: np.ndarray  # [locus]
    weights: np.ndarray  # [any one choice]
    phases: np.ndarray  # [normal or tumour, phase]
    moved: np.ndarray  # [sample]
    states: np.ndarray  # [node, locus and doublings]
    order: np.ndarray  # [node]
    old_levels: np.ndarray  # [node]
    counters: np.ndarray  # [root or leaf], 0 between uses
    evidence: np.ndarray  # [node, level]
    edges: np.ndarray  # [node, doublings above, doublings]
    entries: np.ndarray  # [locus, entry, 4]: level, level counted, mode and nuclei
    entry_count: np.ndarray  # [locus]
    saved: np.ndarray  # [root or leaf, pattern]: the likelihoods before a leap
    saved_shares: np.ndarray  # [sample, root or leaf]
    saved_rates: np.ndarray  # [sample, rate]
    fitted: np.ndarray  # [before a leap, after it, or a sum; sample, root or leaf]: shares
    entry_index: np.ndarray  # [level, level counted, mode], −1 between uses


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
