"""`oncofish synthetic`."""

from argparse import Namespace
from dataclasses import replace

from oncofish.clones.order import tree_order
from oncofish.formats.atomic import write
from oncofish.formats.counts import counts_text
from oncofish.formats.trees import save_tree
from oncofish.inputs import limits
from oncofish.seeds import stream
from oncofish.synthetic.clone_tree import clone_tree
from oncofish.synthetic.growth import growth


def run(arguments: Namespace) -> None:
    limits.at_most(arguments.cells, limits.CELLS, "--cells", "cells")
    rng = stream(arguments.seed, "synthetic")
    tumour = (growth if arguments.simulator == "growth" else clone_tree)(rng, arguments.doubled)
    write(arguments.output, counts_text(tumour.count(arguments.cells, rng)))
    history = tumour.history
    order = [{"before": a._asdict(), "after": b._asdict()} for a, b in sorted(tree_order(history))]
    made = {key: getattr(arguments, key) for key in ("simulator", "doubled", "cells", "seed")}
    truth = replace(history, about=history.about | made | {"order": order})
    save_tree(truth, arguments.output.with_suffix(".truth.json"))
