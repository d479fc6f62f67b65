"""Z and marginals, exactly, without listing the box.

Split the genes into blocks a, b and c. A pair touches at most two, so P(a, b, c) is the product
of three matrices F(a, b) G(a, c) H(b, c), and summing one block out is a matrix product.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from oncofish.model.loglinear import Model, Tables
from oncofish.model.packed import Packed, spans_of
from oncofish.model.smooth import Genes

MOST_STATES = 300_000_000
# A third-order term can touch all three blocks, and then the box has to be listed.
MOST_LISTED_STATES = 100_000

_FACES = ((0, 1), (0, 2), (1, 2))


def within_reach(sizes: Sequence[int], terms: Iterable[Genes]) -> bool:
    listed = any(len(genes) > 2 for genes in terms)
    return math.prod(sizes) <= (MOST_LISTED_STATES if listed else MOST_STATES)


def has_exact_z(model: Model) -> bool:
    return within_reach(model.by_class().sizes, model.terms)


class BoxSums:
    """Sums over a box of given sides, laid out once for given sets of genes."""

    def __init__(self, sizes: Sequence[int], terms: Sequence[Genes]) -> None:
        blocks: list[list[int]] = [[], [], []]
        usable = blocks[:1] if any(len(genes) > 2 for genes in terms) else blocks
        for gene in sorted(range(len(sizes)), key=lambda gene: -sizes[gene]):
            if sizes[gene] > 1:
                min(usable, key=lambda block: math.prod(sizes[g] for g in block)).append(gene)
        axes = [blocks[a] + blocks[b] for a, b in _FACES]
        lengths = [math.prod(sizes[gene] for gene in block) for block in blocks]
        self._sizes = sizes
        self._shapes = [[sizes[gene] for gene in face] for face in axes]
        self._matrices = [(lengths[a], lengths[b]) for a, b in _FACES]
        self._places = {}
        for genes in terms:
            varying = [gene for gene in genes if sizes[gene] > 1]
            face = next(f for f in range(3) if set(varying) <= set(axes[f]))
            place = [axes[face].index(gene) if gene in varying else -1 for gene in genes]
            spread = [sizes[gene] if gene in varying else 1 for gene in axes[face]]
            self._places[genes] = face, np.argsort(place), spread, [p for p in place if p >= 0]

    def log_z_and_marginals(self, terms: Tables) -> tuple[float, Tables]:
        """log Z of a model, and its marginal on each of the sets of genes."""
        logs = [np.zeros(shape) for shape in self._shapes]
        for genes, table in terms.items():
            face, order, spread, _ = self._places[genes]
            logs[face] += table.transpose(order).reshape(spread)
        peaks = [log.max() for log in logs]
        f, g, h = (
            # The floor keeps Z above zero at the wild weights that a line search may try.
            np.exp(np.maximum(log - peak, -200.0)).reshape(shape)
            for log, peak, shape in zip(logs, peaks, self._matrices)
        )
        joints = f * (g @ h.T), g * (f @ h), h * (f.T @ g)
        z = joints[0].sum()
        faces = [(joint / z).reshape(shape) for joint, shape in zip(joints, self._shapes)]
        marginals = {
            genes: np.einsum(faces[face], range(faces[face].ndim), kept).reshape(
                [self._sizes[gene] for gene in genes]
            )
            for genes, (face, _, _, kept) in self._places.items()
        }
        return float(np.log(z) + sum(peaks)), marginals


def log_z_and_marginals(model: Model, wanted: Iterable[Genes] = ()) -> tuple[float, Tables]:
    sums = BoxSums(model.sizes, list(dict.fromkeys([*model.terms, *wanted])))
    return sums.log_z_and_marginals(model.terms)


class ExactLikelihood:
    """Mean negative log-likelihood of cells that have the `observed` marginals."""

    name = "exact"
    term_uses = 1

    def __init__(self, sizes: Sequence[int], observed: Tables) -> None:
        self._sums = BoxSums(sizes, list(observed))
        self._terms, self._observed = list(observed), Packed.of(spans_of(sizes), observed)

    def loss_and_gradient(self, terms: Packed) -> tuple[float, Packed]:
        log_z, marginals = self._sums.log_z_and_marginals(terms.tables(self._terms))
        observed, gradient = self._observed, Packed.of(terms.spans, marginals)
        fitted = terms.singles @ observed.singles + np.vdot(terms.pairs, observed.pairs)
        gradient.singles[:] -= observed.singles
        gradient.pairs[:] -= observed.pairs
        for genes, table in terms.triples.items():
            fitted += np.vdot(table, observed.triples[genes])
            gradient.triples[genes] = gradient.triples[genes] - observed.triples[genes]
        return float(log_z - fitted), gradient
