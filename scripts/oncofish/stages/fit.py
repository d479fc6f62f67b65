"""Fit the log-linear model, and score it on held-out cells."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oncofish.formats.documents import write_json
from oncofish.formats.model import load_smoothed, model_document
from oncofish.method.fit import fit, validate
from oncofish.method.loglinear import Model
from oncofish.method.smooth import Smoothed


def run(
    *,
    smoothed: Path,
    model: Path,
    interactions: str,
    penalty: float | str,
    criterion: str,
    method: str,
) -> None:
    settings = {"interactions": interactions, "penalty": penalty, "criterion": criterion}
    write_model(load_smoothed(smoothed), settings | {"method": method}, model)


def write_model(counts: Smoothed, settings: Mapping[str, Any], path: Path) -> Model:
    """Fit, score and write the model. `settings` is the config's `fit` section."""
    model = fit(counts, **settings)
    model.fit["held_out"] = validate(counts, model)
    write_json(path, model_document(model))
    return model
