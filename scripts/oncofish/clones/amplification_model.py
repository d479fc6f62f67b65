"""A slide that is too noisy for clones: which genes are amplified, and in which nuclei."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import comb, gammaln, softmax

from oncofish.clones.fit_check import DRAWN_NUCLEI, PredictiveCheck, check_fit
from oncofish.clones.history import (
    LIKELY,
    NORMAL,
    Amplification,
    AmplifiedClasses,
    Clone,
    Control,
    Copies,
    Doubling,
    Link,
    Sampling,
    Step,
)
from oncofish.clones.mcmc.chains import CHAINS, MAX_R_HAT, Snapshot, are_agreed, diagnose
from oncofish.clones.model.joint import JointModel
from oncofish.clones.model.prior import genome_prior
from oncofish.clones.summarise.likely_clones import Membership, deconvolved, interval_around
from oncofish.clones.summarise.slide_faults import abnormal_support, estimated_slide
from oncofish.counts.changes import GAIN, Change
from oncofish.counts.positions import FieldEffect
from oncofish.counts.sample import Sample
from oncofish.counts.table import CountTable, distinct_rows
from oncofish.counts.tallies import AMPLIFIED
from oncofish.seeds import drawn_indices

# --- Hamiltonian Monte Carlo
#
# The posterior is smooth, with some dozens of parameters. Libraries for this bring their own
# compilers of gradients, and our gradient is known.

Density = Callable[[np.ndarray], tuple[float, np.ndarray]]  # its logarithm, with the gradient
LEAPFROG_STEPS = 5
_WARM_UP, _FIRST_STEP, _TARGET_ACCEPTANCE = 30, 0.35, 0.8
_HESSIAN_STEP, _STARTS = 1e-3, 2
# No direction is taken to be wider than the priors are.
_MIN_CURVATURE = 0.5


def _scale_at(mode: np.ndarray, density: Density) -> np.ndarray:
    """The matrix that takes a standard normal to Laplace's approximation."""
    slope = density(mode)[1]
    curvature = np.array(
        [slope - density(mode + nudge)[1] for nudge in _HESSIAN_STEP * np.eye(len(mode))]
    )
    values, vectors = np.linalg.eigh((curvature + curvature.T) / (2 * _HESSIAN_STEP))
    return np.asarray(vectors / np.sqrt(values.clip(_MIN_CURVATURE)) @ vectors.T)


def _mode(density: Density, start: np.ndarray) -> np.ndarray:
    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = density(point)
        return -value, -slope

    options = {"maxiter": 300, "ftol": 1e-7, "maxcor": 30}
    return np.asarray(minimize(loss, start, jac=True, method="L-BFGS-B", options=options).x)


def _chain(
    density: Density, mode: np.ndarray, scale: np.ndarray, draws: int, rng: np.random.Generator
) -> list[np.ndarray]:
    point, usual_step, points = mode + scale @ rng.normal(0, 0.5, len(mode)), _FIRST_STEP, []
    value, slope = density(point)
    for number in range(_WARM_UP + draws):
        step, momentum = usual_step * rng.uniform(0.5, 1.5), rng.normal(size=len(mode))
        energy, end, end_slope = momentum @ momentum / 2 - value, point, slope
        for _ in range(LEAPFROG_STEPS):
            momentum = momentum + step / 2 * end_slope @ scale
            end = end + step * scale @ momentum
            end_value, end_slope = density(end)
            momentum = momentum + step / 2 * end_slope @ scale
        gain = np.nan_to_num(energy - (momentum @ momentum / 2 - end_value), nan=-np.inf)
        chance = np.exp(np.minimum(gain, 0))
        if rng.random() < chance:
            point, value, slope = end, end_value, end_slope
        if number < _WARM_UP:
            usual_step *= np.exp((chance - _TARGET_ACCEPTANCE) / np.sqrt(number + 2))
        points.append(point)
    return points[_WARM_UP:]


