"""The likelihood or pseudo-likelihood of the smoothed counts, and its group-lasso fit by L-BFGS."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse import csr_array

from oncofish.counts.table import class_edges, class_of, cross_table, distinct_rows
from oncofish.errors import InputError
from oncofish.method.loglinear import (
    ExactLikelihood,
    LadderBasis,
    Model,
    Packed,
    Tables,
    can_sum_exactly,
    ladder_features,
    spans_of,
)
from oncofish.method.smooth import Genes, Smoothed
from oncofish.seeds import fixed_stream

# --- Pseudo-likelihood
#
# It is the product of each gene's probability given all the others (Besag 1975). It needs no Z, so
# the box may be of any size.

MAX_ENTRIES = 25_000_000  # distinct states times classes of all genes


class PseudoLikelihood:
    """The mean negative log-pseudo-likelihood of states.

    `codes` is [row, gene], the index of each level, and `shares` has the weight of each row.
    """

    name = "pseudo"
    term_uses = 2

    def __init__(self, sizes: Sequence[int], codes: np.ndarray, shares: np.ndarray) -> None:
        ends = np.cumsum(sizes)
        if len(codes) * ends[-1] > MAX_ENTRIES:
            raise InputError(
                f"too large for the fitter: {len(codes):,} states times {ends[-1]:,} classes of"
                f" copy numbers is over the limit of {MAX_ENTRIES:,}. Choose fewer genes."
            )
        self._codes, self._shares = codes, shares
        self._spans = spans_of(sizes)
        # [level, row]: whether the row has that level, and the same times the row's share.
        self._has_level = np.zeros((ends[-1], len(codes)))
        self._has_level[(codes + ends - sizes).T, np.arange(len(codes))] = 1
        self._observed_shares = self._has_level * shares

    def loss_and_gradient(self, terms: Packed) -> tuple[float, Packed]:
        spans, codes = self._spans, self._codes
        # logits[level of a gene, row]: its log weight, with the row's other genes as they are.
        logits = (terms.pairs + terms.pairs.T) @ self._has_level
        logits += terms.singles[:, None]
        for genes, table in terms.triples.items():
            for axis, gene in enumerate(genes):
                first, second = (codes[:, other] for other in genes if other != gene)
                logits[spans[gene]] += np.moveaxis(table, axis, 0)[:, first, second]
        for span in spans:
            logits[span] -= logits[span].max(axis=0)
        loss = -np.vdot(self._observed_shares, logits)
        # The fitted share of each level in each row, less the observed one.
        residuals = np.exp(logits, out=logits)
        for span in spans:
            total = residuals[span].sum(axis=0)
            loss += self._shares @ np.log(total)
            residuals[span] *= self._shares / total
        residuals -= self._observed_shares
        crossed = self._has_level @ residuals.T
        triples = {genes: self._triple_gradient(genes, residuals) for genes in terms.triples}
        return float(loss), Packed(spans, residuals.sum(axis=1), crossed + crossed.T, triples)

    def _triple_gradient(self, genes: Genes, residuals: np.ndarray) -> np.ndarray:
        """[level, level, level]: a triple's gradient, from the `residuals` [level, row]."""
        gradient = np.zeros([self._spans[gene].stop - self._spans[gene].start for gene in genes])
        for axis, gene in enumerate(genes):
            others = self._codes[:, [other for other in genes if other != gene]]
            for level, row in zip(np.moveaxis(gradient, axis, 0), residuals[self._spans[gene]]):
                level += cross_table(others, row, level.shape)
        return gradient


# --- Minimising the negative log-likelihood plus the group penalty of Schmidt and Murphy 2010

# A fit has converged when no gradient is larger, in standard deviations of its feature.
TOLERANCE = 1e-4
# An interaction whose group has a smaller norm is taken as zero.
_MIN_NORM = 1e-4
_LBFGS_OPTIONS = {"ftol": 0, "maxiter": 300, "maxcor": 15}


class Round(NamedTuple):
    """One run of L-BFGS. A norm has a kink at zero, so sqrt(norm² + smoothing²) replaces it."""

    smoothing: float
    tolerance: float  # of the largest gradient, in standard deviations of its feature


# The last round is repeated until it converges, up to five times.
_FINAL_ROUND = Round(1e-7, TOLERANCE / 10)
PRECISE_ROUNDS = (
    Round(1e-1, 1e-3),
    Round(1e-3, TOLERANCE),
    Round(1e-5, TOLERANCE),
    *[_FINAL_ROUND] * 5,
)
# Enough to score held-out cells to about four digits, and several times faster.
ROUGH_ROUNDS = (Round(1e-1, 1e-2), Round(1e-2, 3e-3))


