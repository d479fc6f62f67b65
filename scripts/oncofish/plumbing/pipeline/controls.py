"""Which control serves each sample of a run. All are read and checked before the first job."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from oncofish.errors import InputError
from oncofish.method.counts.manifest import Manifest, manifest_of
from oncofish.method.counts.sample import Sample
from oncofish.plumbing.inputs.join.control import Control, check_probes, control_for, read_control
from oncofish.plumbing.inputs.join.sample_sheet import Entry
from oncofish.plumbing.inputs.join.samples import Reading
from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.questions import Unread
from oncofish.words import first_few


class Controls(NamedTuple):
    by_sample: dict[str, Sample]  # on its own probes
    remarks: list[str]


def controls_of(samples: Sequence[Sample], reading: Reading, options: ReadOptions) -> Controls:
    """Read each control once, with the same roles for its columns as its samples have."""
    served: dict[object, list[Sample]] = {}
    for sample in samples:
        if sample.name not in reading.controls or sample.genome:
            continue
        entries = reading.controls[sample.name]
        files = frozenset((own.path.resolve(), frozenset(own.columns.items())) for own in entries)
        served.setdefault(files, []).append(sample)
    by_sample: dict[str, Sample] = {}
    remarks: list[str] = []
    if sequenced := [s.name for s in samples if s.genome and s.name in reading.controls]:
        remarks.append(
            f"Sequenced cells need no control, and none is used for {first_few(sequenced)}."
        )
    errors: list[InputError] = []
    for group in served.values():
        try:
            # Sorted, the files give the same control whichever sample comes first.
            control = read_control(
                sorted(reading.controls[group[0].name], key=lambda own: own.path), options
            )
            matched = _matched(control, group)
        except InputError as error:
            errors.append(error)
            continue
        remarks += [*control.remarks, *matched.remarks]
        by_sample |= matched.by_sample
    if errors:
        raise Unread(list(dict.fromkeys(line for e in errors for line in e.problems)), errors)
    return Controls(by_sample, remarks)


def manifest_with(reading: Reading, controls: Controls) -> Manifest:
    files = {
        name: [[source["file"] for source in slide.sources] for slide in control.slides]
        for name, control in controls.by_sample.items()
    }
    return manifest_of(reading.samples, reading.metadata, files)


def control_of_downloads(names: Sequence[str], path: Path, options: ReadOptions) -> Control:
    """Until samples are downloaded, only the probes that the config names can be checked."""
    control = read_control([Entry(path)], options)
    remarks = list(control.remarks)
    check_probes(control, options.named, names[0])
    cells = sum(int(part.cells.sum()) for part in control.parts)
    remarks.append(f"Control {control.name}: read {cells:,} nuclei, for {first_few(names)}.")
    for part in control.parts:
        remarks += [f"Control {control.name}: {remark}" for remark in part.remarks]
    return replace(control, remarks=tuple(dict.fromkeys(remarks)))


def _matched(control: Control, samples: Sequence[Sample]) -> Controls:
    """The control on each panel among the samples, and what was understood."""
    panels: dict[object, list[Sample]] = {}
    for sample in samples:
        panels.setdefault(tuple(slide.panel for slide in sample.slides), []).append(sample)
    by_sample, remarks = dict[str, Sample](), []
    for group in panels.values():
        matched, names = control_for(control, group[0]), [sample.name for sample in group]
        by_sample |= dict.fromkeys(names, matched)
        remarks += [f"{matched.counts.total:,} nuclei, for {first_few(names)}.", *matched.remarks]
    return Controls(by_sample, [f"Control {control.name}: {r}" for r in dict.fromkeys(remarks)])
