"""One tumour's counts, with what is known of its probes and of how it was read."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.doubling import DOUBLED, doubled_like, halve, looks_doubled
from oncofish.method.counts.panel import Panel
from oncofish.method.counts.reading import TableReading
from oncofish.method.counts.table import CountTable, distinct_rows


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
    readings: tuple[TableReading, ...] = ()

    def require_answers(self) -> None:
        if self.questions:
            raise InputError(*self.questions)

    @property
    def quality(self) -> dict[str, int]:
        """Cells read = cells used + cells left out, by reason."""
        used = self.counts.total
        left_out = {f"left out: {reason}": cells for reason, cells in self.left_out.items()}
        return {"read": used + sum(self.left_out.values()), "used": used} | left_out

    @cached_property
    def panel(self) -> Panel:
        probes, normal = self.counts.probes, self.counts.normal
        return Panel(probes, normal, self.genes, self.ploidy, self.relative_to)

    def column(self, probe: str) -> np.ndarray:
        return self.counts.states[:, self.counts.probes.index(probe)]

    @cached_property
    def gene_counts(self) -> CountTable:
        """The table that is analysed: the genes alone, relative to the reference if one is set."""
        return CountTable.tally(self.genes, self.called, self.counts.cells, self.panel.gene_normal)

    @cached_property
    def doubled(self) -> np.ndarray:
        """A rough guess of how many cells in each state of `gene_counts` have doubled.

        It is by the ploidy column or the median count. The workflow uses `History.doubled`.
        """
        counts = self.gene_counts
        if self.relative_to is not None:
            # Counts relative to a reference have had the doubling divided out already.
            return np.zeros_like(counts.cells)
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

    @cached_property
    def called(self) -> np.ndarray:
        """The genes' analysed copy numbers in each state of `counts`."""
        return self.panel.genes_in(self.counts.states)
