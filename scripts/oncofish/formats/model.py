"""Smoothed counts and models as JSON."""

from functools import partial
from pathlib import Path

import numpy as np

from oncofish.counts.table import DIPLOID
from oncofish.formats.documents import Document, from_record, read_as, to_record
from oncofish.method.loglinear import Model, linked_pairs
from oncofish.method.smooth import Smoothed, singles_and_pairs


def smoothed_document(smoothed: Smoothed) -> Document:
    probes = smoothed.counts.probes
    return {
        "probes": probes,
        "box": smoothed.box,
        "prior_weight": smoothed.prior_weight,
        "doubles_weight": smoothed.doubles_weight,
        "marginals": [
            {"probes": [probes[g] for g in genes], "shares": smoothed.marginal(genes).round(12)}
            for genes in singles_and_pairs(len(probes))
        ],
        "counts": to_record(smoothed.counts),
    }


def load_smoothed(path: Path) -> Smoothed:
    return read_as(path, "smoothed table", partial(from_record, Smoothed))


def model_document(model: Model) -> Document:
    names = np.array(model.probes)
    direct, indirect = linked_pairs(model)
    return {
        "probes": model.probes,
        "levels": model.levels,
        "normal": model.normal,
        "fit": model.fit,
        "direct": [names[list(genes)] for genes in direct],
        "indirect": [names[list(genes)] for genes in indirect],
        "terms": [
            {"probes": names[list(genes)], "weights": table} for genes, table in model.terms.items()
        ],
    }


def load_model(path: Path | str) -> Model:
    """Open a `model.json`."""
    return read_as(path, "model", _model_from)


def _model_from(document: Document) -> Model:
    probes = tuple(document["probes"])
    levels = tuple(np.array(copies, dtype=np.int64) for copies in document["levels"])
    if len(levels) != len(probes) or any((np.diff(copies) != 1).any() for copies in levels):
        raise ValueError("its levels are not one run of copy numbers for each probe")
    terms = {}
    for term in document["terms"]:
        genes = tuple(probes.index(name) for name in term["probes"])
        terms[genes] = np.array(term["weights"], dtype=float)
        shape = tuple(len(levels[gene]) for gene in genes)
        if terms[genes].shape != shape or not np.isfinite(terms[genes]).all():
            raise ValueError(f"the weights of {term['probes']} do not match their levels")
    for gene, probe in enumerate(probes):
        if (gene,) not in terms:
            raise ValueError(f"it has no term for {probe}")
    normal = tuple(document.get("normal", [DIPLOID] * len(probes)))
    return Model(probes, levels, normal, terms, document.get("fit", {}))