def hamiltonian_draws(
    density: Density, start: np.ndarray, chains: int, draws: int, rng: np.random.Generator
) -> np.ndarray:
    """Posterior draws by [chain, draw, parameter]. Each chain starts from a mode that it finds."""
    points = []
    with np.errstate(all="ignore"):  # a leap that diverges is rejected
        for stream in rng.spawn(chains):
            starts = start + stream.normal(0, 0.5, (_STARTS, len(start)))
            modes = [_mode(density, point) for point in starts]
            mode = max(modes, key=lambda point: density(point)[0])
            points.append(_chain(density, mode, _scale_at(mode, density), draws, stream))
    return np.array(points)


# --- The mixture model, in which each gene is amplified or not
#
# A nucleus belongs to a class, which says which of its genes are amplified. It also has a
# brightness, which multiplies the expected spots of all its probes. Each probe has its own
# sensitivity, stray spots, failures, and spread of counts where it is amplified.
#
# Where a probe's counts form a continuum, many such mixtures fit alike, and their classes mean
# nothing. So a gene is *called* amplified by its class only as far as its two classes lie apart.
# Otherwise the labs' rule decides: the nucleus would show six spots, if it were of usual
# brightness.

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
_PARAMETERS_PER_PROBE = len(_PROBE_PRIOR)
# The shares of the classes have a Dirichlet prior of this weight each.
_CLASS_WEIGHT = 0.7
# A probe's classes lie apart if their counts overlap by under the first share, and not at all if by
# over the second. The glioblastomas' overlap by more than that, and simulated populations by less.
_OVERLAPS = 0.08, 0.16
_DIM_LEVELS = 2  # so many of the lowest levels of brightness show too little to place a nucleus
_GRADIENT_STEP = 1e-5  # of the numerical derivatives of the tables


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
    """[..., count]: negative binomial probabilities of the counts below the last bin."""
    counts, size = np.arange(_BINS[-1]), 1 / overdispersion[..., None]
    ways = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    odds = mean[..., None] / size
    return np.asarray(np.exp(ways + counts * np.log(odds) - (counts + size) * np.log1p(odds)))


def count_probabilities(
    probes: np.ndarray, normal: np.ndarray, brightness: np.ndarray = BRIGHTNESS
) -> np.ndarray:
    """The chance of each bin of spot counts, by [..., probe, amplified or not, bin, brightness].

    `probes` has their parameters, by [parameter, ..., probe].
    """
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
    """[class, gene]: which genes each class has amplified. The first class has none.

    If there would be too many classes, the commonest in the counts are kept.
    """
    is_high = counts.states >= AMPLIFIED
    is_ever_high = (counts.states.max(axis=0) >= AMPLIFIED).tolist()
    if 2 ** sum(is_ever_high) <= _MAX_CLASSES:
        return np.array(
            list(product(*(range(1 + can_be_amplified) for can_be_amplified in is_ever_high)))
        )
    patterns, pattern_of = distinct_rows(is_high.astype(np.int64))
    commonest = np.argsort(-np.bincount(pattern_of, counts.cells), kind="stable")[:_MAX_CLASSES]
    return np.unique(np.vstack([0 * patterns[0], patterns[commonest]]), axis=0)


