"""Check the simulations against the model."""

from pathlib import Path

from oncofish.formats.chain import load_plan
from oncofish.formats.counts import read_counts
from oncofish.formats.documents import write_json
from oncofish.formats.model import load_model
from oncofish.method.simulate import check_mixing


def run(*, model: Path, plan: Path, simulations: list[Path], mixing: Path) -> None:
    fitted = load_model(model)
    cells = [read_counts(path, fitted.normal) for path in simulations]
    write_json(mixing, check_mixing(fitted, load_plan(plan), cells))
