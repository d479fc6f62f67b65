"""The hierarchical log-linear model, its exact marginals and likelihood, and ladder features."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from oncofish.counts.table import class_edges, class_of
from oncofish.method.smooth import Genes

# --- The model

# For each set of genes, an array with an axis of levels for each of them.
Tables = dict[Genes, np.ndarray]


@dataclass(frozen=True, eq=False)
class Model:
    """log P(x) is the sum of `terms`, each a table over some genes' levels, less log Z."""

    probes: tuple[str, ...]
    levels: tuple[np.ndarray, ...]
    normal: tuple[int, ...]
    terms: Tables
    fit: dict[str, Any] = field(default_factory=dict)  # how it was fitted, and how well

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(levels) for levels in self.levels)

    @property
    def lowest(self) -> np.ndarray:
        return np.array([levels[0] for levels in self.levels])

    def log_weight(self, states: np.ndarray) -> np.ndarray:
        """log P of each row of `states` [state, gene], up to the constant log Z."""
        codes = (states - self.lowest).T
        by_term = [table[tuple(codes[list(genes)])] for genes, table in self.terms.items()]
        return np.sum(by_term, axis=0)

    def by_class(self) -> "Model":
        """The same distribution over class numbers. A fitted interaction is flat in a class."""
        edges = [class_edges(levels) for levels in self.levels]
        terms: Tables = {}
        for genes, table in self.terms.items():
            if len(genes) == 1:
                terms[genes] = np.logaddexp.reduceat(table, edges[genes[0]])
            else:
                terms[genes] = table[np.ix_(*(edges[gene] for gene in genes))]
        classes = tuple(
            class_of(levels[gene_edges]) for levels, gene_edges in zip(self.levels, edges)
        )
        return Model(self.probes, classes, self.normal, terms, self.fit)


class LinkedPairs(NamedTuple):
    """The pairs of genes that the paper calls directly and indirectly associated."""

    direct: list[Genes]  # their term is not zero
    indirect: list[Genes]  # a chain of direct ones joins them


def linked_pairs(model: Model) -> LinkedPairs:
    direct: list[Genes] = sorted(genes for genes in model.terms if len(genes) == 2)
    component = np.arange(len(model.probes))
    for a, b in direct:
        component[component == component[b]] = component[a]
    indirect: list[Genes] = [
        (a, b)
        for a, b in combinations(range(len(component)), 2)
        if component[a] == component[b] and (a, b) not in model.terms
    ]
    return LinkedPairs(direct, indirect)


# --- Terms packed into one matrix, so that the fit needs no loop over pairs


def spans_of(sizes: Sequence[int]) -> list[slice]:
    """Where each gene stands when the levels of all genes are laid end to end."""
    ends = np.cumsum(sizes).tolist()
    return [slice(end - size, end) for end, size in zip(ends, sizes)]


class Packed(NamedTuple):
    """A model's terms, or their gradient, indexed by the levels of all genes laid end to end."""

    spans: list[slice]
    singles: np.ndarray  # [level]
    pairs: np.ndarray  # [level of the earlier gene, level of the later gene]
    triples: Tables

    @classmethod
    def of(cls, spans: list[slice], tables: Tables) -> "Packed":
        levels = spans[-1].stop
        packed = cls(spans, np.zeros(levels), np.zeros((levels, levels)), {})
        for genes, table in tables.items():
            if len(genes) > 2:
                packed.triples[genes] = table
            else:
                packed.table(genes)[:] = table
        return packed

    def table(self, genes: Genes) -> np.ndarray:
        if len(genes) == 1:
            return self.singles[self.spans[genes[0]]]
        if len(genes) == 2:
            return self.pairs[self.spans[genes[0]], self.spans[genes[1]]]
        return self.triples[genes]

    def tables(self, terms: Iterable[Genes]) -> Tables:
        return {genes: self.table(genes) for genes in terms}


# --- The exact normalising constant Z and marginals, without listing the box
#
# Split the genes into blocks a, b and c. A pair of genes touches at most two blocks, so P(a, b, c)
# is the product of three matrices F(a, b) G(a, c) H(b, c), and summing one block out is a matrix
# product. Each of the three matrices is called a face.

MAX_STATES = 300_000_000
# A third-order term can touch all three blocks, and then the box has to be listed.
MAX_LISTED_STATES = 100_000

_BLOCKS_OF_FACES = ((0, 1), (0, 2), (1, 2))
# This floor keeps Z above zero at the wild weights that a line search may try.
_MIN_LOG_WEIGHT = -200.0


def can_sum_exactly(sizes: Sequence[int], terms: Iterable[Genes]) -> bool:
    """Whether Z can be summed exactly, where `sizes` has each gene's number of levels."""
    limit = MAX_LISTED_STATES if _has_triples(terms) else MAX_STATES
    return math.prod(sizes) <= limit


