"""Choose the chain's length and jumps."""

from dataclasses import asdict
from pathlib import Path

from oncofish.chain.simulate import plan_chain
from oncofish.formats.documents import Document, write_json
from oncofish.formats.model import load_model, load_smoothed
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    model, smoothed = load_model(inputs[0]), load_smoothed(inputs[1])
    rng = stream(settings["seed"], settings["sample"], "pilot")
    plan = plan_chain(model, smoothed, rng, settings["steps"], settings["jumps"])
    write_json(outputs[0], asdict(plan))
