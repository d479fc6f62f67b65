"""The exam's histories on slides with S phase, touching nuclei, and probes that split or fail."""

from pathlib import Path

from benchmarks import exam


def run(scratch: Path) -> None:
    exam.run(scratch, exam.FaultyLab, draws=1)
