"""Reading what a config names, and saying what was understood."""

from dataclasses import replace
from pathlib import Path

from oncofish.counts.sample import Sample
from oncofish.formats.documents import Document, read_json
from oncofish.inputs.files import is_archive
from oncofish.inputs.options import ReadOptions
from oncofish.inputs.sample_sheet import SheetRow, read_sheet
from oncofish.inputs.samples import ReadInputs, read
from oncofish.pipeline.config import Config
from oncofish.pipeline.download import verified_files
from oncofish.words import counted, first_few, listed


def options_of(config: Config) -> ReadOptions:
    return ReadOptions(config["genes"], genome=config.get("genome"), **config["read"])


def entries_of(config: Config) -> list[SheetRow]:
    entries = [SheetRow(Path(path)) for path in config["inputs"]]
    if config["samples"]:
        entries += read_sheet(Path(config["samples"]), config["read"]["encoding"])
    return entries


def control_path_of(config: Config) -> Path | None:
    """The run-wide control."""
    return Path(config["control"]) if config["control"] else None


def read_inputs(config: Config, is_attended: bool = False, pools_files: bool = False) -> ReadInputs:
    options = replace(options_of(config), is_attended=is_attended)
    return read(entries_of(config), options, config["only"], control_path_of(config), pools_files)


def read_recipe(recipe: Document, receipt: Path | None, panel: Path | None) -> Sample:
    """Read a recipe's sample. `receipt` is that of a download; `panel` has the chosen probes."""
    if panel:
        recipe = recipe | {"genes": [probe["gene"] for probe in read_json(panel)["probes"]]}
    name, paths = recipe["name"], verified_files(recipe, receipt)
    entries = [SheetRow(path, None if is_archive(path.name) else name) for path in paths]
    return read(entries, options_of(recipe), [name]).samples[0]


def reading_remarks(reading: ReadInputs) -> list[str]:
    """Lines that say what was read, with each remark once and the samples that it applies to."""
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
