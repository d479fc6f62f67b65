"""The options for reading files, and the questions to the user that those options answer."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from oncofish.counts.genes import normalised_name, probe_key
from oncofish.counts.panel import FEMALE, MALE, whole_sex_chromosome
from oncofish.counts.probes import REARRANGEMENTS, ProbeKind, rearrangement_in
from oncofish.counts.sample import Sample
from oncofish.errors import InputError
from oncofish.words import listed

# --- Options

ROLES = "probe", "cells", "sample", "patient", "time", "field", "ignore"
PROBE, CELLS, SAMPLE, PATIENT, TIME, FIELD, IGNORE = ROLES
GENE = "GENE"  # stands in a question where the user has to give a name
# The answers on what a table's rows and a workbook's sheets are, on files with other probes, and on
# dates and times.
NUCLEI, PROBES, SPOTS, BLOCKS = "nuclei", "probes", "spots", "blocks"
POOLED, SAMPLES = "pooled", "samples"
SAME_NUCLEI, OTHER_NUCLEI = "same-nuclei", "other-nuclei"
DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
LISTED, UNORDERED = "listed", "unordered"
# No probe has one of these names.
_IGNORE_SYNONYMS = "leaveout leaveitout ignoreit skip omit exclude drop none nothing unused".split()
Settings = Mapping[str, Any]  # keys of the config's `read` section, with their values


@dataclass(frozen=True)
class ReadOptions:
    """The config's `genes` and its `read` section."""

    genes: Sequence[str] = ()
    encoding: str | None = None
    drop_blank: bool = False
    highest_count: int | None = None
    least_cells: int = 1
    normal_copies: Mapping[str, int] = field(default_factory=dict)
    relative_to: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # a role or a gene, by column
    header_row: int | None = None
    round_counts: bool = False
    sex: str | None = None
    species: str | None = None
    amplification_rules: str | None = None  # the path of the lab's own table
    by_file: Mapping[str, Settings] = field(default_factory=dict)  # what holds for one file alone
    is_control: bool = False  # then all rows are pooled, and the probes are checked later
    # These settle an ambiguity where there is one, and leave other tables alone.
    rows: str | None = None
    files: str | None = None
    sheets: str | None = None
    dates: str | None = None
    times: str | None = None
    patterns: Mapping[str, str] = field(default_factory=dict)  # what each text stands for
    # For sequenced cells: the config's `genome`, and what splits them into samples.
    genome: str | None = None
    cell_table: str | None = None
    cell_pattern: str | None = None
    neutral: int | None = None  # the value that stands for two copies
    is_attended: bool = False  # then what would get a warning is asked

    def normal_copies_of(self, probes: Sequence[str]) -> dict[str, int]:
        """The normal counts that the user gave for these probes, under any spelling."""
        by_key = {_key(name): copies for name, copies in self.normal_copies.items()}
        return {probe: by_key[_key(probe)] for probe in probes if _key(probe) in by_key}

    @property
    def named(self) -> list[str]:
        """The probes that the user asked for by name."""
        return [*self.genes, *([self.relative_to] if self.relative_to else [])]

    @cached_property
    def wanted(self) -> set[str]:
        return {probe_key(name) for name in self.named}

    @cached_property
    def _column_answers(self) -> dict[str, str]:
        return {
            normalised_name(column): IGNORE
            if normalised_name(answer) in _IGNORE_SYNONYMS
            else answer
            for column, answer in self.columns.items()
        }

    def role_of(self, column: str) -> str | None:
        answer = self._column_answers.get(normalised_name(column))
        return answer and (answer.casefold() if answer.casefold() in ROLES else PROBE)

    def name_of(self, column: str) -> str:
        answer = self._column_answers.get(normalised_name(column), PROBE)
        return column if answer.casefold() in (*ROLES, *REARRANGEMENTS) else answer

    def kind_of(self, column: str) -> ProbeKind | None:
        """The rearrangement that the user says a column shows: as such, or by the name given."""
        answer = self._column_answers.get(normalised_name(column))
        return rearrangement_in(answer) if answer else None

    def with_columns(self, columns: Mapping[str, str]) -> "ReadOptions":
        return self.overlaid({"columns": columns})

    def overlaid(self, settings: Settings) -> "ReadOptions":
        """The options with `settings` applied. A mapping such as `columns` is merged by key."""
        merged: dict[str, Any] = {
            key: {**getattr(self, key), **value} if isinstance(value, Mapping) else value
            for key, value in settings.items()
        }
        return replace(self, **merged) if merged else self

    @cached_property
    def _by_path(self) -> dict[Path, Settings]:
        return {Path(path).resolve(): settings for path, settings in self.by_file.items()}

    def settings_of(self, file: str) -> Settings:
        return self._by_path.get(Path(file).resolve(), {}) if self.by_file else {}


