"""Run the method on the paper's tumour, under three choices of settings and ten seeds."""

from pathlib import Path

from oncofish.errors import InputError
from oncofish.method.paper.measure import GENES, measure
from oncofish.plumbing.formats.clones import load_history
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import Document, write_json


def run(
    *, sample: Path, clones: Path, measured: Path, config: Document, defaults: Document
) -> None:
    tumour, doubled = load_sample(sample), load_history(clones).doubled
    if list(tumour.genes) != GENES:
        raise InputError(f"paper: needs the genes {', '.join(GENES)}, as in config/paper.yaml.")
    as_configured = "chain and conversion as configured"
    default_prior = config["smooth"] | {"prior": defaults["smooth"]["prior"]}
    variants = [
        ("Default prior", as_configured, config | {"smooth": default_prior}),
        ("Literal add-one", as_configured, config | {"smooth": {"prior": "add-one"}}),
        ("All defaults", "the default chain and conversion", defaults | {"seed": config["seed"]}),
    ]
    found = [
        {"name": name, "rest": rest} | measure(tumour, doubled, settings)
        for name, rest, settings in variants
    ]
    write_json(measured, {"seed": config["seed"], "variants": found})
