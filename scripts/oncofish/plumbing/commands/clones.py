"""`oncofish clones`."""

import os
import sys
from argparse import Namespace

from oncofish.beyond.clones.history import Assumptions
from oncofish.findings.finding import terminal_text
from oncofish.findings.history import findings_of
from oncofish.plumbing.commands.arguments import config_of, sample_and_control_of
from oncofish.plumbing.steps.clones import write_clones


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    sample, control = sample_and_control_of(arguments, config)
    history = write_clones(
        sample,
        control,
        arguments.output,
        config["seed"],
        config["support"]["replicates"],
        Assumptions.stated(**config["clones"]),
        os.cpu_count() or 1,
    )
    print(terminal_text(findings_of(history, [sample])), file=sys.stderr)