def columns_from(answers: Iterable[str]) -> dict[str, str]:
    """Parse texts such as "green=MYC". Raises ValueError for one of another form."""
    columns = {}
    for answer in answers:
        column, _, role_or_gene = (part.strip() for part in answer.rpartition("="))
        if not (column and role_or_gene):
            raise ValueError(f'"{answer}" is not COLUMN=ROLE or COLUMN=GENE')
        columns[column] = role_or_gene
    return columns


def _key(name: str) -> str:
    return whole_sex_chromosome(name) or probe_key(name)


# --- Questions to the user
#
# They are data, so that a terminal or a page can offer their choices.

_MAX_LISTED, _EXAMPLES, _EXAMPLE_LENGTH = 12, 5, 12
_USE, _LEAVE_OUT = "To use", "To leave out"
_MEANINGS = {
    ProbeKind.FUSION: "For a fusion probe, with no fused signal in a normal nucleus",
    ProbeKind.BREAK_APART: "For a break-apart probe, with no split signal in a normal nucleus",
    PROBE: "For copies, with two in a normal nucleus",
    FIELD: "For fields of one sample",
    SAMPLE: "For different samples",
    TIME: "For one patient's samples in time",
}
_USES = {PROBE: "Spot counts", CELLS: "The number of nuclei in each row", GENE: "Its spot counts"}
# Keys of the config's `read` section, with their values.
Answer = Settings  # those that settle an ambiguity


def options_for(answer: Answer) -> str:
    """The command-line options that give this answer, quoted for a shell."""
    words = []
    for key, value in answer.items():
        if not isinstance(value, Mapping):
            words.append(f"--{key.replace('_', '-')} {shlex.quote(str(value))}")
            continue
        for title, role in value.items():
            # The = keeps a name that starts with a dash from being read as a flag.
            separator = "=" if title.startswith("-") else " "
            words.append(f"--{key.removesuffix('s')}{separator}{shlex.quote(f'{title}={role}')}")
    return " ".join(words)


@dataclass(frozen=True)
class Choice:
    meaning: str
    answer: Answer

    @property
    def label(self) -> str:
        """The text of the choice's button, which has no option beside it to explain it."""
        roles = list(self.answer.get("columns", {}).values())
        if self.meaning == _USE:
            return _USES.get(roles[0], f"The {roles[0]} of each row")
        return "Leave it out" if self.meaning == _LEAVE_OUT else self.meaning

    @property
    def needs_a_name(self) -> bool:
        return GENE in self.answer.get("columns", {}).values()


@dataclass(frozen=True)
class Ambiguity:
    """One thing that the reader cannot tell, and the choices that settle it."""

    reason: str
    choices: tuple[Choice, ...]
    column: str = ""
    values: tuple[str, ...] = ()  # the first few of that column


def rows_choice(meaning: str, rows: str) -> Choice:
    return Choice(meaning, {"rows": rows})


def column_ambiguity(
    titles: Sequence[str], values: Sequence[str], reason: str, role: str, answers: Sequence[str]
) -> Ambiguity:
    """The ambiguity of what the first of `titles` holds.

    The choices are to give that column `role` or one of `answers`, or to leave all `titles` out.
    """
    title = titles[0]
    meanings = {answer: _MEANINGS[answer] for answer in answers if answer != IGNORE}
    roles = meanings if answers else {role: _USE}
    choices = [Choice(meaning, {"columns": {title: answer}}) for answer, meaning in roles.items()]
    if FIELD not in answers:
        choices.append(Choice(_LEAVE_OUT, {"columns": dict.fromkeys(titles, IGNORE)}))
    shown = tuple(text[:_EXAMPLE_LENGTH] for text in values[:_EXAMPLES])
    return Ambiguity(reason, tuple(choices), title, shown)


