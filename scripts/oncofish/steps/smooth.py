"""Smooth a sample's counts over their box."""

from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, write_json
from oncofish.formats.model import smoothed_document
from oncofish.model.smooth import smooth


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    smoothed = smooth(load_sample(inputs[0]).gene_counts, **settings["smooth"])
    write_json(outputs[0], smoothed_document(smoothed))
