"""The user's say in how files are read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from oncofish.method.counts.genes import plain, probe_key
from oncofish.method.counts.probes import REARRANGEMENTS, Kind, rearrangement_in
from oncofish.method.counts.sex import whole_sex_chromosome

ROLES = "probe", "cells", "sample", "patient", "time", "field", "ignore"
PROBE, CELLS, SAMPLE, PATIENT, TIME, FIELD, IGNORE = ROLES
GENE = "GENE"  # stands in a question where the user has to give a name
# The answers on what a table's rows are, on files with other probes, and on dates.
NUCLEI, PROBES, SPOTS, BLOCKS = "nuclei", "probes", "spots", "blocks"
SAME_NUCLEI, OTHER_NUCLEI = "same-nuclei", "other-nuclei"
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"


@dataclass(frozen=True)
class ReadOptions:
    """`genes`, and the config's `read` section."""

    genes: Sequence[str] = ()
    sheets: str = "pooled"
    encoding: str | None = None
    drop_blank: bool = False
    highest_count: int | None = None
    least_cells: int = 1
    normal_copies: Mapping[str, int] = field(default_factory=dict)
    relative_to: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role or a gene, by column
    header_row: int | None = None
    round_counts: bool = False
    may_lack_probes: bool = False  # a control's probes are checked later, against each sample
    # These settle a doubt where there is one, and leave other tables alone.
    rows: str | None = None
    files: str | None = None
    dates: str | None = None
    # For sequenced cells: the config's `genome`, and what parts them into samples.
    genome: str | None = None
    cell_table: str | None = None
    cell_pattern: str | None = None
    is_attended: bool = False  # then what would get a warning is asked

    def normal_copies_of(self, probes: Sequence[str]) -> dict[str, int]:
        """The normal counts that the user gave for these probes, under any spelling."""
        given = {_key(name): copies for name, copies in self.normal_copies.items()}
        return {probe: given[_key(probe)] for probe in probes if _key(probe) in given}

    @property
    def named(self) -> list[str]:
        """The probes that the user asked for by name."""
        return [*self.genes, *([self.relative_to] if self.relative_to else [])]

    @cached_property
    def wanted(self) -> set[str]:
        return {probe_key(name) for name in self.named}

    @cached_property
    def _said(self) -> dict[str, str]:
        return {plain(column): said for column, said in self.columns.items()}

    def role_of(self, column: str) -> str | None:
        said = self._said.get(plain(column))
        return said and (said.casefold() if said.casefold() in ROLES else PROBE)

    def name_of(self, column: str) -> str:
        said = self._said.get(plain(column), PROBE)
        return column if said.casefold() in (*ROLES, *REARRANGEMENTS) else said

    def kind_of(self, column: str) -> Kind | None:
        """The rearrangement that the user says a column shows: as such, or by the name given."""
        said = self._said.get(plain(column))
        return rearrangement_in(said) if said else None

    def with_columns(self, columns: Mapping[str, str]) -> "ReadOptions":
        return replace(self, columns={**self.columns, **columns})


def columns_from(answers: Iterable[str]) -> dict[str, str]:
    """From texts such as "green=MYC". Raises ValueError for one of another form."""
    columns = {}
    for answer in answers:
        column, _, said = (part.strip() for part in answer.rpartition("="))
        if not (column and said):
            raise ValueError(f'"{answer}" is not COLUMN=ROLE or COLUMN=GENE')
        columns[column] = said
    return columns


def _key(name: str) -> str:
    return whole_sex_chromosome(name) or probe_key(name)
