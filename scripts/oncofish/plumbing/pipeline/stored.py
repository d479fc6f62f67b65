"""What a job finds in the work folder: the lists of samples, and the controls."""

import sys
from pathlib import Path

from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.documents import read_json
from oncofish.plumbing.formats.records import load_record
from oncofish.plumbing.results.roster import PatientRoster, Roster


def load_roster(path: Path) -> tuple[Roster, Path]:
    """The roster, which is kept in OUT/.work/inputs, and OUT."""
    return load_record(Roster, path), path.parents[2]


def load_patient_roster(path: Path) -> tuple[PatientRoster, Path]:
    return load_record(PatientRoster, path), path.parents[2]


def load_control(snapshot: Path, sample: Sample) -> Sample:
    """The stored control on the sample's probes. Remarks go to the job's log."""
    from oncofish.plumbing.inputs.control import control_for, control_from

    control = control_for(control_from(read_json(snapshot)), sample)
    for remark in control.remarks:
        print(f"Control {control.name}: {remark}", file=sys.stderr)
    return control
