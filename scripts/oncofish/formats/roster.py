"""The list of a run's samples, by which the cohort's steps find their files."""

from pathlib import Path

from oncofish.formats.records import load_record
from oncofish.results.roster import Roster


def load_roster(path: Path) -> tuple[Roster, Path]:
    """The roster, which is kept in OUT/.work/inputs, and the folder that holds the samples'."""
    return load_record(Roster, path), path.parents[2] / "samples"
