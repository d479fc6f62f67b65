"""Choose the chain's length and jumps."""

from dataclasses import asdict
from pathlib import Path

from oncofish.formats.documents import write_json
from oncofish.formats.model import load_model, load_smoothed
from oncofish.method.simulate import plan_chain
from oncofish.seeds import stream


def run(
    *,
    model: Path,
    smoothed: Path,
    plan: Path,
    folder: str,
    seed: int,
    steps: int | str,
    jumps: bool,
) -> None:
    rng = stream(seed, folder, "pilot")
    chosen = plan_chain(load_model(model), load_smoothed(smoothed), rng, steps, jumps)
    write_json(plan, asdict(chosen))
