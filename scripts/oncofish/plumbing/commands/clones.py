"""`oncofish clones`."""

import os
import sys
from argparse import Namespace

from oncofish.beyond.clones.history import Assumptions
from oncofish.plumbing.commands.arguments import config_of, sample_and_control_of
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.report.warnings import history_warnings
from oncofish.plumbing.steps.clones import write_clones


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    history = write_clones(
        *sample_and_control_of(arguments, config),
        arguments.output,
        config["seed"],
        config["support"]["replicates"],
        Assumptions.stated(**config["clones"]),
        os.cpu_count() or 1,
    )
    warnings = [f"warning: {warning}" for warning in history_warnings(history)]
    lines = [*history_sentences(history), *control_advice(history), *warnings]
    print("\n".join(lines), file=sys.stderr)
