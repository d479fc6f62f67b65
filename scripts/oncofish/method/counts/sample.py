"""One tumour's counts, with what is known of its probes and of how it was read."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from oncofish.errors import InputError
from oncofish.method.counts.doubling import DOUBLED, doubled_like, halve, looks_doubled
from oncofish.method.counts.panel import Panel
from oncofish.method.counts.positions import Positions
from oncofish.method.counts.probes import Probe, probe_named
from oncofish.method.counts.reading import Origin, TableReading
from oncofish.method.counts.table import CountTable, distinct_rows
from oncofish.method.counts.tallies import Tally


def unit_of(genome: str | None) -> str:
    """What was counted, as sentences call them."""
    return "cells" if genome else "nuclei"


@dataclass(frozen=True, eq=False)
class Sample:
    """`counts` holds the true counts of every probe kept; `genes` are those to be analysed.

    A case that was counted on several slides, with other probes and other nuclei on each, has the
    first slide's counts here and the rest in `other_slides`.
    """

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
    probes: tuple[Probe, ...] = ()  # those of `counts`; any that is not given goes by its name
    set_aside: tuple[Tally, ...] = ()  # probes that were counted, and are not in `counts`
    other_slides: tuple["Sample", ...] = ()
    genome: str | None = None  # the build, if the counts are the copies of sequenced cells
    positions: Positions | None = None
    sex: str | None = None
    origins: tuple[Origin, ...] = ()

    def __post_init__(self) -> None:
        given = {probe.name: probe for probe in self.probes}
        probes = tuple(
            (given.get(name) or probe_named(name)).with_normal(normal)
            for name, normal in zip(self.counts.probes, self.counts.normal)
        )
        object.__setattr__(self, "probes", probes)

    @cached_property
    def slides(self) -> tuple["Sample", ...]:
        """Each slide as a sample of its own."""
        if not self.other_slides:
            return (self,)
        return replace(self, other_slides=()), *self.other_slides

    @property
    def nuclei(self) -> int:
        """Those that are used, on all slides."""
        return sum(slide.counts.total for slide in self.slides)

    @cached_property
    def tallies(self) -> tuple[Tally, ...]:
        """Of every probe that was counted on this slide, with the genes first."""
        others = [name for name in self.counts.probes if name not in (*self.genes, self.ploidy)]
        by_name = {probe.name: probe for probe in self.probes}
        kept = [
            Tally.of(by_name[name], self.column(name), self.counts.cells)
            for name in [*self.genes, *others]
        ]
        return *kept, *self.set_aside

    @property
    def unit(self) -> str:
        return unit_of(self.genome)

    @property
    def is_human(self) -> bool:
        return all(probe.is_human for probe in self.probes)

    def require_answers(self) -> None:
        if self.questions:
            raise InputError(*self.questions)

    @property
    def quality(self) -> dict[str, int]:
        """Cells read = cells used + cells left out, by reason."""
        used = self.nuclei
        left_out = {f"left out: {reason}": cells for reason, cells in self.left_out.items()}
        return {"read": used + sum(self.left_out.values()), "used": used} | left_out

    @cached_property
    def panel(self) -> Panel:
        probes, normal = self.counts.probes, self.counts.normal
        return Panel(probes, normal, self.genes, self.ploidy, self.relative_to, self.probes)

    def column(self, probe: str) -> np.ndarray:
        return self.counts.states[:, self.counts.probes.index(probe)]

    @cached_property
    def gene_counts(self) -> CountTable:
        """The table that is analysed: the genes alone, relative to the reference if one is set."""
        return CountTable.tally(self.genes, self.called, self.counts.cells, self.panel.gene_normal)

    @cached_property
    def gene_positions(self) -> Positions | None:
        """With each nucleus's state as a row of `gene_counts`."""
        return self.positions and self.positions.with_states(distinct_rows(self.called)[1])

    @cached_property
    def doubled(self) -> np.ndarray:
        """A rough guess of how many cells in each state of `gene_counts` have doubled.

        It is by the ploidy column or the median count. With the clones, `History.doubled` is used.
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