class Likelihood(Protocol):
    name: str
    term_uses: int  # how often the loss counts a pair

    def loss_and_gradient(self, terms: Packed) -> tuple[float, Packed]: ...


@dataclass(frozen=True, eq=False)
class Minimum:
    terms: Tables  # those that are not zero
    weights: np.ndarray
    loss: float
    iterations: int
    residual: float  # the largest gradient left, in standard deviations of its feature


class Objective:
    """The loss per cell, plus `penalty` times the sum of the groups' Euclidean norms.

    Each term has a group, which holds that interaction and all its supersets. So a pair that is
    zero takes its triples with it. The groups of single genes are empty.
    """

    def __init__(self, likelihood: Likelihood, basis: LadderBasis, penalty: float) -> None:
        self.likelihood = likelihood
        self.basis = basis
        self.penalty = penalty * likelihood.term_uses
        self._terms_of_groups = _group_matrix(basis.terms)
        self._groups_of_terms = self._terms_of_groups.T.tocsr()

    def norms(self, weights: np.ndarray, smoothing: float = 0.0) -> np.ndarray:
        """[group]: the Euclidean norm of its weights."""
        squares_by_term = np.add.reduceat(weights**2, self.basis.starts)
        return np.sqrt(self._terms_of_groups @ squares_by_term + smoothing**2)

    def shrinkage(self, norms: np.ndarray) -> np.ndarray:
        """[weight]: the penalty's gradient divided by that weight."""
        return np.repeat(self._groups_of_terms @ (self.penalty / norms), self.basis.lengths)

    def cost(self, weights: np.ndarray, norms: np.ndarray) -> float:
        return self.penalty * norms.sum()

    def degrees_of_freedom(self, weights: np.ndarray) -> float:
        """The effective degrees of freedom: the share of each weight that is unshrunk, summed."""
        curvature = self.basis.curvature * self.likelihood.term_uses
        shrinkage = self.shrinkage(self.norms(weights, smoothing=1e-12))
        return float((curvature / (curvature + shrinkage)).sum())

    def value_and_gradient(self, weights: np.ndarray, smoothing: float) -> tuple[float, np.ndarray]:
        loss, loss_gradient = self.likelihood.loss_and_gradient(self.basis.packed(weights))
        norms = self.norms(weights, smoothing)
        gradient = self.basis.pull_back(loss_gradient) + self.shrinkage(norms) * weights
        return loss + self.cost(weights, norms), gradient


def _group_matrix(terms: Sequence[Genes]) -> csr_array:
    """[group, term]: 1 where the group holds the term."""
    index_of = {genes: index for index, genes in enumerate(terms)}
    links = [
        (index_of[subset], index_of[genes])
        for genes in terms
        for size in range(2, len(genes) + 1)
        for subset in combinations(genes, size)
    ]
    groups, members = np.array(links, dtype=int).reshape(-1, 2).T
    return csr_array((np.ones(len(links)), (groups, members)), shape=(len(terms), len(terms)))


def minimise(
    objective: Objective, start: np.ndarray | None = None, rounds: Sequence[Round] = PRECISE_ROUNDS
) -> Minimum:
    """Minimise by rounds of L-BFGS, each scaled by the curvature where the last one ended."""
    curvature = objective.basis.curvature * objective.likelihood.term_uses
    weights = np.zeros(len(curvature)) if start is None else start
    iterations, residual, last_smoothing = 0, np.inf, 1.0
    for this_round in rounds:
        mean_smoothing = (this_round.smoothing * last_smoothing) ** 0.5
        scale = (curvature + objective.shrinkage(objective.norms(weights, mean_smoothing))) ** -0.5
        result = _run_lbfgs(objective, weights, scale, this_round)
        weights = result.x * scale
        iterations += result.nit
        residual = float(np.abs(result.jac).max())
        last_smoothing = this_round.smoothing
        if this_round == _FINAL_ROUND and result.success:
            break
    weights, terms = _without_zero_terms(objective, weights)
    loss, _ = objective.likelihood.loss_and_gradient(objective.basis.packed(weights))
    return Minimum(terms, weights, float(loss), iterations, residual)


