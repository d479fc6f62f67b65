"""The Metropolis-Hastings moves, each made by all cells at once.

Here the levels of all genes are numbered on, end to end, so that one table serves every gene. The
cells are an array of such numbers, `levels` [gene, cell].
"""

import numpy as np

from oncofish.method.chain.mixture import Mixture
from oncofish.method.model.loglinear import Model
from oncofish.method.model.packed import Packed, spans_of

JUMP_EVERY = 16
# Of four jumps, three redraw all genes and the other redraws one. A jump of all genes costs their
# square, so on a large panel it is the other way round.
_JUMP_CYCLE, _WHOLE_JUMPS, _WHOLE_JUMPS_IF_LARGE = 4, 3, 1
_MAX_SMALL_PANEL = 16


class Kernel:
    """Moves that are each in detailed balance with the model.

    A step proposes one copy more or fewer of a gene, as in Tsourakakis 2013. Given a mixture, every
    sixteenth move is a jump instead, which redraws all genes or one. Steps alone take very long to
    cross from a diploid to a tetraploid population, or to climb to 100 copies.
    """

    def __init__(self, model: Model, mixture: Mixture | None = None) -> None:
        self._model = model
        self._mixture = mixture
        spans = spans_of(model.sizes)
        self._first_levels = np.array([[span.start] for span in spans])
        terms = Packed.of(spans, model.terms)
        self._singles = terms.singles
        self._pairs = terms.pairs + terms.pairs.T
        self._triples = terms.triples
        self._step_table = self._tabulate_steps(spans)

    def _tabulate_steps(self, spans: list[slice]) -> np.ndarray:
        """[level left, down or up, level]: summed over a cell's levels, a step's log ratio."""
        table = np.zeros((len(self._singles), 2, len(self._singles)))
        for span in spans:
            for level in range(span.start, span.stop):
                for up, target in enumerate((level - 1, level + 1)):
                    if span.start <= target < span.stop:
                        table[level, up] = self._pairs[target] - self._pairs[level]
                        table[level, up, level] = self._singles[target] - self._singles[level]
                    else:
                        table[level, up, level] = -np.inf
        return table

    def levels_of(self, states: np.ndarray) -> np.ndarray:
        """From copy numbers [cell, gene] to levels [gene, cell]."""
        return np.ascontiguousarray((states - self._model.lowest).T + self._first_levels)

    def run(self, states: np.ndarray, moves: int, rng: np.random.Generator) -> np.ndarray:
        """The copy numbers [cell, gene] that cells in these `states` have after so many moves."""
        levels = self.levels_of(states)
        genes, cells = levels.shape
        # Cells share the choice of gene and nothing else, so they stay independent given it.
        chosen_genes = rng.integers(genes, size=moves).tolist()
        for batch, first in enumerate(range(0, moves, JUMP_EVERY)):
            ups = rng.integers(2, size=(JUMP_EVERY, cells), dtype=bool).view(np.int8)
            log_uniforms = np.log1p(-rng.random((JUMP_EVERY, cells), dtype=np.float32))
            for move, gene in enumerate(chosen_genes[first : first + JUMP_EVERY]):
                if move == 0 and self._mixture:
                    moved = list(range(genes)) if _is_whole_jump(batch, genes) else [gene]
                    levels = self._jump(levels, moved, log_uniforms[move], rng)
                else:
                    accepted = self.step_log_ratio(levels, gene, ups[move]) > log_uniforms[move]
                    levels[gene] += accepted * (2 * ups[move] - 1)
        return (levels - self._first_levels).T + self._model.lowest

    def _jump(
        self,
        levels: np.ndarray,
        moved: list[int],
        log_uniforms: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        assert self._mixture
        proposed = levels.copy()
        drawn = self._mixture.draw(moved, levels.shape[1], rng)
        proposed[moved] = drawn + self._first_levels[moved]
        accepted = self.jump_log_ratio(levels, proposed, moved) > log_uniforms
        return np.where(accepted, proposed, levels)

    def step_log_ratio(self, levels: np.ndarray, gene: int, up: np.ndarray) -> np.ndarray:
        """[cell]: log P(proposed) / P(present), or minus infinity for a step out of the box."""
        # A flat index is several times faster than three indices.
        row_starts = (2 * levels[gene] + up) * len(self._singles)
        ratio = self._step_table.take(levels + row_starts).sum(axis=0)
        if self._triples:
            proposed = levels.copy()
            proposed[gene] += np.isfinite(ratio) * (2 * up - 1)
            ratio += self._triple_weights(proposed, [gene]) - self._triple_weights(levels, [gene])
        return ratio

    def jump_log_ratio(
        self, levels: np.ndarray, proposed: np.ndarray, moved: list[int]
    ) -> np.ndarray:
        """[cell]: the Hastings ratio of a jump that redrew the genes `moved` from the mixture."""
        return self._log_importance(proposed, moved) - self._log_importance(levels, moved)

    def _log_importance(self, levels: np.ndarray, moved: list[int]) -> np.ndarray:
        """[cell]: the model's terms that hold a moved gene, less the log chance of the proposal."""
        assert self._mixture
        total = self._singles.take(levels[moved]).sum(axis=0) + self._triple_weights(levels, moved)
        # Each pair must count once, so a gene is no one's partner after its own turn.
        is_partner = np.ones(len(levels), dtype=bool)
        for gene in moved:
            is_partner[gene] = False
            row_starts = levels[gene] * len(self._singles)
            total += self._pairs.take(levels[is_partner] + row_starts).sum(axis=0)
        return total - self._mixture.log_chance(moved, levels[moved] - self._first_levels[moved])

    def _triple_weights(self, levels: np.ndarray, moved: list[int]) -> np.ndarray | int:
        """[cell]: the sum of the third-order terms that hold a moved gene."""
        return sum(
            table[tuple(levels[gene] - self._first_levels[gene] for gene in genes)]
            for genes, table in self._triples.items()
            if not set(genes).isdisjoint(moved)
        )


def _is_whole_jump(number: int, genes: int) -> bool:
    whole_jumps = _WHOLE_JUMPS if genes <= _MAX_SMALL_PANEL else _WHOLE_JUMPS_IF_LARGE
    return number % _JUMP_CYCLE < whole_jumps
