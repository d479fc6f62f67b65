"""Which genes change together, by a stratified permutation test that does not use the fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oncofish.counts.changes import change_name
from oncofish.counts.sample import DOUBLED, Sample, halved_states
from oncofish.counts.table import CLASS_STARTS, DIPLOID, class_of, cross_table, distinct_rows
from oncofish.method.loglinear import ladder_features

# --- A pair's test statistic and its null distribution
#
# The statistic is the Frobenius norm of the pair's centred ladder cross-products. It depends on the
# cells only through their cross tables. So a shuffle is drawn as tables with the same margins
# (Patefield 1981), at a cost that does not grow with the number of cells.


class PairTables:
    """The cross tables of two genes, one for each stratum of cells.

    `tables` is [stratum, level of the first gene, level of the second], and `ladders` has each
    gene's features [level, rung].
    """

    def __init__(self, tables: np.ndarray, ladders: tuple[np.ndarray, np.ndarray]) -> None:
        can_be_shuffled = tables.sum(axis=(1, 2)) > 1
        tables = tables[can_be_shuffled].astype(np.int64)
        self._ladders = ladders
        self._row_totals = tables.sum(axis=2)
        self._column_totals = tables.sum(axis=1)
        self._cells = self._row_totals.sum(axis=1)
        self._expected = (self._row_totals / self._cells[:, None]).T @ self._column_totals
        self.products = self._products(tables.sum(axis=0))
        self.statistic = float(np.linalg.norm(self.products))

    def _products(self, pooled: np.ndarray) -> np.ndarray:
        """The centred cross-products [..., rung, rung] of pooled tables [..., level, level]."""
        first, second = self._ladders
        return first.T @ (pooled - self._expected) @ second

    def variances(self) -> list[np.ndarray]:
        """For each gene, [stratum, rung]: the sum of squares of the centred feature."""
        totals = self._row_totals, self._column_totals
        reached = [margin @ ladder for margin, ladder in zip(totals, self._ladders)]
        return [cells * (1 - cells / self._cells[:, None]) for cells in reached]

    def excess(self) -> float:
        """The squared statistic, divided by its mean under the permutation null."""
        first, second = (variance.sum(axis=1) for variance in self.variances())
        mean_square = float((first * second / (self._cells - 1)).sum())
        return self.statistic**2 / max(mean_square, 1e-12)

    def shuffled(self, times: int, rng: np.random.Generator) -> np.ndarray:
        """[shuffle]: the statistic after each of `times` permutations within the strata."""
        pooled = np.zeros((*self._expected.shape, times))
        for row_totals, column_totals in zip(self._row_totals, self._column_totals):
            _add_random_tables(pooled, row_totals, column_totals, rng)
        return np.linalg.norm(self._products(pooled.transpose(2, 0, 1)), axis=(1, 2))


def _add_random_tables(
    pooled: np.ndarray, row_totals: np.ndarray, column_totals: np.ndarray, rng: np.random.Generator
) -> None:
    """Add to `pooled` [row, column, shuffle] one table with these margins for each shuffle.

    Each entry is hypergeometric, given the entries before it. The last row takes what is left.
    """
    times = pooled.shape[2]
    columns = np.flatnonzero(column_totals)
    left_in_column = np.repeat(column_totals[:, None], times, axis=1)
    *rows, last_row = np.flatnonzero(row_totals)
    for row in rows:
        left_in_row = np.full(times, row_totals[row])
        in_later_columns = left_in_column.sum(axis=0)
        for column in columns:
            in_later_columns = in_later_columns - left_in_column[column]
            taken = left_in_row
            if in_later_columns.any():
                taken = rng.hypergeometric(left_in_column[column], in_later_columns, left_in_row)
            pooled[row, column] += taken
            left_in_column[column] -= taken
            left_in_row = left_in_row - taken
    pooled[last_row] += left_in_column


# --- The permutation test of all pairs

SHUFFLES = 999
CONDITIONAL_SHUFFLES = 499
DIRECT_LEVEL = 0.01
# On a large panel, a pair is tested conditionally on only the third genes that explain it best.
MAX_THIRD_GENES = 6
THE_SLIDE = "the slide"
# With no ploidy column, nuclei are grouped by how many quarters of their other genes are high.
_QUARTERS = 4
_MIN_HIGH_NUCLEI = 2  # with fewer, there is no such group to hold apart
# In naming a pair's direction, a negative product counts for less, as it is harder to read.
_NEGATIVE_WEIGHT = 0.7
# Statistics that differ only past this decimal are ties.
_DECIMALS = 9
_TIE = 1e-9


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


def explanations(indirect: Iterable[Association]) -> str:
    """What explains these links: "a third gene", "the slide", or "a third gene or the slide"."""
    causes = {THE_SLIDE if link.explained_by == THE_SLIDE else "a third gene" for link in indirect}
    return " or ".join(sorted(causes))


class _Rung(NamedTuple):
    name: str
    kind: str


class _Nuclei:
    """A sample's nuclei, with the doubled ones judged against twice the normal count."""

    def __init__(self, sample: Sample, doubled: np.ndarray) -> None:
        counts = sample.gene_counts
        self.genes = sample.genes
        self._probes = sample.panel.gene_probes
        self._cells = sample.counts.cells
        self._normal = counts.normal
        _, gene_state = distinct_rows(sample.gene_states)
        is_doubled = (2 * doubled > counts.cells)[gene_state]
        halved = halved_states(sample.gene_states, counts.normal)
        copies = np.where(is_doubled[:, None], halved, sample.gene_states)
        self._levels, self._codes, self._ladders = [], [], []
        for classes, normal in zip(class_of(copies).T, self._normal):
            levels = np.arange(min(classes.min(), normal), max(classes.max(), normal) + 1)
            self._levels.append(levels)
            self._codes.append(classes - levels[0])
            self._ladders.append(ladder_features(levels, normal))
        self._is_high = copies * DIPLOID >= DOUBLED * np.maximum(self._normal, 1)
        self._high_genes = self._is_high.sum(axis=1)
        # One missed spot of the reference raises every gene, so its count is held fixed too.
        fixed = [sample.column(probe) for probe in (sample.ploidy, sample.relative_to) if probe]
        self._has_ploidy = bool(fixed)
        _, self._strata = distinct_rows(np.column_stack([is_doubled, *fixed]))

    def strata(self, a: int, b: int) -> np.ndarray:
        """[state]: the stratum within which nuclei are shuffled, by doubling and by ploidy.

        A dividing nucleus also has every count raised. With no column of ploidy, it is told by its
        other genes. The pair's own counts must have no say, or independent genes would be linked.
        """
        other_genes = len(self.genes) - 2
        if self._has_ploidy or other_genes < 2:
            return self._strata
        high_others = self._high_genes - self._is_high[:, a] - self._is_high[:, b]
        mostly_high = self._cells[2 * high_others >= other_genes].sum()
        if mostly_high < _MIN_HIGH_NUCLEI:
            return self._strata
        # Each stratum is split in five, by the share of the other genes that are high.
        quarters = _QUARTERS * high_others // other_genes
        return (_QUARTERS + 1) * self._strata + quarters

    def tables(self, a: int, b: int, third_gene: int | None = None) -> PairTables:
        """The pair's cross tables by stratum, and also by the level of any `third_gene`."""
        strata = self.strata(a, b)
        if third_gene is not None:
            strata = strata * len(self._levels[third_gene]) + self._codes[third_gene]
        shape = strata.max() + 1, len(self._levels[a]), len(self._levels[b])
        codes = np.column_stack([strata, self._codes[a], self._codes[b]])
        tables = cross_table(codes, self._cells, shape)
        return PairTables(tables, (self._ladders[a], self._ladders[b]))

    def rung(self, gene: int, index: int) -> _Rung:
        levels, normal = self._levels[gene], self._normal[gene]
        level = int(levels[levels != normal][index])
        kind = "gain" if level > normal else "loss"
        name = change_name(self._probes[gene], kind)
        if level > normal + 1:
            name += f" to {CLASS_STARTS[level]} or more"
        if level < normal - 1:
            name += f" to {level}"
        return _Rung(name, kind)


