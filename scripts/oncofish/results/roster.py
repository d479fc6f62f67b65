"""The samples of a run."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    folder: str
    name: str
    metadata: dict[str, str]


@dataclass(frozen=True)
class Roster:
    samples: tuple[Entry, ...]
    too_small: dict[str, dict[str, int]]  # the quality of each that was left out, by name
    failed: dict[str, str]  # the cause, by name
