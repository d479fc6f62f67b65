"""Pseudo-likelihood (Besag 1975): the product of each gene's chance given all the others.

It needs no Z, so the box may be of any size.
"""

from collections.abc import Sequence

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.table import cross_table
from oncofish.method.model.packed import Packed, spans_of
from oncofish.method.model.smooth import Genes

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
        misfit = np.exp(logits, out=logits)
        for span in spans:
            total = misfit[span].sum(axis=0)
            loss += self._shares @ np.log(total)
            misfit[span] *= self._shares / total
        misfit -= self._observed_shares
        crossed = self._has_level @ misfit.T
        triples = {genes: self._triple_gradient(genes, misfit) for genes in terms.triples}
        return float(loss), Packed(spans, misfit.sum(axis=1), crossed + crossed.T, triples)

    def _triple_gradient(self, genes: Genes, misfit: np.ndarray) -> np.ndarray:
        """[level, level, level] of the three genes, from the `misfit` [level, row]."""
        gradient = np.zeros([self._spans[gene].stop - self._spans[gene].start for gene in genes])
        for axis, gene in enumerate(genes):
            others = self._codes[:, [other for other in genes if other != gene]]
            for level, row in zip(np.moveaxis(gradient, axis, 0), misfit[self._spans[gene]]):
                level += cross_table(others, row, level.shape)
        return gradient
