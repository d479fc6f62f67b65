"""Simulated cases of the panels that clinical labs run, with their controls and without."""

from pathlib import Path

from benchmarks.measure import table, target
from benchmarks.shared_exams import shared_exam


def run(scratch: Path) -> None:
    panels, sat = shared_exam("panels"), shared_exam("sitting").sat
    cases = panels.cases(draws=3)
    without = {name: (*case[:-1], None) for name, case in cases.items()}
    scores = {
        "with a control": sat(cases, panels.judge).mean(),
        "with none": sat(without, panels.judge).mean(),
    }
    controlled = scores["with a control"]
    table(["Cases", *controlled.index], [(name, *own) for name, own in scores.items()])
    target("right", controlled["right"], minimum=0.95)
    target("abnormal and called normal", controlled["called normal"], maximum=0)
    target("with a false clone", controlled["false clone"], maximum=0.03)
