"""What a run analyses: its samples, its patients, and the analyses that were chosen."""

from collections.abc import Collection
from dataclasses import dataclass

PAPER, CLONES, LINEAGE, SPACE, COHORT = ANALYSES = "paper", "clones", "lineage", "space", "cohort"


def with_needed(chosen: Collection[str], has_positions: bool, has_claims: bool) -> list[str]:
    """The chosen analyses and those that they need, in the usual order.

    A map shows the clones, and the paper's claims are also about a lineage tree. A cohort sums up
    whatever else is chosen, and so by itself needs the rest.
    """
    needed = set(ANALYSES) if set(chosen) == {COHORT} else set(chosen)
    if SPACE in needed and has_positions:
        needed.add(CLONES)
    if has_claims:
        needed |= {PAPER, LINEAGE}
    return [analysis for analysis in ANALYSES if analysis in needed]


@dataclass(frozen=True)
class RosterSample:
    folder: str
    name: str
    metadata: dict[str, str]
    has_positions: bool = False


@dataclass(frozen=True)
class Roster:
    samples: tuple[RosterSample, ...]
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
class PatientRosterSample:
    folder: str
    group: str
    counts: str  # its file within the results, and likewise that of its control
    control: str | None


@dataclass(frozen=True)
class PatientRoster:
    name: str
    samples: tuple[PatientRosterSample, ...]
    is_ordered: bool
