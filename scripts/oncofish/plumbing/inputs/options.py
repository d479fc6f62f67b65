"""The user's say in how files are read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from oncofish.method.counts.genes import plain, probe_key
from oncofish.method.counts.probes import REARRANGEMENTS, Kind, rearrangement_in
from oncofish.method.counts.sex import whole_sex_chromosome

ROLES = "probe", "cells", "sample", "patient", "time", "field", "ignore"
PROBE, CELLS, SAMPLE, PATIENT, TIME, FIELD, IGNORE = ROLES
GENE = "GENE"  # stands in a question where the user has to give a name
# The answers on what a table's rows and a workbook's sheets are, on files with other probes, and on
# dates and times.
NUCLEI, PROBES, SPOTS, BLOCKS = "nuclei", "probes", "spots", "blocks"
POOLED, SAMPLES = "pooled", "samples"
SAME_NUCLEI, OTHER_NUCLEI = "same-nuclei", "other-nuclei"
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
LISTED, UNORDERED = "listed", "unordered"
# No probe is called so.
_FOR_IGNORE = "leaveout leaveitout ignoreit skip omit exclude drop none nothing unused".split()
Settings = Mapping[str, Any]  # keys of the config's `read` section, with their values


@dataclass(frozen=True)
class ReadOptions:
    """`genes`, and the config's `read` section."""

    genes: Sequence[str] = ()
    encoding: str | None = None
    drop_blank: bool = False
    highest_count: int | None = None
    least_cells: int = 1
    normal_copies: Mapping[str, int] = field(default_factory=dict)
    relative_to: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role or a gene, by column
    header_row: int | None = None
    round_counts: bool = False
    sex: str | None = None
    species: str | None = None
    amplification_rules: str | None = None  # the path of the lab's own table
    by_file: Mapping[str, Settings] = field(default_factory=dict)  # what holds for one file alone
    is_control: bool = False  # then all rows are pooled, and the probes are checked later
    # These settle a doubt where there is one, and leave other tables alone.
    rows: str | None = None
    files: str | None = None
    sheets: str | None = None
    dates: str | None = None
    times: str | None = None
    patterns: Mapping[str, str] = field(default_factory=dict)  # what each text stands for
    # For sequenced cells: the config's `genome`, and what parts them into samples.
    genome: str | None = None
    cell_table: str | None = None
    cell_pattern: str | None = None
    neutral: int | None = None  # the value that stands for two copies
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
        return {
            plain(column): IGNORE if plain(said) in _FOR_IGNORE else said
            for column, said in self.columns.items()
        }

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
        return self.overlaid({"columns": columns})

    def overlaid(self, settings: Settings) -> "ReadOptions":
        """A mapping, such as `columns`, keeps the entries that `settings` does not name."""
        merged: dict[str, Any] = {
            key: {**getattr(self, key), **value} if isinstance(value, Mapping) else value
            for key, value in settings.items()
        }
        return replace(self, **merged) if merged else self

    @cached_property
    def _by_path(self) -> dict[Path, Settings]:
        return {Path(path).resolve(): settings for path, settings in self.by_file.items()}

    def settings_of(self, file: str) -> Settings:
        return self._by_path.get(Path(file).resolve(), {}) if self.by_file else {}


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
