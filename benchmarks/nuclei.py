"""The 26 breast samples as the lab counted them: two seeds, two halves, and pairs of samples."""

from pathlib import Path

from benchmarks.measure import target
from benchmarks.shared_exams import shared_exam


def run(scratch: Path) -> None:
    seeds, halves, origins = map(shared_exam("nuclei").sit, ["seeds", "halves", "origins"])
    for scores in (seeds, halves, origins):
        print(scores.round(2).to_string(), flush=True)
    target("runs whose chains agree", seeds["chains agree"], minimum=1)
    target("samples with a gap over 0.2", round(26 * seeds["a gap over 0.2"]), maximum=1)
    sure = halves["sure orders"]
    target("sure orders", sure, minimum=120)
    target("likely in the other half", halves["likely in the other"] / sure, minimum=0.75)
    target("reversed in the other half", halves["reversed"] / sure, maximum=0.02)
    wrong = origins["same", "separate"] + origins["other", "one tumour"]
    right = origins["same", "one tumour"] + origins["other", "separate"]
    target("wrong verdicts on the origin", round(13 * wrong), maximum=0)
    target("right verdicts on the origin", round(13 * right), minimum=9)
