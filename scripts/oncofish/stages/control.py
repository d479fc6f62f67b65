"""Put a stored control on the probes of a sample that was read after the run was planned."""

import sys
from pathlib import Path

from oncofish.formats.counts import load_sample, sample_document
from oncofish.formats.documents import read_json, write_json
from oncofish.inputs.control import control_for, control_from


def run(*, snapshot: Path, sample: Path, control: Path) -> None:
    matched = control_for(control_from(read_json(snapshot)), load_sample(sample))
    for remark in matched.remarks:
        print(f"Control {matched.name}: {remark}", file=sys.stderr)
    write_json(control, sample_document(matched))
