"""Fit the log-linear model, and score it on held-out cells."""

from pathlib import Path

from oncofish.method.model.fit import fit, validate
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.model import load_smoothed, model_document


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
