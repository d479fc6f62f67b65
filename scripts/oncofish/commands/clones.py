"""`oncofish clones`."""

import sys
from argparse import Namespace

from oncofish.clones.infer import find_clones
from oncofish.commands.arguments import config_of, sample_and_control_of
from oncofish.formats.trees import save_tree
from oncofish.report.findings import clone_sentences, clone_summary
from oncofish.seeds import stream


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    sample, control = sample_and_control_of(arguments, config)
    rng = stream(config["seed"], sample.name, "clones")
    clones = find_clones(sample, rng, config["support"]["replicates"], control=control)
    save_tree(clones, arguments.output)
    print("\n".join(clone_sentences(clone_summary(clones))), file=sys.stderr)
