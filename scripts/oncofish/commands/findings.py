"""`oncofish findings`."""

from argparse import Namespace

from oncofish.errors import InputError
from oncofish.pipeline.guard import WORK
from oncofish.pipeline.outcome import closing_words
from oncofish.pipeline.study import load_study


def run(arguments: Namespace) -> None:
    out = arguments.folder
    words = (out / WORK / "study.json").exists() and closing_words(load_study(out), out)
    if not words:
        raise InputError(f"{out} holds no finished run.")
    print(words)
