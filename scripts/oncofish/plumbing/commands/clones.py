"""`oncofish clones`."""

import os
import sys
from argparse import Namespace

from oncofish.beyond.infer import find_clones
from oncofish.plumbing.commands.arguments import config_of, sample_and_control_of
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.report.history import control_advice, history_sentences
from oncofish.plumbing.report.warnings import history_warnings
from oncofish.seeds import stream


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    sample, control = sample_and_control_of(arguments, config)
    rng = stream(config["seed"], sample.name, "clones")
    replicates = config["support"]["replicates"]
    clones = find_clones(sample, rng, replicates, control, os.cpu_count() or 1, **config["clones"])
    save_tree(clones, arguments.output)
    warnings = [f"warning: {warning}" for warning in history_warnings(clones.history)]
    print(
        "\n".join([*history_sentences(clones.history), *control_advice(clones.history), *warnings]),
        file=sys.stderr,
    )