class Question(InputError):
    """An error whose message lists the command-line options that settle each ambiguity."""

    # What it is about, if that is not plain from where it was raised.
    files: tuple[str, ...] = ()
    sample: str | None = None

    def __init__(self, where: str, ambiguities: Sequence[Ambiguity], advice: str = "") -> None:
        self.where, self.ambiguities, self.advice = where, tuple(ambiguities), advice
        self.questions = (self,)
        if ambiguities[0].column:
            super().__init__(*_column_question_lines(where, ambiguities))
        else:
            lines = [f"  {c.meaning}: {options_for(c.answer)}" for c in ambiguities[0].choices]
            lines += [f"  {advice}"] if advice else []
            super().__init__(f"{where}: cannot tell {ambiguities[0].reason}.", *lines)

    @classmethod
    def of(cls, where: str, reason: str, choices: Sequence[Choice], advice: str = "") -> "Question":
        """`reason` completes "cannot tell". `advice` is for when none of the choices is true."""
        return cls(where, [Ambiguity(reason, tuple(choices))], advice)

    @property
    def subject(self) -> tuple[str, ...]:
        """A key that is equal for all files with the same ambiguities."""
        return tuple(ambiguity.column or ambiguity.reason for ambiguity in self.ambiguities)


class InputErrors(InputError):
    """An error that lists all the problems with a run's files. Some may be `questions`."""

    def __init__(self, problems: Sequence[str], errors: Sequence[InputError]) -> None:
        super().__init__(*problems)
        self.questions = tuple(question for error in errors for question in questions_in(error))


def questions_in(error: InputError) -> tuple[Question, ...]:
    return error.questions if isinstance(error, Question | InputErrors) else ()


def sex_questions(samples: Sequence[Sample]) -> list[Question]:
    """A question about the patient's sex for each sample that has open `questions`."""
    questions = []
    for sample in (sample for sample in samples if sample.questions):
        probes = [tally.probe for slide in sample.slides for tally in slide.tallies]
        linked = listed([probe.name for probe in probes if probe.is_sex_linked])
        choices = [Choice("A man", {"sex": MALE}), Choice("A woman", {"sex": FEMALE})]
        reason = f"whether one copy of {linked} is a loss, or the patient's sex"
        questions.append(Question.of(f"sample {sample.name}", reason, choices))
        questions[-1].sample = sample.name
    return questions


def _column_question_lines(where: str, ambiguities: Sequence[Ambiguity]) -> list[str]:
    shown = ambiguities[:_MAX_LISTED]
    rows = [("Column", "Values", "Doubt")]
    rows += [
        (ambiguity.column, ", ".join(ambiguity.values), ambiguity.reason) for ambiguity in shown
    ]
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [f"  {row[0]:{widths[0]}}  {row[1]:{widths[1]}}  {row[2]}" for row in rows]
    if more := len(ambiguities) - len(shown):
        lines.append(f"  and {more:,} more; --genes A,B names the probes, and settles those.")
    choices = [choice for ambiguity in shown for choice in ambiguity.choices]

    def together(meaning: str) -> list[str]:
        options = [options_for(choice.answer) for choice in choices if choice.meaning == meaning]
        return [f"  {meaning}: {' '.join(options)}"] if options else []

    others = [choice for choice in choices if choice.meaning not in (_USE, _LEAVE_OUT)]
    roles = [PROBE, *REARRANGEMENTS, *(role for role in ROLES if role not in (PROBE, IGNORE))]
    these = "this column holds" if len(ambiguities) == 1 else "these columns hold"
    return [
        f"{where}: cannot tell what {these}.",
        *lines,
        *together(_USE),
        *(f"  {choice.meaning}: {options_for(choice.answer)}" for choice in others),
        *together(_LEAVE_OUT),
        f"  A column is {', '.join(roles)} or {IGNORE}, or is given its gene's name. In a config,"
        " the key is read.columns.",
    ]
