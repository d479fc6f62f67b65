"""The one exception that stands for a user's mistake rather than ours."""

import difflib
from collections.abc import Iterable, Sequence

_MAX_CHOICES = 30


class InputError(ValueError):
    """Bad input or settings. Each problem is one line that says where, what, and what to do."""

    def __init__(self, *problems: str) -> None:
        self.problems = tuple(" ".join(problem.splitlines()) for problem in problems)
        super().__init__("\n".join(self.problems))

    def lines(self) -> str:
        """An indented problem continues the one before it."""
        return "\n".join(p if p.startswith("  ") else f"error: {p}" for p in self.problems)


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    by_case = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), by_case, n=1)
    if near:
        return f'Did you mean "{by_case[near[0]]}"?'
    names = list(by_case.values())
    if len(names) > _MAX_CHOICES:
        names[_MAX_CHOICES:] = ["…"]
    return f"Choose from: {', '.join(names)}."


def chosen(samples: Iterable[str], only: Sequence[str]) -> list[str]:
    """The samples that `only` names, or all if it names none."""
    names = list(samples)
    if unknown := [name for name in only if name not in names]:
        raise InputError(*(f'no sample "{name}". {suggestion(name, names)}' for name in unknown))
    return [name for name in names if not only or name in only]


def as_refusal(error: InputError | OSError) -> InputError:
    """The error itself, or what the operating system refused and for which file."""
    if isinstance(error, InputError):
        return error
    cause = error.strerror or str(error)
    return InputError(f"{error.filename}: {cause}." if error.filename else f"{cause}.")
