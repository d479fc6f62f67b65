"""Run the method on the paper's tumour, under three choices of settings and ten seeds."""

from pathlib import Path

from oncofish.errors import InputError
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, write_json
from oncofish.paper.measure import GENES, measure


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample, defaults = load_sample(inputs[0]), settings["defaults"]
    if list(sample.genes) != GENES:
        raise InputError(f"paper: needs the genes {', '.join(GENES)}, as in config/paper.yaml.")
    as_configured = "chain and conversion as configured"
    variants = [
        (
            "Default prior",
            as_configured,
            settings | {"smooth": settings["smooth"] | {"prior": defaults["smooth"]["prior"]}},
        ),
        ("Literal add-one", as_configured, settings | {"smooth": {"prior": "add-one"}}),
        ("All defaults", "the default chain and conversion", defaults | {"seed": settings["seed"]}),
    ]
    found = [{"name": name, "rest": rest} | measure(sample, c) for name, rest, c in variants]
    write_json(outputs[0], {"seed": settings["seed"], "variants": found})
