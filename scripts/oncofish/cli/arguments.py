"""From a command's arguments to its config and its sample."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from oncofish.errors import InputError
from oncofish.pipeline.config import Config, checked, defaults, overlaid, read_config, tables_in
from oncofish.shipped import EXAMPLE

if TYPE_CHECKING:
    from oncofish.counts.sample import Sample
    from oncofish.inputs.samples import ReadInputs


def config_of(arguments: Namespace) -> Config:
    """The defaults, overlaid with the config files and then with the flags."""
    from oncofish.inputs.options import columns_from

    config = defaults()
    for path in arguments.configfile or ():
        config = overlaid(config, read_config(path))
    values = vars(arguments)
    flags = {
        key: values[key]
        for key in ("genes", "genome", "only", "seed", "samples", "control", "analyses", "title")
        if values.get(key) is not None
    }
    if paths := [*values.get("inputs", ()), *([EXAMPLE] if values.get("example") else ())]:
        flags = {"samples": None} | flags | {"inputs": [str(path) for path in paths]}
    elif "samples" in flags:
        flags["inputs"] = []
    keys: tuple[str, ...] = "sheets", "header_row", "round_counts", "rows", "files", "dates"
    keys += "times", "sex", "species", "highest_count", "cell_table", "cell_pattern", "neutral"
    read = {key: values[key] for key in keys if values.get(key)}
    for flag in ("column", "pattern"):
        try:
            read[f"{flag}s"] = columns_from(values.get(flag) or ())
        except ValueError as error:
            raise InputError(f"--{flag}: {error}.") from None
    probes = {key: values[key] for key in config["probes"] if values.get(key)}
    clones = {key: values[key] for key in config["clones"] if values.get(key) is not None}
    sections = {"read": read, "probes": probes, "clones": clones}
    return checked(overlaid(config | flags, sections), "arguments")


def sample_of(arguments: Namespace, config: Config) -> "Sample":
    """Read a command's one sample, and print the reader's remarks to standard error."""
    from oncofish.pipeline.reading import reading_remarks

    reading = _require_one_sample(reading_of(arguments, config))
    print("\n".join(reading_remarks(reading)), file=sys.stderr)
    return reading.samples[0]


def sample_and_control_of(arguments: Namespace, config: Config) -> tuple["Sample", "Sample | None"]:
    """A command's one sample, and its control on the same probes if it has one."""
    reading = _require_one_sample(reading_of(arguments, config))
    [sample] = reading.samples
    return sample, controls_in(reading, config).get(sample.name)


def controls_in(reading: "ReadInputs", config: Config) -> dict[str, "Sample"]:
    """Each sample's control, on the same probes. The reader's remarks go to standard error."""
    from oncofish.pipeline.reading import options_of, reading_remarks
    from oncofish.pipeline.survey import controls_of

    controls = controls_of(reading.samples, reading, options_of(config))
    print("\n".join(reading_remarks(reading) + controls.remarks), file=sys.stderr)
    return controls.by_sample


def input_paths(arguments: Namespace, config: Config) -> list[Path]:
    paths = [Path(path) for path in config["inputs"]]
    if not (paths or config["samples"]):
        raise InputError("no input. Name a table, or try --example.")
    sheets = [Path(config["samples"])] if config["samples"] else []
    refuse_overwriting(arguments, [*paths, *sheets, *tables_in(config)])
    return paths


def reading_of(arguments: Namespace, config: Config) -> "ReadInputs":
    paths = input_paths(arguments, config)
    reading = _read_tables(paths, config)
    refuse_overwriting(arguments, reading.control_paths)
    return reading


def _require_one_sample(reading: "ReadInputs") -> "ReadInputs":
    if len(reading.samples) > 1:
        raise InputError(f"the input holds {len(reading.samples)} samples. Choose one with --only.")
    return reading


def _read_tables(paths: list[Path], config: Config) -> "ReadInputs":
    """Several files of one sample each are taken for the fields of one sample, and pooled."""
    from oncofish.inputs.files import file_ids, is_archive, lies_in
    from oncofish.inputs.sample_sheet import SheetRow
    from oncofish.pipeline.reading import control_path_of, read_inputs

    if config["samples"] or any(path.is_dir() or is_archive(path.name) for path in paths):
        return read_inputs(config)
    control = control_path_of(config)
    control_ids = file_ids([control] if control else [])
    tumours = [path for path in paths if not lies_in(path, control_ids)]
    if control and len(paths) == 1 and not tumours:
        # One table that is named alone is wanted as a sample, even if it is the control too.
        reading = read_inputs(config | {"control": None})
        controls = {sample.name: [SheetRow(control)] for sample in reading.samples}
        return replace(reading, controls=controls, control_paths=[control])
    return read_inputs(config, pools_files=not config["only"])


def refuse_overwriting(arguments: Namespace, inputs: list[Path]) -> None:
    output = getattr(arguments, "output", None)
    if output and output.exists() and any(p.exists() and p.samefile(output) for p in inputs):
        raise InputError(f"{output} is an input, and would be overwritten. Choose another -o.")
