"""One tumour's counts, with what is known of its probes and of how it was read."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oncofish.counts.doubling import DOUBLED, doubled_like, halve, looks_doubled
from oncofish.counts.table import CountTable, distinct_rows
from oncofish.errors import InputError


@dataclass(frozen=True, eq=False)
class Sample:
    """`counts` holds the true counts of every probe kept; `genes` are those to be analysed."""

    name: str
    counts: CountTable
    genes: tuple[str, ...]
    shown: tuple[str, ...]  # the columns of cells.tsv
    ploidy: str | None = None
    relative_to: str | None = None
    chromosomes: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)  # cells, by reason
    remarks: tuple[str, ...] = ()
    sources: tuple[dict[str, str], ...] = ()
    questions: tuple[str, ...] = ()  # what the user has to settle before changes can be named

    def require_answers(self) -> None:
        if self.questions:
            raise InputError(*self.questions)

    @property
    def quality(self) -> dict[str, int]:
        """Cells read = cells used + cells left out, by reason."""
        used = self.counts.total
        left_out = {f"left out: {reason}": cells for reason, cells in self.left_out.items()}
        return {"read": used + sum(self.left_out.values()), "used": used} | left_out

    @property
    def auxiliary(self) -> tuple[str, ...]:
        """The columns that are only evidence of ploidy: the lab's own, and centromere probes."""
        analysed = (*self.genes, self.relative_to)
        return tuple(probe for probe in self.counts.probes if probe not in analysed)

    def column(self, probe: str) -> np.ndarray:
        return self.counts.states[:, self.counts.probes.index(probe)]

    @cached_property
    def gene_counts(self) -> CountTable:
        """The table that is analysed: the genes alone, relative to the reference if one is set."""
        return CountTable.tally(self.genes, self.called, self.counts.cells, self._normal)

    @cached_property
    def doubled(self) -> np.ndarray:
        """A rough guess of how many cells in each state of `gene_counts` have doubled.

        It is by the ploidy column or the median count. The workflow uses `History.doubled`.
        """
        counts = self.gene_counts
        if self.relative_to is not None:
            # Counts relative to a reference have had the doubling divided out already.
            return 0 * counts.cells
        if self.ploidy is None:
            return counts.cells * looks_doubled(counts)
        weights = self.counts.cells * (self.column(self.ploidy) >= DOUBLED)
        return np.bincount(distinct_rows(self.called)[1], weights).astype(np.int64)

    def halved(
        self, simulated: CountTable | None = None, doubled: np.ndarray | None = None
    ) -> CountTable:
        """The observed cells, or cells simulated from them, with the doubled ones halved.

        `doubled` has their number in each state of `gene_counts`, as the clones give it.
        """
        doubled = self.doubled if doubled is None else doubled
        if simulated is None:
            return halve(self.gene_counts, doubled)
        if not doubled.any():
            return simulated
        return halve(simulated, doubled_like(simulated, self.gene_counts, doubled))

    @property
    def _normal(self) -> list[int]:
        return [self.counts.normal[self.counts.probes.index(gene)] for gene in self.genes]

    @cached_property
    def called(self) -> np.ndarray:
        """The genes' analysed copy numbers in each state of `counts`."""
        return self.genes_in(self.counts.states)

    def genes_in(self, states: np.ndarray) -> np.ndarray:
        """The genes' analysed copy numbers, from rows with a column for each probe of `counts`."""
        probes = self.counts.probes
        copies = states[:, [probes.index(gene) for gene in self.genes]]
        if self.relative_to is None:
            return copies
        reference = probes.index(self.relative_to)
        scaled = copies * self.counts.normal[reference] / states[:, [reference]].clip(1)
        # Rounding away from normal keeps the labs' rule: more spots than the reference is a gain.
        return np.where(scaled > self._normal, np.ceil(scaled), np.floor(scaled)).astype(np.int64)