def _run_lbfgs(
    objective: Objective, weights: np.ndarray, scale: np.ndarray, this_round: Round
) -> OptimizeResult:
    """One run of L-BFGS, on the weights divided by `scale`."""

    def scaled(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective.value_and_gradient(point * scale, this_round.smoothing)
        return value, gradient * scale

    options = _LBFGS_OPTIONS | {"gtol": this_round.tolerance}
    return minimize(scaled, weights / scale, jac=True, method="L-BFGS-B", options=options)


def _without_zero_terms(objective: Objective, weights: np.ndarray) -> tuple[np.ndarray, Tables]:
    """The weights with the vanishing interactions set to zero, and the terms that are left."""
    basis = objective.basis
    is_interaction = np.array([len(genes) > 1 for genes in basis.terms])
    is_zero = is_interaction & (objective.norms(weights) < _MIN_NORM)
    weights = np.where(np.repeat(is_zero, basis.lengths), 0.0, weights)
    tables = basis.tables(weights)
    return weights, {genes: tables[genes] for genes, zero in zip(basis.terms, is_zero) if not zero}


# --- The smoothed counts by class, from which every fitter starts

_PRIOR_ROWS = 600
_DECIMALS = 8


class Problem:
    """The smoothed counts by class of copy numbers, with their likelihoods and ladder features.

    Interactions are flat within a class, so the fit is over classes alone.
    """

    def __init__(self, smoothed: Smoothed) -> None:
        self.smoothed = smoothed
        classes = [np.unique(class_of(levels)) for levels in smoothed.levels]
        self.sizes = [len(gene_classes) for gene_classes in classes]
        self.varying = [gene for gene, size in enumerate(self.sizes) if size > 1]
        self._features = list(map(ladder_features, classes, smoothed.counts.normal))
        self._shares = [self.marginal((gene,)) for gene in range(len(classes))]

    def sets_of(self, *orders: int) -> list[Genes]:
        """All sets of varying genes of these sizes: 1 for single genes, 2 for pairs, and so on."""
        return [genes for order in orders for genes in combinations(self.varying, order)]

    def marginal(self, genes: Genes) -> np.ndarray:
        """The smoothed share of cells, with an axis of classes for each of the genes."""
        table = self.smoothed.marginal(genes)
        for axis, gene in enumerate(genes):
            table = np.add.reduceat(table, class_edges(self.smoothed.levels[gene]), axis)
        return table

    def basis(self, terms: Sequence[Genes]) -> LadderBasis:
        return LadderBasis(self._features, self._shares, terms)

    def likelihood(self, terms: Sequence[Genes], exact: bool = True) -> Likelihood:
        """The exact likelihood if it is asked for and the box allows; else pseudo-likelihood."""
        if exact and can_sum_exactly(self.sizes, terms):
            return ExactLikelihood(self.sizes, {genes: self.marginal(genes) for genes in terms})
        return self._pseudo_likelihood

    @cached_property
    def _pseudo_likelihood(self) -> PseudoLikelihood:
        smoothed = self.smoothed
        observed, observed_weights = smoothed.rows
        prior = _uniform_prior_states(smoothed.levels)
        states = np.vstack([observed, prior])
        prior_weights = np.full(len(prior), smoothed.prior_weight / len(prior))
        weights = np.append(observed_weights, prior_weights)
        lowest = class_of([low for low, _ in smoothed.box])
        codes, row_index = distinct_rows(class_of(states) - lowest)
        shares = np.bincount(row_index, weights) / smoothed.weight
        return PseudoLikelihood(self.sizes, codes, shares)

    def independent(self) -> Tables:
        """The terms of independent genes, by class."""
        return {(gene,): np.log(self._shares[gene]) for gene in self.varying}

    def model(self, by_class: Tables, record: dict[str, Any]) -> Model:
        """Spread a model over classes onto copy numbers, by their smoothed shares in each class."""
        smoothed = self.smoothed
        # For each gene, the index of each level's class.
        classes = [class_of(levels) - class_of(levels[0]) for levels in smoothed.levels]
        terms: Tables = {}
        for gene, class_of_level in enumerate(classes):
            terms[gene,] = np.log(smoothed.marginal((gene,)) / self._shares[gene][class_of_level])
        for genes, table in by_class.items():
            by_level = table[np.ix_(*(classes[gene] for gene in genes))]
            terms[genes] = terms.get(genes, 0.0) + by_level
        # Adding zero turns −0.0 into 0.0.
        terms = {genes: table.round(_DECIMALS) + 0.0 for genes, table in terms.items()}
        return Model(smoothed.counts.probes, smoothed.levels, smoothed.counts.normal, terms, record)


def _uniform_prior_states(levels: Sequence[np.ndarray]) -> np.ndarray:
    """[row, gene]: states that stand for the uniform prior, with each level equally common."""
    rng = fixed_stream()
    columns = [
        rng.permutation(np.resize(gene_levels, max(_PRIOR_ROWS, len(gene_levels))))
        for gene_levels in levels
    ]
    rows = max(map(len, columns))
    return np.column_stack([np.resize(column, rows) for column in columns])
