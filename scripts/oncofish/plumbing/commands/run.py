"""`oncofish run`."""

import signal
from argparse import Namespace
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from oncofish.errors import InputError
from oncofish.plumbing.commands.arguments import config_of
from oncofish.plumbing.commands.asking import is_attended, with_answers
from oncofish.plumbing.pipeline.config import checked, overlaid
from oncofish.plumbing.pipeline.launch import launch
from oncofish.plumbing.pipeline.passed import passed
from oncofish.plumbing.pipeline.survey import names_data
from oncofish.shipped import SLURM_PROFILE


def run(arguments: Namespace) -> int:
    extra = passed(arguments.snakemake, arguments.output)
    arguments.configfile = [*(arguments.configfile or ()), *extra.configfiles]
    config = config_of(arguments)
    if extra.config:
        config = checked(overlaid(config, extra.config), "--config")
    if not names_data(config):
        raise InputError("no input. Name a file, a folder or an archive, or try --example.")
    # A pipe can be read only once.
    paths = [Path(path) for path in [*config["inputs"], config["samples"]] if path]
    if is_attended() and paths and not any(path.is_fifo() for path in paths):
        config = with_answers(config)
    words = extra.words
    if arguments.slurm:
        _require_plugin()
        words = ["--profile", str(SLURM_PROFILE), *words]
    # A profile says how many cores a cluster's job may have; this machine's number means nothing.
    has_cores = any(word.startswith(("--profile", "--cores", "-c")) for word in words)
    if arguments.cores or not has_cores:
        words = [*words, "--cores", str(arguments.cores or "all")]
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    return launch(config, arguments.output, replace(extra, words=words), arguments.verbose)


def _require_plugin() -> None:
    if not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "--slurm needs snakemake-executor-plugin-slurm, which is installed on Linux alone."
            " Start on the cluster's login node."
        )
