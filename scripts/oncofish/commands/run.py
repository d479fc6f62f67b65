"""`oncofish run`."""

import signal
from argparse import Namespace

from oncofish.commands.arguments import config_of
from oncofish.errors import InputError
from oncofish.pipeline.launch import launch
from oncofish.pipeline.survey import names_data
from oncofish.shipped import SLURM_PROFILE


def run(arguments: Namespace) -> int:
    config = config_of(arguments)
    if not names_data(config):
        raise InputError("no input. Name a file, a folder or an archive, or try --example.")
    extra = [*(["--profile", str(SLURM_PROFILE)] if arguments.slurm else []), *arguments.snakemake]
    # A profile says how many cores a cluster's job may have; this machine's number means nothing.
    if arguments.cores or not any(
        word.startswith(("--profile", "--cores", "-c")) for word in extra
    ):
        extra += ["--cores", str(arguments.cores or "all")]
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    return launch(config, arguments.output, extra, arguments.verbose)
