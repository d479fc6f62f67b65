"""Gather a sample's findings, with what made them."""

from pathlib import Path

from oncofish.formats.clones import clones_summary, control_document, load_history
from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, read_json, write_json
from oncofish.formats.trees import load_tree
from oncofish.report.findings import findings, warnings


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    sample, history = load_sample(inputs[0]), load_history(inputs[1])
    stored = {path.stem: read_json(path) for path in inputs[3:]}
    counts, halving = sample.gene_counts, settings["convert"]["halve_doubled"]
    summary = {
        "sample": sample.name,
        "genes": sample.genes,
        "normal": counts.normal,
        "relative_to": sample.relative_to,
        "cells": counts.total,
        "states": len(counts.states),
        "doubled_share": int(sample.doubled.sum()) / counts.total,
        "halved": halving,
        "first_changes": stored["events"]["first_changes"],
        "clones": clones_summary(history),
        "control": history.control and control_document(history.control),
        "events_left_out": [event["name"] for event in stored["events"]["left_out"]],
        "associations": stored["associations"]["direct"],
        "indirect_associations": stored["associations"]["indirect"],
        "fit": stored["model"]["fit"],
        "chain": {"steps": stored["chain"]["steps"]}
        | {key: value for key, value in stored["mixing"].items() if key != "simulations"},
        "no_spot": dict(zip(counts.probes, counts.cells @ (counts.states == 0) / counts.total)),
        "quality": sample.quality,
        "remarks": sample.remarks,
        "inputs": sample.sources,
        "seed": settings["seed"],
        "versions": settings["versions"],
        "settings": {k: v for k, v in settings.items() if k not in ("code", "sample", "versions")},
    }
    words = {
        "findings": findings(summary, history, load_tree(inputs[2])),
        "warnings": warnings(summary, history),
    }
    write_json(outputs[0], {"sample": sample.name} | words | summary)
