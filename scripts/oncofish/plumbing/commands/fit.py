"""`oncofish fit`."""

import sys
from argparse import Namespace

from oncofish.method.counts.genes import probe_key
from oncofish.method.model.fit import fit
from oncofish.method.model.smooth import smooth
from oncofish.plumbing.commands.arguments import config_of, sample_of
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.model import model_document


def run(arguments: Namespace) -> None:
    config = config_of(arguments)
    counts = sample_of(arguments, config).gene_counts
    spelling = {probe_key(gene): gene for gene in counts.probes}
    box = {spelling.get(probe_key(g), g): side for g, side in (arguments.box or {}).items()}
    model = fit(smooth(counts, box=box, **config["smooth"]), **config["fit"])
    write_json(arguments.output, model_document(model))
    if model.fit["likelihood"] == "pseudo":
        print("Past the exact limit: fitted by pseudo-likelihood.", file=sys.stderr)
    if not model.fit["converged"]:
        print("warning: the fit did not converge.", file=sys.stderr)
