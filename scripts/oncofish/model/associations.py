"""Which genes change together, tested apart from the fit.

A pair's statistic is the norm of its centred ladder cross-products. It depends on the cells only
through their cross tables, so a shuffle is drawn as tables with the same margins, at a cost that
does not grow with the number of cells.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oncofish.counts.classes import STARTS, class_of
from oncofish.counts.doubling import DOUBLED, halved_states
from oncofish.counts.sample import Sample
from oncofish.counts.table import DIPLOID, cross_table, distinct_rows
from oncofish.model.ladder import ladder_features

SHUFFLES = 999
CONDITIONAL_SHUFFLES = 499
DIRECT_LEVEL = 0.01
# On a large panel, only the third genes that explain a pair best are shuffled within.
MOST_THIRD_GENES = 6
THE_SLIDE = "the slide"


@dataclass(frozen=True)
class Association:
    genes: tuple[str, str]
    direction: str
    strength: float  # the correlation of the two changes named in `direction`, from 0 to 1
    p_adjusted: float
    explained_by: str | None  # a third gene or the slide, if the link is not direct
    changes: tuple[str, ...] = ()  # "gain" or "loss", as `direction` names each gene's


@dataclass(frozen=True)
class Associations:
    level: float
    direct: tuple[Association, ...]
    indirect: tuple[Association, ...]


class _Tables:
    """The cross tables of two genes, one for each stratum of cells."""

    def __init__(self, tables: np.ndarray, ladders: tuple[np.ndarray, np.ndarray]) -> None:
        self._tables = tables[tables.sum(axis=(1, 2)) > 1].astype(np.int64)
        self._ladders = ladders
        self._rows, self._columns = self._tables.sum(axis=2), self._tables.sum(axis=1)
        self._cells = self._rows.sum(axis=1)
        self._expected = (self._rows / self._cells[:, None]).T @ self._columns
        self.products = self._products(self._tables.sum(axis=0))
        self.statistic = float(np.linalg.norm(self.products))

    def _products(self, summed: np.ndarray) -> np.ndarray:
        return self._ladders[0].T @ (summed - self._expected) @ self._ladders[1]

    def variances(self) -> list[np.ndarray]:
        """For each gene, strata by rungs: the sum of squares of the centred feature."""
        passed = [m @ ladder for m, ladder in zip((self._rows, self._columns), self._ladders)]
        return [count * (1 - count / self._cells[:, None]) for count in passed]

    def excess(self) -> float:
        """The squared statistic over its mean under shuffling."""
        a, b = (variance.sum(axis=1) for variance in self.variances())
        return self.statistic**2 / max(float((a * b / (self._cells - 1)).sum()), 1e-12)

    def shuffled(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """The statistic after each of so many shuffles within the strata."""
        summed = np.zeros((*self._expected.shape, times))
        for rows, columns in zip(self._rows, self._columns):
            used, left = np.flatnonzero(columns), np.repeat(columns[:, None], times, axis=1)
            *drawn, last = np.flatnonzero(rows)
            for row in drawn:
                wanted, rest = np.full(times, rows[row]), left.sum(axis=0)
                for column in used:
                    rest = rest - left[column]
                    taken = rng.hypergeometric(left[column], rest, wanted) if rest.any() else wanted
                    summed[row, column] += taken
                    left[column] -= taken
                    wanted = wanted - taken
            summed[last] += left
        return np.linalg.norm(self._products(summed.transpose(2, 0, 1)), axis=(1, 2))


class _Cells:
    """A sample's nuclei, with the doubled ones judged against twice the normal count."""

    def __init__(self, sample: Sample, doubled: np.ndarray) -> None:
        self.genes, self._cells = sample.genes, sample.counts.cells
        counts, copies = sample.gene_counts, sample.called
        is_doubled = (2 * doubled > counts.cells)[distinct_rows(copies)[1]]
        copies = np.where(is_doubled[:, None], halved_states(copies, counts.normal), copies)
        self._normal = counts.normal
        self._levels, self._codes, self._ladders = [], [], []
        for column, normal in zip(class_of(copies).T, self._normal):
            levels = np.arange(min(column.min(), normal), max(column.max(), normal) + 1)
            self._levels.append(levels)
            self._codes.append(column - levels[0])
            self._ladders.append(ladder_features(levels, normal))
        self._high = copies * DIPLOID >= DOUBLED * np.maximum(self._normal, 1)
        self._highs = self._high.sum(axis=1)
        # One missed spot of the reference raises every gene, so its count is held fixed too.
        known = [sample.column(probe) for probe in (sample.ploidy, sample.relative_to) if probe]
        self._has_ploidy = bool(known)
        self._strata = distinct_rows(np.column_stack([is_doubled, *known]))[1]

    def strata(self, a: int, b: int) -> np.ndarray:
        """The nuclei that are shuffled among themselves: doubled or not, and alike in ploidy.

        A dividing nucleus also has every count raised. With no column of ploidy, it is told by its
        other genes. The pair's own counts must have no say, or independent genes would be linked.
        """
        others = len(self.genes) - 2
        high = self._highs - self._high[:, a] - self._high[:, b]
        if self._has_ploidy or others < 2 or self._cells[2 * high >= others].sum() < 2:
            return self._strata
        return 5 * self._strata + 4 * high // others

    def tables(self, a: int, b: int, strata: np.ndarray, third: int | None = None) -> _Tables:
        if third is not None:
            strata = strata * len(self._levels[third]) + self._codes[third]
        shape = strata.max() + 1, len(self._levels[a]), len(self._levels[b])
        codes = np.column_stack([strata, self._codes[a], self._codes[b]])
        return _Tables(cross_table(codes, self._cells, shape), (self._ladders[a], self._ladders[b]))

    def rung(self, gene: int, index: int) -> "_Rung":
        levels, normal = self._levels[gene], self._normal[gene]
        level = int(levels[levels != normal][index])
        kind = "gain" if level > normal else "loss"
        name = f"{self.genes[gene]} {kind}"
        if level > normal + 1:
            name += f" to {STARTS[level]} or more"
        if level < normal - 1:
            name += f" to {level}"
        return _Rung(name, kind)