class ClassModel:
    """The mixture of amplification classes. Its posterior is over one vector of all parameters."""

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

    def unpack(self, vector: np.ndarray) -> Parameters:
        size = _PARAMETERS_PER_PROBE * len(self._normal)
        probes, brightness, classes = np.split(vector, [size, size + len(BRIGHTNESS)])
        return Parameters(probes.reshape(_PARAMETERS_PER_PROBE, -1), brightness, classes)

    def _joint(self, parameters: Parameters, tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior by [class, pattern, brightness], and each pattern's log-likelihood."""
        genes = self._amplified
        excess = (tables[:, 1] - tables[:, 0])[genes[:, None], self._patterns.T[genes]]
        logs = np.tensordot(self.classes[:, genes], excess, 1)
        logs += self._bins @ tables[:, 0].reshape(-1, len(BRIGHTNESS))
        highest = logs.max(axis=0).max(axis=1)
        prior = softmax(parameters.classes)[:, None, None] * softmax(parameters.brightness)
        joint = prior * np.exp(logs - highest[:, None])
        totals = joint.sum(axis=0).sum(axis=1) + 1e-300
        return joint / totals[:, None], np.log(totals) + highest

    def calls(self, vector: np.ndarray) -> Calls:
        parameters = self.unpack(vector)
        tables = count_probabilities(parameters.probes, self._normal)
        joint, _ = self._joint(parameters, np.log(tables))
        usual = np.average(BRIGHTNESS[1:], weights=softmax(parameters.brightness)[1:])
        at_usual = count_probabilities(parameters.probes, self._normal, np.array([usual]))[..., 0]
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
        dim = joint[..., :_DIM_LEVELS].sum(axis=(0, 2))
        shares = memberships @ self._weights / self.nuclei
        return Calls(shares, memberships[:, self._pattern_of], dim[self._pattern_of], apart)

    def drawn_nuclei(self, vector: np.ndarray, nuclei: int, rng: np.random.Generator) -> np.ndarray:
        """[nucleus, gene]: counts as these parameters give them, each the lowest of its bin."""
        parameters, genes = self.unpack(vector), np.arange(len(self._normal))
        is_amplified = rng.choice(self.classes, nuclei, p=softmax(parameters.classes))
        brightness = rng.choice(len(BRIGHTNESS), (nuclei, 1), p=softmax(parameters.brightness))
        chances = count_probabilities(parameters.probes, self._normal)[
            genes, is_amplified, :, brightness
        ]
        return np.asarray(_BINS[drawn_indices(chances, rng)])

    def log_posterior(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior and its gradient.

        Probes share no parameter, so their finite differences are all taken at once.
        """
        parameters = self.unpack(vector)
        nudges = (
            _GRADIENT_STEP * np.eye(_PARAMETERS_PER_PROBE, _PARAMETERS_PER_PROBE + 1, 1)[..., None]
        )
        tables = np.log(count_probabilities(parameters.probes[:, None] + nudges, self._normal))
        joint, likelihoods = self._joint(parameters, tables[0])
        joint *= self._weights[:, None]
        expected, genes = np.zeros_like(tables[0]), self._amplified  # nuclei
        expected[genes, 1] = self._amplified_bins @ np.tensordot(self.classes.T[genes], joint, 1)
        in_either = self._bins.T @ joint.sum(axis=0)
        expected[:, 0] = in_either.reshape(expected[:, 1].shape) - expected[:, 1]
        gradient = [
            ((tables[1:] - tables[0]) * expected).sum(axis=(2, 3, 4)).ravel() / _GRADIENT_STEP,
            joint.sum(axis=(0, 1)) - self.nuclei * softmax(parameters.brightness),
            joint.sum(axis=(1, 2)) - self.nuclei * softmax(parameters.classes),
        ]
        prior, slope = self._log_prior(vector, parameters)
        return float(self._weights @ likelihoods + prior), np.concatenate(gradient) + slope

    def _log_prior(self, vector: np.ndarray, parameters: Parameters) -> tuple[float, np.ndarray]:
        scores = (vector[: len(self._means)] - self._means) / self._spreads
        shares = softmax(parameters.brightness)
        mean = shares @ BRIGHTNESS
        off = (mean - 1) / _MEAN_BRIGHTNESS_SPREAD
        slope = -scores / self._spreads
        slope[-len(BRIGHTNESS) :] -= off / _MEAN_BRIGHTNESS_SPREAD * shares * (BRIGHTNESS - mean)
        # Gamma variables, which are Dirichlet once they are divided by their sum.
        weights = np.exp(parameters.classes.clip(max=50))
        value = (_CLASS_WEIGHT * parameters.classes - weights).sum() - (
            scores @ scores + off**2
        ) / 2
        return float(value), np.append(slope, _CLASS_WEIGHT - weights)


# --- Populations, amplifications and co-amplification

# Touching and miscounted nuclei may put this share of a noisy slide into any population.
MIN_SHARE = 0.02
_MIN_DRAWS, _UNSEEN_NUCLEI = 12, 0.25
_RANGE_QUANTILES = [0.1, 0.5, 0.9]
# On simulated slides, a log odds ratio is off by about this much beyond the model's own error.
_MISFIT = 0.1
_TAIL, _NORMAL_QUANTILE = 0.025, 1.96


@dataclass(frozen=True)
class _DrawnClasses:
    sample: Sample
    classes: np.ndarray  # [class, gene]
    shares: np.ndarray  # [draw, class], chain by chain
    memberships: np.ndarray  # [class, state]
    dim: np.ndarray  # [state]
    apart: np.ndarray  # [gene]

    def effect(self, weights: np.ndarray) -> FieldEffect:
        """The effect of the fields of view on a weighted sum of the classes' shares."""
        values = weights @ deconvolved(self.memberships, self.sample.gene_counts.cells)
        return FieldEffect.of(self.sample.gene_positions, values[None])

    def share_of(self, weights: np.ndarray) -> tuple[float, tuple[float, float]]:
        drawn = self.shares @ weights
        share = float(drawn.mean())
        return share, self.effect(weights).widened(0, share, interval_around(share, drawn))


def _sample_classes(
    sample: Sample, draws: int, rng: np.random.Generator
) -> tuple[_DrawnClasses, Sampling, PredictiveCheck]:
    model = ClassModel(sample.gene_counts)
    points = hamiltonian_draws(model.log_posterior, model.start, CHAINS, draws, rng)
    shares, sums = [], [np.zeros(1)] * 3
    for point in points.reshape(-1, points.shape[2]):
        expected, *rest = model.calls(point)
        # Those are the shares of the nuclei that were counted, and these are the tumour's.
        shares.append(rng.dirichlet(model.nuclei * expected + _UNSEEN_NUCLEI))
        sums = [total + term for total, term in zip(sums, rest)]
    drawn = _DrawnClasses(
        sample, model.classes, np.array(shares), *(np.divide(s, len(shares)) for s in sums)
    )
    diagnosis = diagnose(drawn.shares.reshape(CHAINS, draws, -1))
    r_hat = float(diagnosis.r_hat.max())
    sampling = Sampling(
        chains=CHAINS,
        sweeps=draws,
        nuclei=model.nuclei,
        error=float(diagnosis.error.max()),
        agreed=r_hat <= MAX_R_HAT,
        r_hat=r_hat,
        effective=float(diagnosis.effective.min()),
    )
    thinned = points[:, :: draws // _MIN_DRAWS].reshape(-1, points.shape[2])
    nuclei = [model.drawn_nuclei(point, DRAWN_NUCLEI // len(thinned), rng) for point in thinned]
    return drawn, sampling, check_fit(sample.gene_counts, np.vstack(nuclei))


def amplified_classes(
    model: JointModel,
    snapshots: list[Snapshot],
    control: Control | None,
    replicates: int,
    rng: np.random.Generator,
) -> AmplifiedClasses:
    """Fit the mixture model to a noisy slide, and group its nuclei by their amplified genes.

    `snapshots` are the draws of the clones' model that showed the slide to be too noisy. A
    population's support is the probability that it holds over MIN_SHARE of the nuclei.
    """
    [sample] = model.samples
    drawn, sampling, fit_check = _sample_classes(sample, max(replicates, _MIN_DRAWS), rng)
    is_present, means = drawn.shares > MIN_SHARE, drawn.shares.mean(axis=0)
    supports, agreed = (
        is_present.mean(axis=0),
        are_agreed(is_present.reshape(CHAINS, -1, len(means))),
    )
    shown = [0, *(k for k in np.argsort(-means, kind="stable") if k and supports[k] > LIKELY)]
    placed = drawn.memberships[shown] * (1 - drawn.dim)
    members = Membership(np.vstack([placed, 1 - placed.sum(axis=0)]), 0 * drawn.dim)
    cells, clones = members.cells(sample), []
    for row, kind in enumerate(shown):
        # As for clones, a share is of the nuclei that belong to one of those that are shown.
        share, (low, high) = drawn.share_of(np.eye(len(means))[kind] / means[shown].sum())
        sizes = cells[row], share, (low, min(high, 1.0))
        if row == 0:
            clones.append(Clone.normal(sample.gene_counts.normal, *sizes))
            continue
        fewest, state, most = _counted_range(sample, members.clones[row], drawn.classes[kind])
        steps = [
            Step(Change(gene, GAIN), copies - normal)
            for gene, copies, normal in zip(sample.genes, state, sample.gene_counts.normal)
            if copies > normal
        ]
        copies = state, fewest, most
        support, is_agreed = float(supports[kind]), bool(agreed[kind])
        clones.append(
            Clone(
                f"group {row}",
                NORMAL,
                tuple(steps),
                (),
                *copies,
                0,
                False,
                support,
                *sizes,
                is_agreed,
            )
        )
    gene_supports = (drawn.shares @ drawn.classes > MIN_SHARE).mean(axis=0)
    genes = np.flatnonzero(gene_supports > LIKELY).tolist()
    amplifications = [_amplification(drawn, gene, float(gene_supports[gene])) for gene in genes]
    amplifications.sort(key=lambda amplification: -amplification.share)
    links = tuple(_link(drawn, *pair) for pair in combinations(genes, 2))
    return AmplifiedClasses(
        genes=sample.genes,
        clones=tuple(clones),
        order=(),
        earliest=(),
        trunk=(),
        carried=(),
        # Nothing is learnt about a doubling.
        doubling=Doubling(genome_prior(sample.is_human).doubled, 0.0, ()),
        abnormal=abnormal_support(model, 0, snapshots),
        slide=estimated_slide(model, 0, snapshots, members.outliers(sample)),
        assignments=members.assignments(sample, [clone.name for clone in clones]),
        control=control,
        sampling=sampling,
        amplifications=tuple(amplifications),
        links=links,
        replicates=replicates,
        probes=sample.panel.gene_probes,
        tallies=sample.tallies,
        fit_check=fit_check,
        assumptions=model.assumptions,
    )


def _counted_range(sample: Sample, chances: np.ndarray, is_amplified: np.ndarray) -> list[Copies]:
    """A group's low, median and high counts of its amplified genes. The others stand as normal."""
    counts = sample.gene_counts
    weights = counts.cells * chances + 1e-12
    counted = np.quantile(
        counts.states, _RANGE_QUANTILES, axis=0, weights=weights, method="inverted_cdf"
    )
    # Its spots may be fewer, but its copies are those of an amplification.
    counted[1:] = counted[1:].clip(AMPLIFIED)
    return [tuple(row) for row in np.where(is_amplified, counted, counts.normal).tolist()]


def _amplification(drawn: _DrawnClasses, gene: int, support: float) -> Amplification:
    counts = drawn.sample.gene_counts
    share, interval = drawn.share_of(drawn.classes[:, gene])
    counted = float(counts.cells @ (counts.states[:, gene] >= AMPLIFIED) / counts.total)
    is_distinct = bool(drawn.apart[gene] > LIKELY)
    return Amplification(counts.probes[gene], share, interval, support, counted, is_distinct)


def _link(drawn: _DrawnClasses, first: int, second: int) -> Link:
    """The odds ratio of two genes being amplified in the same nuclei, with its interval.

    They are said to share nuclei only as far as their raw counts bear that out.
    """
    counts, signs = drawn.sample.gene_counts, np.array([1, -1, -1, 1])
    in_corner = np.eye(4)[2 * drawn.classes[:, first] + drawn.classes[:, second]]
    corners = drawn.shares @ in_corner + 0.5 / counts.total
    logs = np.log(corners) @ signs
    variance = logs.var() + _MISFIT**2
    effect = drawn.effect(in_corner @ (signs / corners.mean(axis=0)))
    critical_value = _NORMAL_QUANTILE * effect.stretch(0, variance, _TAIL)
    is_high = counts.states >= AMPLIFIED
    raw_table = np.bincount(2 * is_high[:, first] + is_high[:, second], counts.cells, 4) + 0.5
    counted, middle = np.log(raw_table) @ signs, np.median(logs)
    low, high = (
        middle - critical_value * np.sqrt(variance),
        middle + critical_value * np.sqrt(variance),
    )
    low = min(low, counted - critical_value * np.sqrt((1 / raw_table).sum()))
    ratio, low, high, counted = np.exp(np.clip([middle, low, high, counted], -20, 20)).tolist()
    both = float(corners[:, 3].mean())
    return Link((counts.probes[first], counts.probes[second]), ratio, (low, high), counted, both)
