"""A control as a job finds it: stored in the work folder, and not yet on any sample's panel."""

import sys
from pathlib import Path

from oncofish.method.counts.sample import Sample
from oncofish.plumbing.formats.documents import read_json


def load_control(snapshot: Path, sample: Sample) -> Sample:
    """The control on the sample's probes. Remarks go to the job's log."""
    from oncofish.plumbing.inputs.control import control_for, control_from

    control = control_for(control_from(read_json(snapshot)), sample)
    for remark in control.remarks:
        print(f"Control {control.name}: {remark}", file=sys.stderr)
    return control
