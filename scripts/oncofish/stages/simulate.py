"""Run one simulation."""

from pathlib import Path

from oncofish.formats.atomic import write
from oncofish.formats.chain import load_plan
from oncofish.formats.counts import counts_text
from oncofish.formats.model import load_model
from oncofish.method.simulate import simulate
from oncofish.seeds import stream


def run(
    *, model: Path, plan: Path, simulation: Path, folder: str, k: str, seed: int, cells: int | str
) -> None:
    rng = stream(seed, folder, "simulation", int(k))
    write(simulation, counts_text(simulate(load_model(model), load_plan(plan), rng, cells)))
