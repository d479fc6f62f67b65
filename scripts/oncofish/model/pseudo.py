"""Pseudo-likelihood: each gene given the others. It needs no Z, so the box may be of any size."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from oncofish.counts.table import cross_table
from oncofish.errors import InputError
from oncofish.model.loglinear import Tables

MOST_ENTRIES = 25_000_000  # distinct states times classes of all genes


class PseudoLikelihood:
    """Mean negative log-pseudo-likelihood of rows of level numbers, which have these shares."""

    name = "pseudo"
    term_uses = 2

    def __init__(self, sizes: Sequence[int], codes: np.ndarray, shares: np.ndarray) -> None:
        ends = np.cumsum(sizes)
        if len(codes) * ends[-1] > MOST_ENTRIES:
            raise InputError(
                f"too large for the fitter: {len(codes):,} states times {ends[-1]:,} classes of"
                f" copy numbers is over the limit of {MOST_ENTRIES:,}. Choose fewer genes."
            )
        self._codes, self._shares = codes, shares
        self._spans = [slice(end - size, end) for end, size in zip(ends, sizes)]
        self._places = codes + (ends - sizes)
        starts = np.arange(len(codes) + 1) * len(sizes)
        entries = np.ones(codes.size), self._places.ravel(), starts
        self._held = csr_array(entries, shape=(len(codes), ends[-1]))

    def loss_and_gradient(self, terms: Tables) -> tuple[float, Tables]:
        spans, codes = self._spans, self._codes
        pairs = np.zeros((spans[-1].stop,) * 2)
        for genes, table in terms.items():
            if len(genes) == 2:
                pairs[spans[genes[0]], spans[genes[1]]] = table
        # logits[level of a gene, row]: its log weight, with the row's other genes as they are.
        logits = np.ascontiguousarray((self._held @ (pairs + pairs.T)).T)
        for genes, table in terms.items():
            for axis, gene in enumerate(genes if len(genes) != 2 else ()):
                index: list = [slice(None), *(codes[:, other] for other in genes if other != gene)]
                by_row = np.moveaxis(table, axis, 0)[tuple(index)]
                logits[spans[gene]] += by_row.reshape(table.shape[axis], -1)
        loss, rows = 0.0, np.arange(len(codes))
        for span, code in zip(spans, codes.T):
            block = logits[span]
            block -= block.max(axis=0)
            loss -= self._shares @ block[code, rows]
            total = np.exp(block, out=block).sum(axis=0)
            loss += self._shares @ np.log(total)
            block *= self._shares / total
            block[code, rows] -= self._shares
        return loss, self._gradient(terms, logits)

    def _gradient(self, terms: Tables, misfit: np.ndarray) -> Tables:
        spans, crossed = self._spans, self._held.T @ misfit.T
        crossed = crossed + crossed.T
        gradient: Tables = {}
        for genes, table in terms.items():
            if len(genes) == 1:
                gradient[genes] = misfit[spans[genes[0]]].sum(axis=1)
            elif len(genes) == 2:
                gradient[genes] = crossed[spans[genes[0]], spans[genes[1]]]
            else:
                gradient[genes] = np.zeros(table.shape)
                for axis, gene in enumerate(genes):
                    others = self._codes[:, [other for other in genes if other != gene]]
                    by_level = np.moveaxis(gradient[genes], axis, 0)
                    for level, row in zip(by_level, misfit[spans[gene]]):
                        level += cross_table(others, row, level.shape)
        return gradient
