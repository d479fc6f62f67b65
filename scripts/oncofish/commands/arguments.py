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
    flags = {key: given[key] for key in ("genes", "only", "seed") if given.get(key) is not None}
    if paths := [*given.get("inputs", ()), *([EXAMPLE] if given.get("example") else ())]:
        flags["inputs"] = [str(path) for path in paths]
    return checked(config | flags, "arguments")


def sample_of(arguments: Namespace, config: Config) -> "Sample":
    """The one sample in a command's tables; what was understood goes to standard error."""
    from oncofish.inputs.samples import read_samples

    if not config["inputs"]:
        raise InputError("no input. Name a table, or try --example.")
    refuse_overwriting(arguments, [Path(path) for path in config["inputs"]])
    samples = read_samples([Path(path) for path in config["inputs"]], config["genes"])
    if len(samples) > 1:
        raise InputError(f"the input holds {len(samples)} samples, and this command takes one.")
    for remark in samples[0].remarks:
        print(remark, file=sys.stderr)
    return samples[0]


def refuse_overwriting(arguments: Namespace, inputs: list[Path]) -> None:
    output = getattr(arguments, "output", None)
    if output and output.exists() and any(p.exists() and p.samefile(output) for p in inputs):
        raise InputError(f"{output} is an input, and would be overwritten. Choose another -o.")