def associations(
    sample: Sample,
    rng: np.random.Generator,
    level: float = 0.05,
    doubled: np.ndarray | None = None,
    uneven_slide: bool = False,
) -> list[Association]:
    """The associated pairs of genes, strongest first, at a family-wise error rate of `level`.

    `doubled` has the doubled cells in each state, as `History.doubled` gives them. On an
    `uneven_slide`, such as a section, counts that rise and fall together are put down to the slide.
    """
    if doubled is None:
        doubled = np.zeros_like(sample.gene_counts.cells)
    nuclei = _Nuclei(sample, doubled)
    passed = [
        _association(nuclei, pair, p_adjusted, uneven_slide, rng)
        for pair, p_adjusted in _adjusted_p_values(nuclei, rng).items()
        if p_adjusted <= level
    ]
    return sorted(passed, key=lambda association: -association.strength)


def _adjusted_p_values(nuclei: _Nuclei, rng: np.random.Generator) -> dict[tuple[int, int], float]:
    """Each pair's p-value, adjusted by the max-T method of Westfall and Young 1993.

    A pair's standardised statistic is compared with the maximum over all pairs in each shuffle.
    """
    scores = {}
    max_scores = np.full(SHUFFLES, -np.inf)
    for a, b in combinations(range(len(nuclei.genes)), 2):
        tables = nuclei.tables(a, b)
        # The observed table counts as one more shuffle, which makes the test exact.
        statistics = np.append(tables.statistic, tables.shuffled(SHUFFLES, rng)).round(_DECIMALS)
        if statistics.std() > _TIE:
            standardised = (statistics - statistics.mean()) / statistics.std()
            scores[a, b] = standardised[0]
            max_scores = np.maximum(max_scores, standardised[1:])
    return {
        pair: (1 + int((max_scores >= score).sum())) / (SHUFFLES + 1)
        for pair, score in scores.items()
    }


