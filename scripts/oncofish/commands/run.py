"""`oncofish run`."""

import os
from argparse import Namespace

from oncofish.commands.arguments import config_of
from oncofish.errors import InputError
from oncofish.pipeline.launch import launch
from oncofish.pipeline.study import names_data


def run(arguments: Namespace) -> int:
    config = config_of(arguments)
    if not names_data(config):
        raise InputError("no input. Name a file, a folder or an archive, or try --example.")
    cores = arguments.cores or os.cpu_count() or 1
    return launch(config, arguments.output, cores, arguments.snakemake)
