"""What the spatial step costs, beside the clones of the same simulated slide."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import cost, machine
from benchmarks.tables import Figure, Table, at_most
from oncofish.formats.counts import sample_document
from oncofish.formats.documents import write_json
from tests import software

SIZES = 5000, 50_000, 500_000


def _costs(scratch: Path, nuclei: int) -> tuple[float, float, float]:
    rng, sample = np.random.default_rng(0), scratch / "sample.json"
    is_amplified, field = software.amplifications(nuclei, 1, rng), rng.integers(4, size=nuclei)
    xy = software.placed(field, is_amplified @ [2, 0, 1] + rng.normal(size=nuclei), rng)
    slide = software.on_a_slide(software.noisy_spots(is_amplified, rng), field, xy)
    write_json(sample, sample_document(slide))
    words = "--sample", sample, "--clones", scratch / "clones.json", "--seed", 1
    clones = cost("oncofish", "step", "clones", *words, "--replicates", 100)
    figures = [scratch / f"map.{ending}" for ending in ("svg", "pdf", "png")]
    words += "--space", scratch / "space.json", "--nuclei", scratch / "n.tsv", "--figures", *figures
    return (
        clones.cpu,
        cost("oncofish", "step", "space", *words).cpu,
        figures[0].stat().st_size / 1e6,
    )


def run(scratch: Path) -> Iterator[Table]:
    rows = []
    for nuclei in SIZES:
        clones, space, megabytes = _costs(scratch, nuclei)
        ratio = Figure(space / clones, ".2f", at_most(1.5), at_most(1))
        size = Figure(megabytes, ".1f", at_most(1.5))
        rows.append((f"{nuclei:,}", Figure(space, ".1f"), ratio, size))
    yield Table(
        "maps", ["Nuclei", "Seconds of CPU", "Times the clones", "The map (MB)"], rows, machine()
    )
