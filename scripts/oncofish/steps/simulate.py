"""Run one simulation."""

from pathlib import Path

from oncofish.chain.simulate import simulate
from oncofish.formats.atomic import write
from oncofish.formats.chain import load_plan
from oncofish.formats.counts import counts_text
from oncofish.formats.documents import Document
from oncofish.formats.model import load_model
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    model, plan = load_model(inputs[0]), load_plan(inputs[1])
    rng = stream(settings["seed"], settings["sample"], "simulation", int(settings["k"]))
    write(outputs[0], counts_text(simulate(model, plan, rng, settings["cells"])))
