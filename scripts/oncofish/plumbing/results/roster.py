"""The samples of a run, and those of one patient."""

from dataclasses import dataclass

from oncofish.plumbing.results.analyses import ANALYSES


@dataclass(frozen=True)
class Entry:
    folder: str
    name: str
    metadata: dict[str, str]
    has_positions: bool = False


@dataclass(frozen=True)
class Roster:
    samples: tuple[Entry, ...]
    too_small: dict[str, dict[str, int]]  # the quality of each that was left out, by name
    failed: dict[str, str]  # the cause, by name
    patients: dict[str, str]  # the folder of each that has several samples, by name
    failed_patients: dict[str, str]  # the cause, by name
    analyses: tuple[str, ...] = ANALYSES


@dataclass(frozen=True)
class Patient:
    name: str
    groups: dict[str, str]  # of each sample, by name; earlier groups come first
    is_ordered: bool


@dataclass(frozen=True)
class PatientEntry:
    folder: str
    group: str
    counts: str  # its file within the results, and likewise that of its control
    control: str | None


@dataclass(frozen=True)
class PatientRoster:
    name: str
    samples: tuple[PatientEntry, ...]
    is_ordered: bool
