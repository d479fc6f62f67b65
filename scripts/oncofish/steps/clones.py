"""Find a sample's clones, with all their chains in this one job."""

import sys
from pathlib import Path

from oncofish.clones.infer import find_clones
from oncofish.counts.sample import Sample
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, read_json
from oncofish.formats.trees import save_tree
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample = load_sample(inputs[0])
    control = _load_control(inputs[1], sample) if len(inputs) > 1 else None
    rng = stream(settings["seed"], sample.name, "clones")
    save_tree(find_clones(sample, rng, settings["replicates"], control=control), outputs[0])


def _load_control(snapshot: Path, sample: Sample) -> Sample:
    from oncofish.inputs.control import control_for, control_from

    control = control_for(control_from(read_json(snapshot)), sample)
    for remark in control.remarks:
        print(f"Control {control.name}: {remark}", file=sys.stderr)
    return control
