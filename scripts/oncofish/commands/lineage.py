"""`oncofish lineage`."""

import sys
from argparse import Namespace

from oncofish.commands.arguments import config_of, sample_of
from oncofish.errors import InputError
from oncofish.formats.trees import save_tree
from oncofish.lineage.build import Lineages


def run(arguments: Namespace) -> None:
    if arguments.exact and arguments.events != "gene":
        raise InputError("--exact goes with --events gene.")
    config = config_of(arguments)
    sample = sample_of(arguments, config)
    counts, model = sample.gene_counts.capped(arguments.max_copies), None
    if arguments.events == "model":
        from oncofish.model.fit import fit
        from oncofish.model.smooth import smooth

        model = fit(smooth(counts, **config["smooth"]), **config["fit"])
    exact = arguments.exact or config["lineage"]["exact"]
    tree = Lineages(counts, sample.chromosomes, config["seed"]).tree(arguments.events, exact, model)
    if arguments.output.suffix in (".svg", ".pdf", ".png"):
        from oncofish.figures.lineage import lineage_graph
        from oncofish.figures.save import save

        save(lineage_graph(tree, sample.name, config["lineage"]["most_nodes"]), [arguments.output])
    else:
        save_tree(tree, arguments.output)
    about = tree.about
    bound = f" None has fewer than {about['lower_bound']:,}." if "lower_bound" in about else ""
    outcome = f" Exact mode: {about['exact']}." if "exact" in about else ""
    print(f"The tree has {about['length']:,} events.{bound}{outcome}", file=sys.stderr)
