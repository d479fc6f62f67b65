"""Putting the reader's questions to someone at a terminal."""

import sys

from oncofish.errors import InputError
from oncofish.inputs.options import GENE, Ambiguity, Answer, Question, options_for, questions_in
from oncofish.pipeline.config import Config, checked, overlaid
from oncofish.pipeline.survey import check_inputs


def is_attended() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def with_answers(config: Config) -> Config:
    """The config with the user's answers, asked for until the inputs can be read.

    An ambiguity that is left open ends in its usual error.
    """
    answers: Config = {}
    while True:
        try:
            check_inputs(checked(overlaid(config, {"read": answers})))
            break
        except InputError as error:
            before = answers
            for question in questions_in(error):
                for ambiguity in question.ambiguities:
                    answer = _ask(question, ambiguity)
                    if answer is None:
                        _say_options(answers)
                        raise
                    answers = overlaid(answers, dict(answer))
            if answers == before:
                _say_options(answers)
                raise
    _say_options(answers)
    return checked(overlaid(config, {"read": answers}))


def _say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _say_options(answers: Answer) -> None:
    if answers:
        _say(f"To give the same answers again, add: {options_for(answers)}\n")


def _ask(question: Question, ambiguity: Ambiguity) -> Answer | None:
    """Ask about one ambiguity. Returns None if the user picks none of the choices."""
    if ambiguity.column:
        _say(f"{question.where}: what does the column {ambiguity.column} hold?")
        _say(f"  Its values are {', '.join(ambiguity.values)}; {ambiguity.reason}.")
    else:
        _say(f"{question.where}: oncofish cannot tell {ambiguity.reason}.")
    choices = {str(number): choice for number, choice in enumerate(ambiguity.choices, 1)}
    for number, choice in choices.items():
        _say(f"  {number}  {choice.meaning} ({options_for(choice.answer)})")
    typed = None
    while typed not in ("", *choices):
        _say("Type a number, or just Enter to stop: ", end="")
        typed = sys.stdin.readline().strip()
    if not typed:
        return None
    if not choices[typed].needs_a_name:
        return choices[typed].answer
    _say(f"The name that {GENE} stands for: ", end="")
    name = sys.stdin.readline().strip()
    return {"columns": {ambiguity.column: name}} if name else None