def _association(
    nuclei: _Nuclei,
    pair: tuple[int, int],
    p_adjusted: float,
    uneven_slide: bool,
    rng: np.random.Generator,
) -> Association:
    a, b = pair
    first, second, correlation = _strongest_rungs(nuclei, a, b)
    rise_together = (first.kind == second.kind) == (correlation > 0)
    is_from_slide = uneven_slide and rise_together
    verb = "goes with" if correlation > 0 else "is rarer with"
    return Association(
        genes=(nuclei.genes[a], nuclei.genes[b]),
        direction=f"{first.name} {verb} {second.name}",
        strength=round(abs(correlation), 6),
        p_adjusted=p_adjusted,
        explained_by=THE_SLIDE if is_from_slide else _explaining_gene(nuclei, a, b, rng),
        changes=(first.kind, second.kind),
    )


def _explaining_gene(nuclei: _Nuclei, a: int, b: int, rng: np.random.Generator) -> str | None:
    """A third gene given which the pair is no longer associated, if there is one."""
    others = [gene for gene in range(len(nuclei.genes)) if gene not in (a, b)]
    tables = {gene: nuclei.tables(a, b, third_gene=gene) for gene in others}
    for gene in sorted(others, key=lambda gene: tables[gene].excess())[:MAX_THIRD_GENES]:
        null_statistics = tables[gene].shuffled(CONDITIONAL_SHUFFLES, rng)
        as_high = (null_statistics >= tables[gene].statistic - _TIE).sum()
        p = (1 + as_high) / (CONDITIONAL_SHUFFLES + 1)
        if p > DIRECT_LEVEL:
            return nuclei.genes[gene]
    return None


def _strongest_rungs(nuclei: _Nuclei, a: int, b: int) -> tuple[_Rung, _Rung, float]:
    """The two rungs with the largest product, and their correlation. See `_NEGATIVE_WEIGHT`."""
    tables = nuclei.tables(a, b)
    products = tables.products
    sizes = np.where(products >= 0, products, -_NEGATIVE_WEIGHT * products).round(_DECIMALS)
    i, j = map(int, np.unravel_index(sizes.argmax(), sizes.shape))
    first, second = (variance.sum(axis=0) for variance in tables.variances())
    correlation = products[i, j] / np.sqrt(first[i] * second[j])
    return nuclei.rung(a, i), nuclei.rung(b, j), float(correlation)
