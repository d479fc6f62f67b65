"""`oncofish lineage`."""

import sys
from argparse import Namespace

from oncofish.errors import InputError
from oncofish.method.trees.tree import Tree
from oncofish.plumbing.commands.arguments import config_of, sample_of
from oncofish.plumbing.formats.trees import save_tree
from oncofish.plumbing.steps.lineage import lineage_trees


def run(arguments: Namespace) -> None:
    if arguments.exact and arguments.events != "gene":
        raise InputError("--exact goes with --events gene.")
    config = config_of(arguments)
    sample = sample_of(arguments, config)
    model = None
    if arguments.events == "model":
        from oncofish.method.model.fit import fit
        from oncofish.method.model.smooth import smooth

        counts = sample.gene_counts.capped(arguments.max_copies)
        model = fit(smooth(counts, **config["smooth"]), **config["fit"])
    exact = arguments.exact or config["lineage"]["exact"]
    events, cap = arguments.events, arguments.max_copies
    tree = lineage_trees(sample, [events], config["seed"], exact, model, cap)[events]
    if arguments.output.suffix in (".svg", ".pdf", ".png"):
        from oncofish.plumbing.figures.lineage import lineage_graph
        from oncofish.plumbing.figures.save import save

        save(lineage_graph(tree, sample.name, config["lineage"]["most_nodes"]), [arguments.output])
    else:
        save_tree(tree, arguments.output)
    print(" ".join(_sentences(tree)), file=sys.stderr)


def _sentences(tree: Tree) -> list[str]:
    sentences = [f"The tree has {tree.about['length']:,} events."]
    if "lower_bound" in tree.about:
        sentences.append(f"None has fewer than {tree.about['lower_bound']:,}.")
    if "exact" in tree.about:
        sentences.append(f"Exact mode: {tree.about['exact']}.")
    return sentences
