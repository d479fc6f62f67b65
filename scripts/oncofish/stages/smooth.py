"""Smooth a sample's counts over their box."""

from pathlib import Path

from oncofish.formats.counts import load_sample
from oncofish.formats.documents import write_json
from oncofish.formats.model import smoothed_document
from oncofish.method.smooth import smooth


def run(*, sample: Path, smoothed: Path, prior: float | str, doubles: float) -> None:
    counts = load_sample(sample).gene_counts
    write_json(smoothed, smoothed_document(smooth(counts, prior=prior, doubles=doubles)))
