"""The normalising constant Z and the marginals, exactly, without listing the box.

Split the genes into blocks a, b and c. A pair of genes touches at most two blocks, so P(a, b, c) is
the product of three matrices F(a, b) G(a, c) H(b, c), and summing one block out is a matrix
product. Each of the three matrices is called a face.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from oncofish.method.model.loglinear import Model, Tables
from oncofish.method.model.packed import Packed, spans_of
from oncofish.method.model.smooth import Genes

MAX_STATES = 300_000_000
# A third-order term can touch all three blocks, and then the box has to be listed.
MAX_LISTED_STATES = 100_000

_BLOCKS_OF_FACES = ((0, 1), (0, 2), (1, 2))
# This floor keeps Z above zero at the wild weights that a line search may try.
_MIN_LOG_WEIGHT = -200.0


def within_reach(sizes: Sequence[int], terms: Iterable[Genes]) -> bool:
    """Whether Z can be summed exactly, for genes with so many levels each."""
    limit = MAX_LISTED_STATES if _has_triples(terms) else MAX_STATES
    return math.prod(sizes) <= limit


def has_exact_z(model: Model) -> bool:
    return within_reach(model.by_class().sizes, model.terms)


def _has_triples(terms: Iterable[Genes]) -> bool:
    return any(len(genes) > 2 for genes in terms)


class _Position(NamedTuple):
    """Where a term's table lies in a face, which has an axis for each of its genes."""

    face: int
    axis_order: np.ndarray  # puts the table's axes in the order of the face's
    shape: list[int]  # that of the face, with 1 for the genes that the term lacks
    face_axes: list[int]  # those of the term's genes


class BoxSums:
    """Sums over a box, laid out once for its genes' numbers of levels and for a model's terms."""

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
        holds_term = [set(varying) <= set(own) for own in self._face_genes]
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
        """log Z less the cells' mean log weight. Its gradient is fitted less observed marginals."""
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
