"""Run one simulation."""

from pathlib import Path

from oncofish.method.chain.simulate import simulate
from oncofish.plumbing.formats.atomic import write
from oncofish.plumbing.formats.chain import load_plan
from oncofish.plumbing.formats.counts import counts_text
from oncofish.plumbing.formats.model import load_model
from oncofish.seeds import stream


def run(
    *, model: Path, plan: Path, simulation: Path, folder: str, k: str, seed: int, cells: int | str
) -> None:
    rng = stream(seed, folder, "simulation", int(k))
    write(simulation, counts_text(simulate(load_model(model), load_plan(plan), rng, cells)))
