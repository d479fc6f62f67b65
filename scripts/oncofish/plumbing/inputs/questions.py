"""Asking the user what a doubtful column holds."""

import shlex
from collections.abc import Sequence

from oncofish.errors import InputError
from oncofish.method.counts.probes import REARRANGEMENTS, Kind
from oncofish.plumbing.inputs.options import CELLS, IGNORE, PATIENT, PROBE, SAMPLE
from oncofish.plumbing.inputs.roles import Role

_MAX_LISTED, _EXAMPLES, _EXAMPLE_LENGTH = 12, 5, 12
_MEANINGS = {
    Kind.FUSION: "For a fusion probe, with no fused signal in a normal nucleus",
    Kind.BREAK_APART: "For a break-apart probe, with no split signal in a normal nucleus",
    PROBE: "For copies, with two in a normal nucleus",
}


class Question(InputError):
    """A table of the doubtful columns, and the options that settle them."""

    def __init__(self, where: str, doubts: Sequence[Role], beside: Sequence[str] = ()) -> None:
        """`beside` are the columns that go with the doubtful ones, if those are left out."""
        listed, rows = doubts[:_MAX_LISTED], [("Column", "Values", "Doubt")]
        for doubt in listed:
            values = ", ".join(text[:_EXAMPLE_LENGTH] for text in doubt.examples[:_EXAMPLES])
            rows.append((doubt.title, values, doubt.reason))
        widths = [max(map(len, column)) for column in zip(*rows)]
        table = [f"  {row[0]:{widths[0]}}  {row[1]:{widths[1]}}  {row[2]}" for row in rows]
        if more := len(doubts) - len(listed):
            table.append(f"  and {more:,} more; --genes A,B names the probes, and settles those.")
        these = "this column holds" if len(doubts) == 1 else "these columns hold"
        titles = [*(doubt.title for doubt in listed), *beside]
        usual = [doubt for doubt in listed if not doubt.answers]
        answers = [f"  To use: {_options([(d.title, d.role) for d in usual])}"] if usual else []
        answers += [
            f"  {_MEANINGS[answer]}: {_options([(doubt.title, answer)])}"
            for doubt in listed
            for answer in doubt.answers
            if answer != IGNORE
        ]
        super().__init__(
            f"{where}: cannot tell what {these}.",
            *table,
            *answers,
            f"  To leave out: {_options([(title, IGNORE) for title in titles])}",
            f"  A column is {', '.join([PROBE, *REARRANGEMENTS, CELLS, SAMPLE, PATIENT])} or"
            f" {IGNORE}, or is given its gene's name. In a config, the key is read.columns.",
        )
        self.titles = tuple(doubt.title for doubt in doubts)


def _options(answers: Sequence[tuple[str, str]]) -> str:
    # The = keeps a name that starts with a dash from being read as a flag.
    return " ".join(
        f"--column{'=' if title.startswith('-') else ' '}{shlex.quote(f'{title}={role}')}"
        for title, role in answers
    )
