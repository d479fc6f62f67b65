"""The Metropolis-Hastings moves, each made by all cells at once."""

import numpy as np

from oncofish.chain.mixture import Mixture
from oncofish.model.loglinear import Model

JUMP_EVERY = 16


class Kernel:
    """Moves that are each in detailed balance with the model.

    A step proposes one copy more or fewer of a gene. Given a mixture, every sixteenth move is a
    jump instead, which redraws all genes or one: steps alone take very long to cross from a
    diploid to a tetraploid population, or to climb to 100 copies.

    Cells are columns of `places`: each gene's level, numbered on through all genes' levels.
    """

    def __init__(self, model: Model, mixture: Mixture | None = None) -> None:
        self._model, self._mixture = model, mixture
        ends = np.cumsum(model.sizes)
        self._offsets = (ends - model.sizes)[:, None]
        self._width = int(ends[-1])
        spans = [slice(end - size, end) for end, size in zip(ends, model.sizes)]
        self._single = np.concatenate([model.terms[gene,] for gene in range(len(spans))])
        self._pair = np.zeros((self._width, self._width))
        self._higher = {genes: table for genes, table in model.terms.items() if len(genes) > 2}
        for genes, table in model.terms.items():
            if len(genes) == 2:
                self._pair[spans[genes[0]], spans[genes[1]]] = table
        self._pair += self._pair.T
        # Row 2p + up, summed at a cell's places, is the log ratio of a step from place p.
        self._change = np.zeros((self._width, 2, self._width))
        for span in spans:
            for place in range(span.start, span.stop):
                for up, to in enumerate((place - 1, place + 1)):
                    if span.start <= to < span.stop:
                        self._change[place, up] = self._pair[to] - self._pair[place]
                        self._change[place, up, place] = self._single[to] - self._single[place]
                    else:
                        self._change[place, up, place] = -np.inf

    def places(self, states: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray((states - self._model.lowest).T + self._offsets)

    def states(self, places: np.ndarray) -> np.ndarray:
        return (places - self._offsets).T + self._model.lowest

    def run(self, states: np.ndarray, moves: int, rng: np.random.Generator) -> np.ndarray:
        """Where cells that start in `states` are after so many moves."""
        places = self.places(states)
        genes, cells = places.shape
        # Cells share the choice of gene and nothing else, so they stay independent given it.
        chosen = rng.integers(genes, size=moves).tolist()
        for first in range(0, moves, JUMP_EVERY):
            ups = rng.integers(2, size=(JUMP_EVERY, cells), dtype=bool).view(np.int8)
            bars = np.log1p(-rng.random((JUMP_EVERY, cells), dtype=np.float32))
            for move, gene in enumerate(chosen[first : first + JUMP_EVERY]):
                if move == 0 and self._mixture:
                    turn = first // JUMP_EVERY % 4
                    # A jump of all genes costs their square, so large panels make fewer.
                    whole = turn < (3 if genes <= 16 else 1)
                    moved = list(range(genes)) if whole else [gene]
                    proposed = places.copy()
                    proposed[moved] = self._mixture.draw(moved, cells, rng) + self._offsets[moved]
                    accept = self.jump_log_ratio(places, proposed, moved) > bars[move]
                    places = np.where(accept, proposed, places)
                else:
                    accept = self.step_log_ratio(places, gene, ups[move]) > bars[move]
                    places[gene] += accept * (2 * ups[move] - 1)
        return self.states(places)

    def step_log_ratio(self, places: np.ndarray, gene: int, up: np.ndarray) -> np.ndarray:
        """log P(proposed) / P(present); minus infinity for a step out of the box."""
        row = (2 * places[gene] + up) * self._width
        ratio = self._change.take(places + row).sum(axis=0)
        if self._higher:
            proposed = places.copy()
            proposed[gene] += np.isfinite(ratio) * (2 * up - 1)
            ratio += self._higher_order(proposed, [gene]) - self._higher_order(places, [gene])
        return ratio

    def jump_log_ratio(
        self, places: np.ndarray, proposed: np.ndarray, moved: list[int]
    ) -> np.ndarray:
        """The Hastings ratio of a jump that redrew the genes `moved` from the mixture."""
        return self._importance(proposed, moved) - self._importance(places, moved)

    def _importance(self, places: np.ndarray, moved: list[int]) -> np.ndarray:
        assert self._mixture
        total = self._single.take(places[moved]).sum(axis=0) + self._higher_order(places, moved)
        others = np.ones(len(places), dtype=bool)
        for gene in moved:
            others[gene] = False
            total += self._pair.take(places[others] + places[gene] * self._width).sum(axis=0)
        return total - self._mixture.log_chance(moved, places[moved] - self._offsets[moved])

    def _higher_order(self, places: np.ndarray, moved: list[int]) -> np.ndarray | int:
        return sum(
            table[tuple(places[gene] - self._offsets[gene] for gene in genes)]
            for genes, table in self._higher.items()
            if not set(genes).isdisjoint(moved)
        )
