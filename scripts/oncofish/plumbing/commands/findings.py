"""`oncofish findings`."""

from argparse import Namespace

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.outcome import closing_words
from oncofish.plumbing.pipeline.study import last_started


def run(arguments: Namespace) -> None:
    out = arguments.folder
    study = last_started(out)
    if study is None:
        raise InputError(f"{out} holds no finished run.")
    words = closing_words(study, out)
    if not words:
        raise InputError(
            f"{out} holds no finished run: the last one was stopped or failed, so its files may be"
            " out of date. Run it again."
        )
    print(words)
