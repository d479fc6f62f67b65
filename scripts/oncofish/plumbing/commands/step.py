"""`oncofish step`: one job. A failure goes to its log and to the terminal too."""

import contextlib
import importlib
import inspect
import json
import os
import time
import traceback
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from oncofish.errors import InputError, as_refusal
from oncofish.plumbing.pipeline.posix import peak_megabytes


def _cost() -> str:
    peak = peak_megabytes()
    memory = f", {peak} MB at the peak" if peak else ""
    return f"done: {time.process_time():.2f} s of CPU{memory}\n"


def _keywords(
    step: Callable[..., None], files: list[list[str]], settings: dict[str, Any]
) -> dict[str, Any]:
    """The arguments that a step names: each a rule's file, its list of files, or a setting."""
    paths = {name: [Path(path) for path in rest] for name, *rest in files}
    keywords: dict[str, Any] = {}
    for name, parameter in inspect.signature(step).parameters.items():
        if name not in paths:
            keywords[name] = settings[name]
        elif parameter.annotation == list[Path]:
            keywords[name] = paths[name]
        else:
            keywords[name] = paths[name][0] if paths[name] else None
    return keywords


def run(arguments: Namespace) -> int:
    log = arguments.log
    kind = {"samples": "sample", "patients": "patient"}.get(log.parent.parent.name)
    where = f"{kind} {log.parent.name}: " if kind else ""
    terminal = os.dup(2)
    try:
        # Libraries' chatter, from C code too, belongs in the log alone.
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666), 2)
        step = importlib.import_module(f"oncofish.plumbing.steps.{arguments.name}")
        step.run(**_keywords(step.run, arguments.file, json.loads(arguments.settings)))
        os.write(2, _cost().encode())
        return 0
    except (InputError, OSError) as error:
        problems, trace = as_refusal(error).problems, ""
    except Exception as error:
        problems = (f"step {arguments.name} failed with {error!r}; see its log, {log.name}.",)
        trace = traceback.format_exc()
    lines = InputError(*(where + problem for problem in problems)).lines()
    for stream, text in ((terminal, f"{lines}\n"), (2, f"{trace}{lines}\n")):
        with contextlib.suppress(OSError):
            os.write(stream, text.encode())
    return 1 if trace else 2
