"""What a job finds in the work folder: the lists of samples."""

from pathlib import Path

from oncofish.plumbing.formats.records import load_record
from oncofish.plumbing.results.roster import PatientRoster, Roster


def load_roster(path: Path) -> tuple[Roster, Path]:
    """The roster, which is kept in OUT/.work/inputs, and OUT."""
    return load_record(Roster, path), path.parents[2]


def load_patient_roster(path: Path) -> tuple[PatientRoster, Path]:
    return load_record(PatientRoster, path), path.parents[2]
