"""Reading what a config names, and saying what was understood."""

from dataclasses import replace
from pathlib import Path

from oncofish.plumbing.inputs.options import ReadOptions
from oncofish.plumbing.inputs.sample_sheet import Entry, read_sheet
from oncofish.plumbing.inputs.samples import Reading, read
from oncofish.plumbing.pipeline.config import Config
from oncofish.words import counted, first_few, listed


def options_of(config: Config) -> ReadOptions:
    return ReadOptions(config["genes"], genome=config.get("genome"), **config["read"])


def entries_of(config: Config) -> list[Entry]:
    entries = [Entry(Path(path)) for path in config["inputs"]]
    if config["samples"]:
        entries += read_sheet(Path(config["samples"]), config["read"]["encoding"])
    return entries


def control_path_of(config: Config) -> Path | None:
    """The run-wide control."""
    return Path(config["control"]) if config["control"] else None


def read_inputs(config: Config, is_attended: bool = False) -> Reading:
    options = replace(options_of(config), is_attended=is_attended)
    return read(entries_of(config), options, config["only"], control_path_of(config))


def understood(reading: Reading) -> list[str]:
    """Every remark once, with the samples to which it applies."""
    samples: dict[str, list[str]] = {}
    for sample in reading.samples:
        for remark in sample.remarks:
            samples.setdefault(remark, []).append(sample.name)
    cells = sum(sample.nuclei for sample in reading.samples)
    count = len(reading.samples)
    units = listed(list(dict.fromkeys(sample.unit for sample in reading.samples)))
    lines = [f"Read {cells:,} {units} in {counted(count, 'sample', 'samples')}.", *reading.remarks]
    for remark, names in samples.items():
        lines.append(remark if len(names) == count else f"{first_few(names)}: {remark}")
    return lines
