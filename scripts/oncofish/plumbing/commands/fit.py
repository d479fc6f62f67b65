"""`oncofish fit`."""

import sys
from argparse import Namespace

from oncofish.method.counts.genes import probe_key
from oncofish.method.model.smooth import smooth
from oncofish.plumbing.commands.arguments import config_of, sample_of
from oncofish.plumbing.steps.fit import write_model


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    counts = sample_of(arguments, config).gene_counts
    spelling = {probe_key(gene): gene for gene in counts.probes}
    box = {spelling.get(probe_key(g), g): side for g, side in (arguments.box or {}).items()}
    smoothed = smooth(counts, box=box, **config["smooth"])
    model = write_model(smoothed, config["fit"], arguments.output)
    if model.fit["likelihood"] == "pseudo":
        print("Past the exact limit: fitted by pseudo-likelihood.", file=sys.stderr)
    if not model.fit["converged"]:
        print("warning: the fit did not converge.", file=sys.stderr)
