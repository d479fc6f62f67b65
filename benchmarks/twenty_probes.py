"""One tumour on a multiplex panel, against the example. Both go to their report."""

from pathlib import Path

from benchmarks.exam import exam, sample_in
from benchmarks.measure import against, cost, stage_table
from oncofish.plumbing.formats.counts import counts_text


def run(scratch: Path) -> None:
    """The tumour is the exam's median in distinct states: a real history, simulated counts."""
    samples = [sample_in(case) for case in exam.cases("whole") if len(case.genes) == 20]
    median = sorted(samples, key=lambda sample: len(sample.counts.states))[len(samples) // 2]
    (scratch / "tumour.tsv").write_text(counts_text(median.counts))
    words = "oncofish", "run", "--cores", 2, "-o"
    cost(*words, scratch / "compiled", "--example")
    example = cost(*words, scratch / "example", "--example")
    against("20 probes", cost(*words, scratch / "out", scratch / "tumour.tsv"), example, maximum=3)
    stage_table(scratch / "out")
