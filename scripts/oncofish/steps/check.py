"""Check the simulations against the model."""

from pathlib import Path

from oncofish.chain.simulate import check_mixing
from oncofish.formats.chain import load_plan
from oncofish.formats.counts import read_counts
from oncofish.formats.documents import Document, write_json
from oncofish.formats.model import load_model


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    model = load_model(inputs[0])
    simulations = [read_counts(path, model.normal) for path in inputs[2:]]
    write_json(outputs[0], check_mixing(model, load_plan(inputs[1]), simulations))
