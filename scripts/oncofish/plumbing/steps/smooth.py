"""Smooth a sample's counts over their box."""

from pathlib import Path

from oncofish.method.model.smooth import smooth
from oncofish.plumbing.formats.counts import load_sample
from oncofish.plumbing.formats.documents import write_json
from oncofish.plumbing.formats.model import smoothed_document


def run(*, sample: Path, smoothed: Path, prior: float | str, doubles: float) -> None:
    counts = load_sample(sample).gene_counts
    write_json(smoothed, smoothed_document(smooth(counts, prior=prior, doubles=doubles)))
