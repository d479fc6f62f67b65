"""Fit the log-linear model, and score it on held-out cells."""

from pathlib import Path

from oncofish.formats.documents import write_json
from oncofish.formats.model import load_smoothed, model_document
from oncofish.model.fit import fit, validate


def run(
    *,
    smoothed: Path,
    model: Path,
    interactions: str,
    penalty: float | str,
    criterion: str,
    method: str,
) -> None:
    counts = load_smoothed(smoothed)
    fitted = fit(
        counts, interactions=interactions, penalty=penalty, criterion=criterion, method=method
    )
    fitted.fit["held_out"] = validate(counts, fitted)
    write_json(model, model_document(fitted))
