"""Which genes change together, by a permutation test that is apart from the fit."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from oncofish.method.counts.aberrations import change_name
from oncofish.method.counts.classes import STARTS, class_of
from oncofish.method.counts.doubling import DOUBLED, halved_states
from oncofish.method.counts.sample import Sample
from oncofish.method.counts.table import DIPLOID, cross_table, distinct_rows
from oncofish.method.model.ladder import ladder_features
from oncofish.method.model.shuffling import PairTables

SHUFFLES = 999
CONDITIONAL_SHUFFLES = 499
DIRECT_LEVEL = 0.01
# On a large panel, only the third genes that explain a pair best are shuffled within.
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
    """ "a third gene", "the slide", or "a third gene or the slide"."""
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
        _, gene_state = distinct_rows(sample.called)
        is_doubled = (2 * doubled > counts.cells)[gene_state]
        halved = halved_states(sample.called, counts.normal)
        copies = np.where(is_doubled[:, None], halved, sample.called)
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
        """[state]: the group within which nuclei are shuffled: doubled or not, and of one ploidy.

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

    def tables(self, a: int, b: int, given: int | None = None) -> PairTables:
        """The pair's tables in its strata, and with `given` also at each level of that gene."""
        strata = self.strata(a, b)
        if given is not None:
            strata = strata * len(self._levels[given]) + self._codes[given]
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
            name += f" to {STARTS[level]} or more"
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
    """The pairs that pass, strongest first, with the chance of any false one held at `level`.

    `doubled` is the clones' call, as `History.doubled` gives it. On an `uneven_slide`, such as a
    section, counts that rise and fall together are put down to the slide.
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
    """Each pair's standard score, against the highest of all pairs' (Westfall and Young 1993)."""
    scores = {}
    highest = np.full(SHUFFLES, -np.inf)
    for a, b in combinations(range(len(nuclei.genes)), 2):
        tables = nuclei.tables(a, b)
        # The observed table counts as one more shuffle, which makes the test exact.
        statistics = np.append(tables.statistic, tables.shuffled(SHUFFLES, rng)).round(_DECIMALS)
        if statistics.std() > _TIE:
            standardised = (statistics - statistics.mean()) / statistics.std()
            scores[a, b] = standardised[0]
            highest = np.maximum(highest, standardised[1:])
    return {
        pair: (1 + int((highest >= score).sum())) / (SHUFFLES + 1) for pair, score in scores.items()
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
    """A third gene within whose levels the pair is no longer linked, if there is one."""
    others = [gene for gene in range(len(nuclei.genes)) if gene not in (a, b)]
    tables = {gene: nuclei.tables(a, b, given=gene) for gene in others}
    for gene in sorted(others, key=lambda gene: tables[gene].excess())[:MAX_THIRD_GENES]:
        shuffled = tables[gene].shuffled(CONDITIONAL_SHUFFLES, rng)
        as_high = (shuffled >= tables[gene].statistic - _TIE).sum()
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
