"""Test which genes change together."""

from dataclasses import asdict
from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.documents import Document, write_json
from oncofish.model.associations import associations
from oncofish.seeds import stream


def run(settings: Document, inputs: list[Path], outputs: list[Path]) -> None:
    rng = stream(settings["seed"], settings["sample"], "associations")
    found = [asdict(a) for a in associations(load_sample(inputs[0]), rng, settings["level"])]
    direct = [association for association in found if association["explained_by"] is None]
    indirect = [association for association in found if association not in direct]
    write_json(outputs[0], {"level": settings["level"], "direct": direct, "indirect": indirect})
