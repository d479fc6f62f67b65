"""Find a sample's clones, with all their chains in this one job."""

import sys
from pathlib import Path

from oncofish.clones.infer import find_clones
from oncofish.counts.sample import Sample
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import read_json
from oncofish.formats.trees import save_tree
from oncofish.seeds import stream


def run(*, sample: Path, control: Path | None, clones: Path, seed: int, replicates: int) -> None:
    tumour = load_sample(sample)
    normal = _load_control(control, tumour) if control else None
    rng = stream(seed, tumour.name, "clones")
    save_tree(find_clones(tumour, rng, replicates, control=normal), clones)


def _load_control(snapshot: Path, sample: Sample) -> Sample:
    from oncofish.inputs.control import control_for, control_from

    control = control_for(control_from(read_json(snapshot)), sample)
    for remark in control.remarks:
        print(f"Control {control.name}: {remark}", file=sys.stderr)
    return control
