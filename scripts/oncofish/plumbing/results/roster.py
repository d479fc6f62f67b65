"""The samples of a run, and those of one patient."""

from dataclasses import dataclass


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


@dataclass(frozen=True)
class PatientEntry:
    folder: str
    group: str
    control: str | None  # its snapshot in the work folder


@dataclass(frozen=True)
class PatientRoster:
    name: str
    samples: tuple[PatientEntry, ...]
    is_ordered: bool
