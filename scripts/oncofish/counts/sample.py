"""One sample's counts, with how they were read, its doubled nuclei, and its control."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from oncofish.counts.genes import is_centromere
from oncofish.counts.panel import Panel, matching_columns
from oncofish.counts.positions import Positions
from oncofish.counts.probes import Probe, probe_named
from oncofish.counts.table import DIPLOID, CountTable, distinct_rows
from oncofish.counts.tallies import Tally
from oncofish.errors import InputError

# --- How a table was read

_MAX_RANGES = 6


def ranges_of(lines: Sequence[int] | np.ndarray) -> str:
    """Write sorted numbers as ranges, such as "1–3, 7"."""
    numbers = np.asarray(lines)
    ends = np.flatnonzero(np.diff(numbers, append=-1) != 1)[: _MAX_RANGES + 1]
    runs = zip(numbers[np.append(0, ends[:-1] + 1)], numbers[ends]) if len(numbers) else ()
    ranges = [str(first) if first == last else f"{first}–{last}" for first, last in runs]
    if len(ranges) > _MAX_RANGES:
        ranges[_MAX_RANGES:] = [f"… ({len(numbers):,} in all)"]
    return ", ".join(ranges)


@dataclass(frozen=True, eq=False)
class SourceRows:
    """The rows that one table gives to a slide. A row of a tally has several nuclei."""

    file: str
    sheet: str | None
    nuclei: int  # that are used
    lines: np.ndarray  # each row's number in the table, or 0 if only a joined table has it
    state: np.ndarray  # each row's index in the slide's `counts`, or −1 if it is left out


@dataclass(frozen=True)
class ColumnUse:
    title: str  # in the file
    name: str  # in the results
    role: str
    reason: str


@dataclass(frozen=True)
class PassedRows:
    reason: str
    count: int
    numbers: str  # such as "1–3, 7"

    @classmethod
    def of(cls, reason: str, lines: Sequence[int]) -> "PassedRows":
        return cls(reason, len(lines), ranges_of(lines))

    def named(self, unit: str) -> str:
        return f"{unit} {self.numbers}" if self.count == 1 else f"{unit}s {self.numbers}"


@dataclass(frozen=True)
class PooledColumn:
    """A column whose values may be different samples, though they were read as one."""

    title: str
    count: int
    values: str  # the first few

    @property
    def warning(self) -> str:
        as_sample, as_field = (shlex.quote(f"{self.title}={role}") for role in ("sample", "field"))
        return (
            f"Nuclei with {self.count:,} values of {self.title} are pooled: {self.values}."
            f" If those are different samples, add --column {as_sample}. If they are fields of one,"
            f" --column {as_field} says so."
        )


@dataclass(frozen=True)
class TableReading:
    file: str
    layout: str
    columns: tuple[ColumnUse, ...]
    unit: str  # what a nucleus has: a "row", or a "column"
    used: int
    passed: tuple[PassedRows, ...]
    is_shared: bool = False  # whether its other rows are those of other samples
    pooled: tuple[PooledColumn, ...] = ()

    @property
    def left_out(self) -> dict[str, str]:
        """Why each ignored column was left out, by its title."""
        return {column.title: column.reason for column in self.columns if column.role == "ignore"}


# --- Whole-genome doubling, which would otherwise read as a gain of every gene

DOUBLED = 3.5
# On fewer genes, one or two amplified ones would carry the median. On exactly three, all must gain.
MIN_GENES = 3
# Distances between states are worked out in blocks of about this many.
_BLOCK = 2**22


def looks_doubled(counts: CountTable) -> np.ndarray:
    """For each state, whether its median count is 3.5 or more (on a diploid scale).

    This is a rough guess, for a notebook that has not found the clones. They make the real call.
    """
    present = np.array(counts.normal) > 0
    scaled = counts.states[:, present] * DIPLOID / np.array(counts.normal)[present]
    genes = scaled.shape[1]
    if genes < MIN_GENES:
        return np.zeros(len(scaled), dtype=bool)
    is_doubled = np.median(scaled, axis=1) >= DOUBLED
    if genes == MIN_GENES:
        is_doubled &= (scaled > DIPLOID).all(axis=1)
    return is_doubled


def doubled_like(counts: CountTable, observed: CountTable, doubled: np.ndarray) -> np.ndarray:
    """Doubled cells in each state of `counts`, at the rate of the nearest observed states.

    Simulated cells belong to no clone, so they borrow the call of the cells which they resemble.
    """
    observed_states = observed.states.astype(float)
    rates = []
    for block in np.array_split(
        counts.states, 1 + len(counts.states) * len(observed_states) // _BLOCK
    ):
        # [state, observed state]: the squared distance, less a constant in each row.
        distance = (observed_states**2).sum(axis=1) - 2 * block @ observed_states.T
        nearest = distance == distance.min(axis=1, keepdims=True)
        rates.append(nearest @ doubled / (nearest @ observed.cells))
    return np.rint(counts.cells * np.concatenate(rates)).astype(np.int64)


def halved_states(states: np.ndarray, normal: tuple[int, ...]) -> np.ndarray:
    """Doubled states on the normal scale. Rounding is away from normal, so 3 of 4 is a loss.

    One copy is not none, so it stays one, unless one is normal.
    """
    copies = np.array(normal)
    rounded_up = (states + 1) // 2
    rounded_down = np.where((states == 1) & (copies > 1), 1, states // 2)
    return np.where(states < 2 * copies, rounded_down, rounded_up)


def halve(counts: CountTable, doubled: np.ndarray) -> CountTable:
    """The table after halving `doubled[s]` of the cells in each state."""
    states = np.concatenate([counts.states, halved_states(counts.states, counts.normal)])
    return counts.like(states, np.concatenate([counts.cells - doubled, doubled]))


# --- Samples


def unit_of(genome: str | None) -> str:
    """The word for what was counted: "cells" if they were sequenced, and otherwise "nuclei"."""
    return "cells" if genome else "nuclei"


@dataclass(frozen=True, eq=False)
class Sample:
    """A tumour's counts. `counts` has the true counts of every probe kept; `genes` are analysed.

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
    other_slides: tuple[Self, ...] = ()
    genome: str | None = None  # the build, if the counts are the copies of sequenced cells
    positions: Positions | None = None
    sex: str | None = None
    origins: tuple[SourceRows, ...] = ()

    def __post_init__(self) -> None:
        by_name = {probe.name: probe for probe in self.probes}
        probes = tuple(
            (by_name.get(name) or probe_named(name)).with_normal(normal)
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
        """The number of nuclei that are used, on all slides."""
        return sum(slide.counts.total for slide in self.slides)

    @cached_property
    def tallies(self) -> tuple[Tally, ...]:
        """A tally of every probe that was counted on this slide, with the genes first."""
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
        """This slide's table as it is analysed: the genes alone, relative to any reference."""
        return CountTable.tally(
            self.genes, self.gene_states, self.counts.cells, self.panel.gene_normal
        )

    @cached_property
    def gene_positions(self) -> Positions | None:
        """The positions, with each nucleus's state as a row of `gene_counts`."""
        return self.positions and self.positions.with_states(distinct_rows(self.gene_states)[1])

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
        return np.bincount(distinct_rows(self.gene_states)[1], weights).astype(np.int64)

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
    def gene_states(self) -> np.ndarray:
        """The genes' analysed copy numbers in each state of `counts`."""
        return self.panel.genes_in(self.counts.states)


# --- Controls: normal nuclei that a lab counted with a batch


def matched_control(control: Sample, sample: Sample) -> Sample:
    """The control on the sample's probes, with the sample's spelling, order and normal copies.

    The control needs the sample's genes and its reference. Any other probe may be missing. It
    may be of the other sex, and so keeps its own normal counts on X and Y.
    """
    control = max(control.slides, key=lambda slide: len(_shared_genes(slide, sample)))
    files = dict.fromkeys(source["file"] for source in control.sources)
    where = ", ".join(files) or control.name
    require_probes(where, control.counts.probes, needed_probes(sample), sample.name)
    columns = matching_columns(control.counts.probes, sample.counts.probes)
    states = control.counts.states[:, list(columns.values())]
    cells = control.counts.cells
    left_out = dict(control.left_out)
    if sample.relative_to is not None:
        # A control that was read without the reference still has nuclei that cannot be scaled.
        scalable = control.counts.states[:, columns[sample.relative_to]] > 0
        if not scalable.any():
            raise InputError(f"{where}: no nucleus of the control has any {sample.relative_to}.")
        if not scalable.all():
            left_out[f"no {sample.relative_to} to compare with"] = int(cells[~scalable].sum())
        states, cells = states[scalable], cells[scalable]
    normal = {
        probe.name: (
            int(np.bincount(states[:, index], cells).argmax())
            if probe.is_sex_linked
            else probe.normal
        )
        for index, probe in enumerate(p for p in sample.probes if p.name in columns)
    }
    return replace(
        control,
        counts=CountTable.tally(list(columns), states, cells, [normal[p] for p in columns]),
        genes=tuple(gene for gene in sample.genes if gene in columns),
        shown=tuple(probe for probe in sample.shown if probe in columns),
        ploidy=sample.ploidy if sample.ploidy in columns else None,
        relative_to=sample.relative_to,
        chromosomes=sample.chromosomes,
        left_out=left_out,
        probes=sample.probes,
        origins=(),
    )


def _shared_genes(control: Sample, sample: Sample) -> dict[str, int]:
    return matching_columns(control.counts.probes, sample.genes)


def needed_probes(sample: Sample) -> list[str]:
    """The probes without which a control cannot serve this sample. It may lack a centromere."""
    genes = [gene for gene in sample.genes if not is_centromere(gene)] or list(sample.genes)
    return genes if sample.relative_to is None else [*genes, sample.relative_to]


def require_probes(
    where: str, control_probes: Sequence[str], needed: Sequence[str], sample_name: str
) -> None:
    columns = matching_columns(control_probes, needed)
    missing = [probe for probe in dict.fromkeys(needed) if probe not in columns]
    if missing:
        raise InputError(
            f"{where}: the control has no counts of {', '.join(missing)}, which sample"
            f" {sample_name} needs. Give a control with the same probes, or choose those that"
            " both have with --genes."
        )
