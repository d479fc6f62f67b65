"""`oncofish tree`."""

import sys
from argparse import Namespace

from oncofish.method.trees.branching import branching
from oncofish.method.trees.distance import distance_tree
from oncofish.plumbing.commands.arguments import config_of, refuse_overwriting
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.inputs.layout.events import read_event_sets


def run(arguments: Namespace) -> None:
    settings = config_of(arguments)["trees"]
    refuse_overwriting(arguments, [arguments.table])
    sets, remarks = read_event_sets(arguments.table)
    for remark in remarks:
        print(remark, file=sys.stderr)
    build = branching if arguments.method == "branching" else distance_tree
    save_tree(build(sets, settings["pseudo_count"]), arguments.output)