class _Rung(NamedTuple):
    name: str
    kind: str


def associations(
    sample: Sample,
    rng: np.random.Generator,
    level: float = 0.05,
    doubled: np.ndarray | None = None,
    uneven_slide: bool = False,
) -> list[Association]:
    """The pairs that pass, strongest first, with the chance of any false one held at `level`.

    `doubled` is the clones' call, as `History.doubled` gives it. On an `uneven_slide`, such as a
    section, counts that rise and fall together are put down to the slide.
    """
    doubled = 0 * sample.gene_counts.cells if doubled is None else doubled
    cells, scores = _Cells(sample, doubled), {}
    highest = np.full(SHUFFLES, -np.inf)
    for a, b in combinations(range(len(sample.genes)), 2):
        tables = cells.tables(a, b, cells.strata(a, b))
        # The observed table counts as one more shuffle, which makes the test exact.
        values = np.append(tables.statistic, tables.shuffled(SHUFFLES, rng)).round(9)
        if values.std() > 1e-9:
            standard = (values - values.mean()) / values.std()
            scores[a, b], highest = standard[0], np.maximum(highest, standard[1:])
    found = []
    for (a, b), score in scores.items():
        p_adjusted = (1 + int((highest >= score).sum())) / (SHUFFLES + 1)
        if p_adjusted <= level:
            first, second, correlation = _strongest_rungs(cells, a, b)
            rise_together = (first.kind == second.kind) == (correlation > 0)
            verb = "goes with" if correlation > 0 else "is rarer with"
            association = Association(
                genes=(sample.genes[a], sample.genes[b]),
                direction=f"{first.name} {verb} {second.name}",
                strength=round(abs(correlation), 6),
                p_adjusted=p_adjusted,
                explained_by=(
                    THE_SLIDE
                    if uneven_slide and rise_together
                    else _explaining_gene(cells, a, b, rng)
                ),
                changes=(first.kind, second.kind),
            )
            found.append(association)
    return sorted(found, key=lambda association: -association.strength)


def _explaining_gene(cells: _Cells, a: int, b: int, rng: np.random.Generator) -> str | None:
    strata = cells.strata(a, b)
    given = {g: cells.tables(a, b, strata, g) for g in range(len(cells.genes)) if g not in (a, b)}
    for third in sorted(given, key=lambda gene: given[gene].excess())[:MOST_THIRD_GENES]:
        null = given[third].shuffled(CONDITIONAL_SHUFFLES, rng)
        if 1 + (null >= given[third].statistic - 1e-9).sum() > DIRECT_LEVEL * (len(null) + 1):
            return cells.genes[third]
    return None


def _strongest_rungs(cells: _Cells, a: int, b: int) -> tuple[_Rung, _Rung, float]:
    """The two rungs that add most to the statistic, and their correlation.

    A positive one is preferred, as it is the plainer to read.
    """
    tables = cells.tables(a, b, cells.strata(a, b))
    weight = np.maximum(tables.products, -0.7 * tables.products).round(9)
    i, j = map(int, np.unravel_index(weight.argmax(), weight.shape))
    first, second = (variance.sum(axis=0) for variance in tables.variances())
    correlation = tables.products[i, j] / np.sqrt(first[i] * second[j])
    return cells.rung(a, i), cells.rung(b, j), float(correlation)
