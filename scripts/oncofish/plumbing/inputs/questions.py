"""Asking the user what a doubtful column holds."""

import shlex
from collections.abc import Sequence

from oncofish.errors import InputError
from oncofish.plumbing.inputs.options import CELLS, IGNORE, PATIENT, PROBE, SAMPLE
from oncofish.plumbing.inputs.roles import Role

_MAX_LISTED, _EXAMPLES, _EXAMPLE_LENGTH = 12, 5, 12


class Question(InputError):
    """A table of the doubtful columns, and the options that settle them."""

    def __init__(self, where: str, doubts: Sequence[Role]) -> None:
        listed, rows = doubts[:_MAX_LISTED], [("Column", "Values", "Doubt")]
        for doubt in listed:
            values = ", ".join(text[:_EXAMPLE_LENGTH] for text in doubt.examples[:_EXAMPLES])
            rows.append((doubt.title, values, doubt.reason))
        widths = [max(map(len, column)) for column in zip(*rows)]
        table = [f"  {row[0]:{widths[0]}}  {row[1]:{widths[1]}}  {row[2]}" for row in rows]
        if more := len(doubts) - len(listed):
            table.append(f"  and {more:,} more; --genes A,B names the probes, and settles those.")
        these = "this column holds" if len(doubts) == 1 else "these columns hold"
        super().__init__(
            f"{where}: cannot tell what {these}.",
            *table,
            f"  To use: {_options([(doubt.title, doubt.role) for doubt in listed])}",
            f"  To leave out: {_options([(doubt.title, IGNORE) for doubt in listed])}",
            f"  A column is {PROBE}, {CELLS}, {SAMPLE}, {PATIENT} or {IGNORE}, or is given its"
            " gene's name. In a config, the key is read.columns.",
        )
        self.titles = tuple(doubt.title for doubt in doubts)


def _options(answers: Sequence[tuple[str, str]]) -> str:
    # The = keeps a name that starts with a dash from being read as a flag.
    return " ".join(
        f"--column{'=' if title.startswith('-') else ' '}{shlex.quote(f'{title}={role}')}"
        for title, role in answers
    )
