"""`oncofish synthetic`."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from oncofish.beyond.synthetic.clone_tree import clone_tree
from oncofish.beyond.synthetic.growth import growth
from oncofish.beyond.synthetic.slide import faulty_slide
from oncofish.beyond.synthetic.tumour import GENES, tree_order
from oncofish.method.counts.table import DIPLOID, CountTable
from oncofish.method.trees.tree import Tree
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.counts import counts_text
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.inputs import limits
from oncofish.seeds import stream

_CONTROL_NUCLEI = 200


def run(arguments: Namespace) -> None:
    limits.at_most(arguments.cells, limits.CELLS, "--cells", "cells")
    rng = stream(arguments.seed, "synthetic")
    simulator = growth if arguments.simulator == "growth" else clone_tree
    tumour = simulator(rng, arguments.doubled)
    slide = None
    if arguments.slide:
        slide = faulty_slide(rng, len(GENES), sections=arguments.slide == "section")
        normal = slide.count(np.full((_CONTROL_NUCLEI, len(GENES)), DIPLOID), rng)
        control = arguments.output.with_suffix(".control.tsv")
        write(control, counts_text(CountTable.tally(GENES, normal)))
    write(arguments.output, counts_text(tumour.count(arguments.cells, rng, slide)))
    save_tree(_truth(tumour.history, arguments), arguments.output.with_suffix(".truth.json"))


def _truth(history: Tree, arguments: Namespace) -> Tree:
    """The history, with its order of changes and the arguments that made it."""
    settings = {key: getattr(arguments, key) for key in ("simulator", "doubled", "cells", "seed")}
    if arguments.slide:
        settings["slide"] = arguments.slide
    order = [{"before": a._asdict(), "after": b._asdict()} for a, b in sorted(tree_order(history))]
    return replace(history, about=history.about | settings | {"order": order})
