"""Run the method on the paper's tumour, under three choices of settings and ten seeds."""

from pathlib import Path

from oncofish.clones.history import Assumptions, History
from oncofish.clones.inference import infer_history
from oncofish.errors import InputError
from oncofish.formats.clones import load_history, supports_document
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, write_json
from oncofish.method.claims import GENES, measure, with_normal_nuclei
from oncofish.seeds import stream


def run(
    *, sample: Path, clones: Path | None, measured: Path, config: Document, defaults: Document
) -> None:
    """The clones are inferred here, unless the run has them already."""
    tumour = load_sample(sample)
    if list(tumour.genes) != GENES:
        raise InputError(f"paper: needs the genes {', '.join(GENES)}, as in config/paper.yaml.")
    if clones:
        history = load_history(clones)
    else:
        rng, stated = stream(config["seed"], tumour.name, "clones"), config["clones"]
        replicates = config["support"]["replicates"]
        history = infer_history(tumour, rng, replicates, assumptions=Assumptions.stated(**stated))
    as_configured = "chain and conversion as configured"
    default_prior = config["smooth"] | {"prior": defaults["smooth"]["prior"]}
    variants = [
        ("Default prior", as_configured, config | {"smooth": default_prior}),
        ("Literal add-one", as_configured, config | {"smooth": {"prior": "add-one"}}),
        ("All defaults", "the default chain and conversion", defaults | {"seed": config["seed"]}),
    ]
    measurements = [
        {"name": name, "rest": rest} | measure(tumour, history.doubled, settings)
        for name, rest, settings in variants
    ]
    with_normal, rng = with_normal_nuclei(tumour), stream(config["seed"], tumour.name, "clones")
    unfiltered = Assumptions(history.assumptions.tumour, is_filtered=False)
    restored = infer_history(with_normal, rng, history.replicates, assumptions=unfiltered)
    tables = {
        "as_filed": measurements[0] | _clones_record(history, len(tumour.counts.states)),
        "with_normal_nuclei": measure(with_normal, restored.doubled, variants[0][2])
        | _clones_record(restored, len(with_normal.counts.states)),
    }
    write_json(measured, {"seed": config["seed"], "variants": measurements} | tables)


def _clones_record(history: History, states: int) -> Document:
    earliest = supports_document(history.earliest)
    return {"cells": history.nuclei, "states": states, "earliest_changes": earliest}
