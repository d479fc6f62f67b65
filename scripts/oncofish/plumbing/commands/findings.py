"""`oncofish findings`."""

from argparse import Namespace

from oncofish.errors import InputError
from oncofish.plumbing.pipeline.outcome import closing_words
from oncofish.plumbing.pipeline.outputs import WORK
from oncofish.plumbing.pipeline.study import load_study


def run(arguments: Namespace) -> None:
    out = arguments.folder
    has_run = (out / WORK / "study.json").exists()
    words = closing_words(load_study(out), out) if has_run else ""
    if not words:
        raise InputError(f"{out} holds no finished run.")
    print(words)