def has_exact_z(model: Model) -> bool:
    return can_sum_exactly(model.by_class().sizes, model.terms)


def _has_triples(terms: Iterable[Genes]) -> bool:
    return any(len(genes) > 2 for genes in terms)


class _Position(NamedTuple):
    """Where a term's table lies in a face, which has an axis for each of its genes."""

    face: int
    axis_order: np.ndarray  # puts the table's axes in the order of the face's
    shape: list[int]  # that of the face, with 1 for the genes that the term lacks
    face_axes: list[int]  # those of the term's genes


class BoxSums:
    """Computes log Z and marginals, from a layout made once for these `sizes` and `terms`."""

    def __init__(self, sizes: Sequence[int], terms: Sequence[Genes]) -> None:
        blocks = _balanced_blocks(sizes, 1 if _has_triples(terms) else 3)
        states = [math.prod(sizes[gene] for gene in block) for block in blocks]
        self._sizes = sizes
        self._face_genes = [blocks[a] + blocks[b] for a, b in _BLOCKS_OF_FACES]
        self._face_shapes = [[sizes[gene] for gene in genes] for genes in self._face_genes]
        self._matrix_shapes = [(states[a], states[b]) for a, b in _BLOCKS_OF_FACES]
        self._positions = {genes: self._position(genes) for genes in terms}

    def _position(self, genes: Genes) -> _Position:
        varying = [gene for gene in genes if self._sizes[gene] > 1]
        holds_term = [set(varying) <= set(genes_of_face) for genes_of_face in self._face_genes]
        face = holds_term.index(True)
        face_genes = self._face_genes[face]
        axes = [face_genes.index(gene) if gene in varying else -1 for gene in genes]
        return _Position(
            face=face,
            axis_order=np.argsort(axes),
            shape=[self._sizes[gene] if gene in varying else 1 for gene in face_genes],
            face_axes=[face_genes.index(gene) for gene in varying],
        )

    def log_z_and_marginals(self, terms: Tables) -> tuple[float, Tables]:
        """log Z of a model, and its marginal on each set of genes that was laid out.

        Terms and marginals have an axis for each of their genes, indexed by level.
        """
        log_faces = [np.zeros(shape) for shape in self._face_shapes]
        for genes, table in terms.items():
            position = self._positions[genes]
            log_faces[position.face] += table.transpose(position.axis_order).reshape(position.shape)
        peaks = [log_face.max() for log_face in log_faces]
        f, g, h = (
            np.exp(np.maximum(log_face - peak, _MIN_LOG_WEIGHT)).reshape(shape)
            for log_face, peak, shape in zip(log_faces, peaks, self._matrix_shapes)
        )
        # P(a, b), P(a, c) and P(b, c), each times Z.
        joints = f * (g @ h.T), g * (f @ h), h * (f.T @ g)
        z = joints[0].sum()
        faces = [(joint / z).reshape(shape) for joint, shape in zip(joints, self._face_shapes)]
        marginals = {}
        for genes, position in self._positions.items():
            face = faces[position.face]
            summed = np.einsum(face, range(face.ndim), position.face_axes)
            marginals[genes] = summed.reshape([self._sizes[gene] for gene in genes])
        return float(np.log(z) + sum(peaks)), marginals


def _balanced_blocks(sizes: Sequence[int], used: int) -> list[list[int]]:
    """Three blocks, of which the first `used` share the varying genes about evenly."""
    blocks: list[list[int]] = [[], [], []]
    for gene in sorted(range(len(sizes)), key=lambda gene: -sizes[gene]):
        if sizes[gene] > 1:
            smallest = min(blocks[:used], key=lambda block: math.prod(sizes[g] for g in block))
            smallest.append(gene)
    return blocks


def log_z_and_marginals(model: Model, wanted: Iterable[Genes] = ()) -> tuple[float, Tables]:
    """log Z, and the marginals on the model's own terms and on the `wanted` sets of genes."""
    sums = BoxSums(model.sizes, list(dict.fromkeys([*model.terms, *wanted])))
    return sums.log_z_and_marginals(model.terms)


class ExactLikelihood:
    """The mean negative log-likelihood of cells that have the `observed` marginals."""

    name = "exact"
    term_uses = 1

    def __init__(self, sizes: Sequence[int], observed: Tables) -> None:
        self._sums = BoxSums(sizes, list(observed))
        self._terms = list(observed)
        self._observed = Packed.of(spans_of(sizes), observed)

    def loss_and_gradient(self, terms: Packed) -> tuple[float, Packed]:
        """The loss, which is log Z less the cells' mean log weight, and its gradient.

        The gradient is the fitted marginals less the observed ones.
        """
        log_z, marginals = self._sums.log_z_and_marginals(terms.tables(self._terms))
        observed = self._observed
        mean_weight = terms.singles @ observed.singles + np.vdot(terms.pairs, observed.pairs)
        gradient = Packed.of(terms.spans, marginals)
        gradient.singles[:] -= observed.singles
        gradient.pairs[:] -= observed.pairs
        for genes, table in terms.triples.items():
            mean_weight += np.vdot(table, observed.triples[genes])
            gradient.triples[genes] = gradient.triples[genes] - observed.triples[genes]
        return float(log_z - mean_weight), gradient


