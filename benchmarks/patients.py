"""A patient's joint history on the sequenced tumours, against the samples' separate ones."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measure import in_parallel
from benchmarks.real_histories import SEVEN, score_row
from benchmarks.sequenced_tumours import Case, cases, history_of, joint_history_of
from benchmarks.tables import Figure, Table, at_least, at_most, listed
from benchmarks.truth import SCORE_NAMES, Answer, Pair, Scores, mean_scores

LIMITS = Scores(0.88, 0.92, 0.63, 0.82, 0.38, 0.87)
GOALS = Scores(0.88, 0.90, 0.69, 0.85, 0.40, 0.90)


class Timed(NamedTuple):
    answer: Answer
    seconds: float


def _joint(case: Case) -> Timed:
    start = time.process_time()
    return Timed(Answer.of(case, joint_history_of(case)), time.process_time() - start)


def _separate(case: Case) -> Timed:
    """The samples' own results as one answer. A pair has its highest support in any of them."""
    start = time.process_time()
    answers = [Answer.of(own, history_of(own)) for own in map(case.alone, case.samples)]
    order: dict[Pair, float] = {}
    for answer in answers:
        order |= {pair: s for pair, s in answer.order.items() if s > order.get(pair, 0)}
    shares = {name: own for answer in answers for name, own in answer.shares.items()}
    doubling = max(answer.doubling for answer in answers)
    sure = frozenset().union(*(answer.sure for answer in answers))
    return Timed(Answer(shares, order, doubling, sure), time.process_time() - start)


def run(scratch: Path) -> Iterator[Table]:
    chosen = [*cases(1, as_patients=True), *cases(2, as_patients=True)]
    joint, separate = in_parallel(_joint, chosen), in_parallel(_separate, chosen)
    answers = [(case, own.answer) for case, own in zip(chosen, joint)]
    together = mean_scores(answers)
    apart = mean_scores((case, own.answer) for case, own in zip(chosen, separate))
    seven = mean_scores(answer for answer in answers if not answer[0].is_doubtful)
    rows = [
        score_row("Joint", together, LIMITS),
        score_row("Joint" + SEVEN, seven, goals=GOALS),
        score_row("Separate", apart),
    ]
    yield Table("patients", ["History", *SCORE_NAMES], rows)
    ratio = sum(own.seconds for own in joint) / sum(own.seconds for own in separate)
    lead = together.order - apart.order
    figures = {
        "Order, joint less separate": Figure(lead, limit=at_least(-0.02), goal=at_least(0)),
        "CPU time, joint over separate": Figure(ratio, ".1f", at_most(3), at_most(2)),
    }
    yield listed("joint against separate", figures)
