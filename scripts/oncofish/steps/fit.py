"""Fit the log-linear model."""

from pathlib import Path

from oncofish.formats.documents import Document, write_json
from oncofish.formats.model import load_smoothed, model_document
from oncofish.model.fit import fit


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    write_json(outputs[0], model_document(fit(load_smoothed(inputs[0]), **settings["fit"])))
