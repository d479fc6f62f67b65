"""From a command's arguments to its config and its sample."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from oncofish.errors import InputError
from oncofish.pipeline.config import Config, checked, defaults, overlaid, read_config
from oncofish.shipped import EXAMPLE

if TYPE_CHECKING:
    from oncofish.counts.sample import Sample


def config_of(arguments: Namespace) -> Config:
    """The defaults, overlaid with the config files and then with the flags."""
    config = defaults()
    for path in arguments.configfile or ():
        config = overlaid(config, read_config(path))
    given = vars(arguments)
    flags = {
        key: given[key]
        for key in ("genes", "only", "seed", "samples")
        if given.get(key) is not None
    }
    if paths := [*given.get("inputs", ()), *([EXAMPLE] if given.get("example") else ())]:
        flags = {"samples": None} | flags | {"inputs": [str(path) for path in paths]}
    elif "samples" in flags:
        flags["inputs"] = []
    return checked(config | flags, "arguments")


def samples_of(arguments: Namespace, config: Config, several_allowed: bool) -> list["Sample"]:
    """The samples in a command's tables; what was understood goes to standard error.

    Several files of one sample each are taken for the fields of one sample, and pooled.
    """
    from oncofish.inputs.files import is_archive
    from oncofish.inputs.sample_sheet import Entry
    from oncofish.inputs.samples import read
    from oncofish.pipeline.reading import options_of, read_inputs, understood

    paths = [Path(path) for path in config["inputs"]]
    if not (paths or config["samples"]):
        raise InputError("no input. Name a table, or try --example.")
    refuse_overwriting(arguments, paths)
    several = len(paths) > 1 and not (config["only"] or config["samples"])
    if several and not any(path.is_dir() or is_archive(path.name) for path in paths):
        reading = read([Entry(path, paths[0].stem) for path in paths], options_of(config))
    else:
        reading = read_inputs(config)
    if len(reading.samples) > 1 and not several_allowed:
        raise InputError(f"the input holds {len(reading.samples)} samples. Choose one with --only.")
    print("\n".join(understood(reading)), file=sys.stderr)
    return reading.samples


def sample_of(arguments: Namespace, config: Config) -> "Sample":
    return samples_of(arguments, config, several_allowed=False)[0]


def refuse_overwriting(arguments: Namespace, inputs: list[Path]) -> None:
    output = getattr(arguments, "output", None)
    if output and output.exists() and any(p.exists() and p.samefile(output) for p in inputs):
        raise InputError(f"{output} is an input, and would be overwritten. Choose another -o.")
