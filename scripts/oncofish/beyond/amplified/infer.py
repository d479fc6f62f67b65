"""The populations of a noisy slide, by their amplified genes, and which genes share nuclei."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oncofish.beyond.amplified import hamiltonian
from oncofish.beyond.amplified.model import ClassModel
from oncofish.beyond.amplified.result import Amplification, AmplifiedClasses, Link
from oncofish.beyond.clones.history import (
    LIKELY,
    NORMAL,
    Clone,
    Control,
    Copies,
    Doubling,
    Sampling,
    Step,
)
from oncofish.beyond.clones.modelling.genomes import genome_prior
from oncofish.beyond.clones.modelling.model import Model
from oncofish.beyond.clones.reading.faults import abnormal_support, estimated_slide
from oncofish.beyond.clones.reading.membership import Membership, unblurred
from oncofish.beyond.clones.reading.naming import interval_around
from oncofish.beyond.clones.sampling.chain import Snapshot
from oncofish.beyond.clones.sampling.convergence import MAX_R_HAT, are_agreed, diagnose
from oncofish.beyond.clones.sampling.warm_up import CHAINS
from oncofish.beyond.fit_check import DRAWN_NUCLEI, PredictiveCheck, check_fit
from oncofish.method.counts.positions import FieldEffect
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.tallies import AMPLIFIED
from oncofish.method.events.changes import GAIN, Change

# Touching and miscounted nuclei may put this share of a noisy slide into any population.
MIN_SHARE = 0.02
_MIN_DRAWS, _UNSEEN_NUCLEI = 12, 0.25
_RANGE = [0.1, 0.5, 0.9]
# On simulated slides, a log odds ratio is off by about this much beyond the model's own error.
_MISFIT = 0.1
_TAIL, _NORMAL_QUANTILE = 0.025, 1.96


@dataclass(frozen=True)
class _Drawn:
    sample: Sample
    classes: np.ndarray  # [class, gene]
    shares: np.ndarray  # [draw, class], chain by chain
    memberships: np.ndarray  # [class, state]
    dim: np.ndarray  # [state]
    apart: np.ndarray  # [gene]

    def effect(self, weights: np.ndarray) -> FieldEffect:
        """Of the fields, on a weighted sum of the classes' shares."""
        values = weights @ unblurred(self.memberships, self.sample.gene_counts.cells)
        return FieldEffect.of(self.sample.gene_positions, values[None])

    def share_of(self, weights: np.ndarray) -> tuple[float, tuple[float, float]]:
        drawn = self.shares @ weights
        share = float(drawn.mean())
        return share, self.effect(weights).widened(0, share, interval_around(share, drawn))


def _draw(
    sample: Sample, draws: int, rng: np.random.Generator
) -> tuple[_Drawn, Sampling, PredictiveCheck]:
    model = ClassModel(sample.gene_counts)
    points = hamiltonian.sample(model.log_posterior, model.start, CHAINS, draws, rng)
    shares, sums = [], [np.zeros(1)] * 3
    for point in points.reshape(-1, points.shape[2]):
        expected, *rest = model.calls(point)
        # Those are the shares of the nuclei that were counted, and these are the tumour's.
        shares.append(rng.dirichlet(model.nuclei * expected + _UNSEEN_NUCLEI))
        sums = [total + own for total, own in zip(sums, rest)]
    drawn = _Drawn(
        sample, model.classes, np.array(shares), *(np.divide(s, len(shares)) for s in sums)
    )
    found = diagnose(drawn.shares.reshape(CHAINS, draws, -1))
    r_hat = float(found.r_hat.max())
    sampling = Sampling(
        chains=CHAINS,
        sweeps=draws,
        nuclei=model.nuclei,
        error=float(found.error.max()),
        agreed=r_hat <= MAX_R_HAT,
        r_hat=r_hat,
        effective=float(found.effective.min()),
    )
    some = points[:, :: draws // _MIN_DRAWS].reshape(-1, points.shape[2])
    nuclei = [model.drawn_nuclei(point, DRAWN_NUCLEI // len(some), rng) for point in some]
    return drawn, sampling, check_fit(sample.gene_counts, np.vstack(nuclei))


def amplified_classes(
    model: Model,
    snapshots: list[Snapshot],
    control: Control | None,
    replicates: int,
    rng: np.random.Generator,
) -> AmplifiedClasses:
    """`snapshots` are the draws of the clones' model that showed the slide to be too noisy.

    A population's support is the probability that it holds over MIN_SHARE of the nuclei.
    """
    [sample] = model.samples
    drawn, sampling, fit_check = _draw(sample, max(replicates, _MIN_DRAWS), rng)
    is_there, means = drawn.shares > MIN_SHARE, drawn.shares.mean(axis=0)
    supports, agreed = is_there.mean(axis=0), are_agreed(is_there.reshape(CHAINS, -1, len(means)))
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
    of_genes = (drawn.shares @ drawn.classes > MIN_SHARE).mean(axis=0)
    genes = np.flatnonzero(of_genes > LIKELY).tolist()
    amplifications = [_amplification(drawn, gene, float(of_genes[gene])) for gene in genes]
    amplifications.sort(key=lambda own: -own.share)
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
    """The low, middle and high counts of its amplified genes. The others stand as normal."""
    counts = sample.gene_counts
    weights = counts.cells * chances + 1e-12
    counted = np.quantile(counts.states, _RANGE, axis=0, weights=weights, method="inverted_cdf")
    # Its spots may be fewer, but its copies are those of an amplification.
    counted[1:] = counted[1:].clip(AMPLIFIED)
    return [tuple(row) for row in np.where(is_amplified, counted, counts.normal).tolist()]


def _amplification(drawn: _Drawn, gene: int, support: float) -> Amplification:
    counts = drawn.sample.gene_counts
    share, interval = drawn.share_of(drawn.classes[:, gene])
    counted = float(counts.cells @ (counts.states[:, gene] >= AMPLIFIED) / counts.total)
    is_distinct = bool(drawn.apart[gene] > LIKELY)
    return Amplification(counts.probes[gene], share, interval, support, counted, is_distinct)


def _link(drawn: _Drawn, first: int, second: int) -> Link:
    """Two genes are said to share nuclei only as far as their plain counts bear that out."""
    counts, signs = drawn.sample.gene_counts, np.array([1, -1, -1, 1])
    in_corner = np.eye(4)[2 * drawn.classes[:, first] + drawn.classes[:, second]]
    corners = drawn.shares @ in_corner + 0.5 / counts.total
    logs = np.log(corners) @ signs
    variance = logs.var() + _MISFIT**2
    effect = drawn.effect(in_corner @ (signs / corners.mean(axis=0)))
    reach = _NORMAL_QUANTILE * effect.stretch(0, variance, _TAIL)
    is_high = counts.states >= AMPLIFIED
    plain = np.bincount(2 * is_high[:, first] + is_high[:, second], counts.cells, 4) + 0.5
    counted, middle = np.log(plain) @ signs, np.median(logs)
    low, high = middle - reach * np.sqrt(variance), middle + reach * np.sqrt(variance)
    low = min(low, counted - reach * np.sqrt((1 / plain).sum()))
    ratio, low, high, counted = np.exp(np.clip([middle, low, high, counted], -20, 20)).tolist()
    both = float(corners[:, 3].mean())
    return Link((counts.probes[first], counts.probes[second]), ratio, (low, high), counted, both)
