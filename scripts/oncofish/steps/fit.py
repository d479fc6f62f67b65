"""Fit the log-linear model, and score it on held-out cells."""

from pathlib import Path

from oncofish.formats.documents import Document, write_json
from oncofish.formats.model import load_smoothed, model_document
from oncofish.model.fit import fit, validate


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    smoothed = load_smoothed(inputs[0])
    model = fit(smoothed, **settings["fit"])
    model.fit["held_out"] = validate(smoothed, model)
    write_json(outputs[0], model_document(model))
