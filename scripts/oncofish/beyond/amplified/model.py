"""The model of a slide that is too noisy for exact copies: each gene is amplified or not.

A nucleus belongs to a class, which says which of its genes are amplified. It also has a brightness,
which multiplies the expected spots of all its probes. Each probe has its own sensitivity, stray
spots, failures, and spread of counts where it is amplified.

Where a probe's counts form a continuum, many such mixtures fit alike, and their classes mean
nothing. So a gene is *called* amplified by its class only as far as its two classes lie apart.
Otherwise the labs' rule decides: the nucleus would show six spots, if it were of usual brightness.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import comb, gammaln, softmax

from oncofish.method.counts.table import CountTable, distinct_rows
from oncofish.method.counts.tallies import AMPLIFIED
from oncofish.seeds import drawn_indices

# The first is that of a blank nucleus. Their shares are estimated, with their mean held near 1.
BRIGHTNESS = np.array([0.01, 0.12, 0.25, 0.45, 0.7, 1.0, 1.4, 2.0, 3.0])
_USUAL_BRIGHTNESS = np.log([0.03, 0.04, 0.07, 0.12, 0.2, 0.3, 0.17, 0.05, 0.01])
_BRIGHTNESS_SPREAD, _MEAN_BRIGHTNESS_SPREAD = 1.2, 0.04
# High counts are pooled, from each of these to the next.
_BINS = np.array([*range(9), 10, 12, 15, 19, 24, 31, 40])
_MAX_CLASSES = 32
# With more nuclei, small misfits of the model outweigh chance. They then weigh as so many.
MAX_NUCLEI = 1500
# A probe's parameters, as logarithms or logits: the mean and the deviation of each one's prior.
# They are round values, which span the glioblastomas of Walentynowicz et al. 2023.
_PROBE_PRIOR = np.array(
    [
        (np.log(0.5), 0.8),  # the share of the normal copies that show
        (np.log(0.25), 1.0),  # further spots where it is not amplified: of gains, and stray ones
        (np.log(0.25), 0.7),  # their overdispersion
        (np.log(4.0), 0.9),  # where it is amplified, by how much its mean count exceeds AMPLIFIED
        (np.log(0.2), 0.7),  # the overdispersion of that count
        (np.log(0.01), 0.7),  # the share of nuclei in which this probe alone has failed
    ]
)
_OF_A_PROBE = len(_PROBE_PRIOR)
# The shares of the classes have a Dirichlet prior of this weight each.
_CLASS_WEIGHT = 0.7
# A probe's classes lie apart if their counts overlap by under the first share, and not at all if by
# over the second. The glioblastomas' overlap by more than that, and simulated populations by less.
_OVERLAPS = 0.08, 0.16
_DIM = 2  # so many of the lowest levels of brightness show too little to place a nucleus
_STEP = 1e-5  # of the numerical derivatives of the tables


class Parameters(NamedTuple):
    probes: np.ndarray  # [parameter, probe]
    brightness: np.ndarray  # logarithms of weights, likewise below
    classes: np.ndarray


class Calls(NamedTuple):
    """What is called amplified, under one draw of the parameters."""

    shares: np.ndarray  # [class]
    memberships: np.ndarray  # [class, state of the counts]
    dim: np.ndarray  # [state]: the chance that such a nucleus shows too little
    apart: np.ndarray  # [gene]: how far its classes lie apart, from 0 to 1


def _negative_binomial(mean: np.ndarray, overdispersion: np.ndarray) -> np.ndarray:
    """[..., count], up to the last bin."""
    counts, size = np.arange(_BINS[-1]), 1 / overdispersion[..., None]
    ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    odds = mean[..., None] / size
    return np.asarray(np.exp(ways + counts * np.log(odds) - (counts + size) * np.log1p(odds)))


def tables_of(
    probes: np.ndarray, normal: np.ndarray, brightness: np.ndarray = BRIGHTNESS
) -> np.ndarray:
    """[..., probe, amplified or not, bin, brightness], from `probes` [parameter, ..., probe]."""
    seen, further, scatter, excess, spread, failed = np.exp(probes.clip(-12, 6))[..., None]
    # A chance, which bright nuclei bring near to 1.
    shows = (1 + (seen * brightness) ** -6) ** (-1 / 6)
    extra = _negative_binomial(further * brightness, scatter)
    plain, copies = np.zeros_like(extra), normal[:, None]
    for spots in range(min(int(normal.max()) + 1, _BINS[-1])):
        chance = comb(copies, spots) * shows**spots * (1 - shows) ** (copies - spots).clip(0)
        plain[..., spots:] += chance[..., None] * extra[..., : _BINS[-1] - spots]
    amplified = _negative_binomial((AMPLIFIED + excess) * brightness, spread)
    binned = np.add.reduceat(np.stack([plain, amplified], axis=-3), _BINS[:-1], axis=-1)
    tables = np.concatenate([binned, (1 - binned.sum(axis=-1, keepdims=True)).clip(0)], axis=-1)
    fails = (failed / (1 + failed))[..., None, None]
    tables = (1 - fails) * tables + fails * (_BINS == 0)
    # No count is impossible, so one wild nucleus cannot bend the fit.
    return np.asarray(tables + 1e-6).swapaxes(-1, -2)


def _classes_of(counts: CountTable) -> np.ndarray:
    """[class, gene], with no gene amplified in the first. Of too many, the commonest as counted."""
    is_high = counts.states >= AMPLIFIED
    is_ever = (counts.states.max(axis=0) >= AMPLIFIED).tolist()
    if 2 ** sum(is_ever) <= _MAX_CLASSES:
        return np.array(list(product(*(range(1 + own) for own in is_ever))))
    patterns, pattern_of = distinct_rows(is_high.astype(np.int64))
    commonest = np.argsort(-np.bincount(pattern_of, counts.cells), kind="stable")[:_MAX_CLASSES]
    return np.unique(np.vstack([0 * patterns[0], patterns[commonest]]), axis=0)


class ClassModel:
    """Its posterior is over one vector of all the parameters."""

    def __init__(self, counts: CountTable) -> None:
        self.classes, self._normal = _classes_of(counts), np.array(counts.normal)
        bins = np.searchsorted(_BINS, counts.states, side="right") - 1
        self._patterns, self._pattern_of = distinct_rows(bins)
        self.nuclei = min(counts.total, MAX_NUCLEI)
        self._weights = np.bincount(self._pattern_of, counts.cells) * self.nuclei / counts.total
        is_in_bin = self._patterns[..., None] == np.arange(len(_BINS))
        self._bins = csr_array(is_in_bin.reshape(len(is_in_bin), -1), dtype=float)  # of all genes
        # The genes that some class has amplified, and [one of them, bin, pattern].
        self._amplified = np.flatnonzero(self.classes.any(axis=0))
        self._amplified_bins = is_in_bin.transpose(1, 2, 0)[self._amplified] * 1.0
        probes = np.repeat(_PROBE_PRIOR, len(self._normal), axis=0)
        self._means = np.concatenate([probes[:, 0], _USUAL_BRIGHTNESS])
        self._spreads = np.append(probes[:, 1], [_BRIGHTNESS_SPREAD] * len(BRIGHTNESS))

    @property
    def start(self) -> np.ndarray:
        return np.append(self._means, np.zeros(len(self.classes)))

    def parted(self, vector: np.ndarray) -> Parameters:
        size = _OF_A_PROBE * len(self._normal)
        probes, brightness, classes = np.split(vector, [size, size + len(BRIGHTNESS)])
        return Parameters(probes.reshape(_OF_A_PROBE, -1), brightness, classes)

    def _joint(self, own: Parameters, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior by [class, pattern, brightness], and each pattern's log-likelihood."""
        genes = self._amplified
        excess = (tables[:, 1] - tables[:, 0])[genes[:, None], self._patterns.T[genes]]
        logs = np.tensordot(self.classes[:, genes], excess, 1)
        logs += self._bins @ tables[:, 0].reshape(-1, len(BRIGHTNESS))
        highest = logs.max(axis=0).max(axis=1)
        prior = softmax(own.classes)[:, None, None] * softmax(own.brightness)
        joint = prior * np.exp(logs - highest[:, None])
        totals = joint.sum(axis=0).sum(axis=1) + 1e-300
        return joint / totals[:, None], np.log(totals) + highest

    def calls(self, vector: np.ndarray) -> Calls:
        own = self.parted(vector)
        tables = tables_of(own.probes, self._normal)
        joint, _ = self._joint(own, np.log(tables))
        usual = np.average(BRIGHTNESS[1:], weights=softmax(own.brightness)[1:])
        at_usual = tables_of(own.probes, self._normal, np.array([usual]))[..., 0]
        apart = np.interp(at_usual.min(axis=1).sum(axis=1), _OVERLAPS, [1, 0])
        # A nucleus keeps its rank among those of its class, whatever its brightness.
        under_six = at_usual[..., :AMPLIFIED].sum(axis=2)[..., None, None]
        by_rule = ((tables.cumsum(axis=2) - under_six) / tables).clip(0, 1)
        weight, state = apart[:, None, None, None], np.arange(2)[:, None, None]
        called = weight * state + (1 - weight) * by_rule  # [gene, class's state, bin, brightness]
        # Chances by [class as called, class, pattern, brightness].
        chances = np.tile(joint, (len(self.classes), 1, 1, 1))
        for gene, states in enumerate(self.classes.T):
            by_call = np.array([1 - called[gene], called[gene]])[states[:, None], states]
            chances *= by_call.take(self._patterns[:, gene], axis=2)
        memberships = chances.sum(axis=1).sum(axis=2) + 1e-12
        memberships /= memberships.sum(axis=0)
        dim = joint[..., :_DIM].sum(axis=(0, 2))
        shares = memberships @ self._weights / self.nuclei
        return Calls(shares, memberships[:, self._pattern_of], dim[self._pattern_of], apart)

    def drawn_nuclei(self, vector: np.ndarray, nuclei: int, rng: np.random.Generator) -> np.ndarray:
        """[nucleus, gene]: counts as these parameters give them, each the lowest of its bin."""
        own, genes = self.parted(vector), np.arange(len(self._normal))
        is_amplified = rng.choice(self.classes, nuclei, p=softmax(own.classes))
        brightness = rng.choice(len(BRIGHTNESS), (nuclei, 1), p=softmax(own.brightness))
        chances = tables_of(own.probes, self._normal)[genes, is_amplified, :, brightness]
        return np.asarray(_BINS[drawn_indices(chances, rng)])

    def log_posterior(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """With its gradient. Probes share no parameter, so all are nudged at once."""
        own = self.parted(vector)
        nudges = _STEP * np.eye(_OF_A_PROBE, _OF_A_PROBE + 1, 1)[..., None]
        tables = np.log(tables_of(own.probes[:, None] + nudges, self._normal))
        joint, likelihoods = self._joint(own, tables[0])
        joint *= self._weights[:, None]
        expected, genes = np.zeros_like(tables[0]), self._amplified  # nuclei
        expected[genes, 1] = self._amplified_bins @ np.tensordot(self.classes.T[genes], joint, 1)
        in_either = self._bins.T @ joint.sum(axis=0)
        expected[:, 0] = in_either.reshape(expected[:, 1].shape) - expected[:, 1]
        gradient = [
            ((tables[1:] - tables[0]) * expected).sum(axis=(2, 3, 4)).ravel() / _STEP,
            joint.sum(axis=(0, 1)) - self.nuclei * softmax(own.brightness),
            joint.sum(axis=(1, 2)) - self.nuclei * softmax(own.classes),
        ]
        prior, slope = self._log_prior(vector, own)
        return float(self._weights @ likelihoods + prior), np.concatenate(gradient) + slope

    def _log_prior(self, vector: np.ndarray, own: Parameters) -> tuple[float, np.ndarray]:
        scores = (vector[: len(self._means)] - self._means) / self._spreads
        shares = softmax(own.brightness)
        mean = shares @ BRIGHTNESS
        off = (mean - 1) / _MEAN_BRIGHTNESS_SPREAD
        slope = -scores / self._spreads
        slope[-len(BRIGHTNESS) :] -= off / _MEAN_BRIGHTNESS_SPREAD * shares * (BRIGHTNESS - mean)
        # Gamma variables, which are Dirichlet once they are divided by their sum.
        weights = np.exp(own.classes.clip(max=50))
        value = (_CLASS_WEIGHT * own.classes - weights).sum() - (scores @ scores + off**2) / 2
        return float(value), np.append(slope, _CLASS_WEIGHT - weights)