# --- Ladder features
#
# Interactions are penalised in the features x ≥ 3, x ≥ 4, …; x ≤ 1, x ≤ 0. These describe the same
# models as one weight for each copy number would. But a penalty on them lets neighbouring copy
# numbers share strength.

_MIN_VARIANCE = 1e-12


def ladder_features(levels: np.ndarray, normal: int) -> np.ndarray:
    """[level, rung]: 1 where a cell at that level has reached that rung, going from normal."""
    rungs = levels[levels != normal]
    has_reached = np.where(rungs > normal, levels[:, None] >= rungs, levels[:, None] <= rungs)
    return has_reached.astype(float)


class LadderBasis:
    """Maps one flat vector of weights to the tables of `terms`, and gradients back.

    Each gene's features are centred and rotated onto their principal axes. Neither changes the
    Euclidean norm of a pair's weights, and together they make the Hessian nearly diagonal.

    `features` has each gene's [level, rung], and `shares` the share of cells at each level. The
    weights of a term begin at its entry of `starts`. `curvature` is the diagonal of the Hessian.
    """

    def __init__(
        self, features: Sequence[np.ndarray], shares: Sequence[np.ndarray], terms: Sequence[Genes]
    ) -> None:
        self.terms = terms
        self._axes, variances = zip(*map(_principal_axes, features, shares))
        curvatures = [reduce(np.multiply.outer, [variances[g] for g in genes]) for genes in terms]
        self.lengths = np.array([curvature.size for curvature in curvatures])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.curvature = np.concatenate([curvature.ravel() for curvature in curvatures])

        self._log_shares = np.log(np.concatenate(shares))
        self._spans = spans_of([len(share) for share in shares])
        axis_spans = spans_of([len(variance) for variance in variances])
        # [level, axis], both over all genes
        self._all_axes = np.zeros((self._spans[-1].stop, axis_spans[-1].stop))
        for level_span, axis_span, axes in zip(self._spans, axis_spans, self._axes):
            self._all_axes[level_span, axis_span] = axes

        # Which weight stands at each axis, or pair of axes. It is −1 where there is none, which
        # picks a zero that is appended to the weights.
        indices = {
            genes: start + np.arange(curvature.size).reshape(curvature.shape)
            for genes, start, curvature in zip(terms, self.starts, curvatures)
        }
        # `Packed.of` fills its gaps with 0, so the indices are shifted up and then back.
        from_one = Packed.of(axis_spans, {genes: index + 1 for genes, index in indices.items()})
        self._singles = from_one.singles.astype(int) - 1
        self._pairs = from_one.pairs.astype(int) - 1
        self._triples = {genes: indices[genes] for genes in from_one.triples}

    def packed(self, weights: np.ndarray) -> Packed:
        """The terms that these weights give, by level. Zero weights give independent genes."""
        axes = self._all_axes
        padded = np.append(weights, 0.0)
        singles = self._log_shares + axes @ padded[self._singles]
        pairs = axes @ padded[self._pairs] @ axes.T
        triples = {
            genes: _along_each_axis(weights[indices], [self._axes[gene] for gene in genes])
            for genes, indices in self._triples.items()
        }
        return Packed(self._spans, singles, pairs, triples)

    def tables(self, weights: np.ndarray) -> Tables:
        return self.packed(weights).tables(self.terms)

    def pull_back(self, gradient: Packed) -> np.ndarray:
        """Turn a gradient in the terms' tables into one in the weights, by the chain rule."""
        axes = self._all_axes
        padded = np.zeros(len(self.curvature) + 1)
        padded[self._singles] = gradient.singles @ axes
        padded[self._pairs] = axes.T @ gradient.pairs @ axes
        for genes, indices in self._triples.items():
            transposed = [self._axes[gene].T for gene in genes]
            padded[indices] = _along_each_axis(gradient.triples[genes], transposed)
        return padded[:-1]


def _principal_axes(features: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One gene's centred features on their principal axes, [level, axis], and their variances."""
    centred = features - shares @ features
    variances, rotation = np.linalg.eigh(centred.T @ (shares[:, None] * centred))
    return centred @ rotation, np.maximum(variances, _MIN_VARIANCE)


def _along_each_axis(table: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Multiply each of a table's three axes by its own matrix."""
    first, second, third = matrices
    return np.tensordot(first, second @ table @ third.T, 1)
