"""Check the simulations against the model."""

from pathlib import Path

from oncofish.method.chain.simulate import check_mixing
from oncofish.plumbing.formats.chain import load_plan
from oncofish.plumbing.formats.counts import read_counts
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.model import load_model


def run(*, model: Path, plan: Path, simulations: list[Path], mixing: Path) -> None:
    fitted = load_model(model)
    cells = [read_counts(path, fitted.normal) for path in simulations]
    write_json(mixing, check_mixing(fitted, load_plan(plan), cells))
