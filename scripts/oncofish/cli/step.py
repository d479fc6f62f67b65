"""`oncofish step`: one job of the workflow, which can also be run by hand.

Each argument of a step's `run` is an option. A failure goes to the log and to the terminal too.
"""

import contextlib
import importlib
import inspect
import json
import os
import time
import traceback
from argparse import SUPPRESS, Namespace
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

from oncofish.cli.parser import Parser
from oncofish.errors import InputError, as_refusal, suggestion
from oncofish.pipeline.ledger import recording
from oncofish.pipeline.posix import peak_megabytes
from oncofish.shipped import STEPS


def _usage_line() -> str:
    peak = peak_megabytes()
    memory = f", {peak} MB at the peak" if peak else ""
    return f"done: {time.process_time():.2f} s of CPU{memory}\n"


def _parse_setting(text: str) -> Any:
    """Parse an option's value as JSON, or else keep it as text."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _parse_keywords(name: str, step: ModuleType, words: list[str]) -> dict[str, Any]:
    parser = Parser(prog=f"oncofish step {name}", description=step.__doc__, allow_abbrev=False)
    parser.add_argument("--log", default=SUPPRESS, metavar="FILE", help="default: the terminal")
    for key, parameter in inspect.signature(step.run).parameters.items():
        by_annotation: dict[object, dict[str, Any]] = {
            Path: {"type": Path, "metavar": "FILE"},
            Path | None: {"type": Path, "metavar": "FILE", "nargs": "?", "required": False},
            list[Path]: {"type": Path, "metavar": "FILE", "nargs": "*"},
            Sequence[Path]: {"type": Path, "metavar": "FILE", "nargs": "*"},
            str: {},
        }
        option: dict[str, Any] = {"required": True}
        if parameter.default is not parameter.empty:
            option = {"default": parameter.default}
        option |= by_annotation.get(parameter.annotation, {"type": _parse_setting})
        parser.add_argument(f"--{key.replace('_', '-')}", **option)
    return vars(parser.parse_args(words))


def _as_options(files: list[list[str]], settings: str, step: ModuleType) -> list[str]:
    """Translate the `--file NAME PATH...` and `--settings` of earlier releases into options."""
    words = [word for key, *paths in files for word in (f"--{key.replace('_', '-')}", *paths)]
    for key, value in json.loads(settings).items():
        if key in inspect.signature(step.run).parameters:
            text = value if isinstance(value, str) else json.dumps(value)
            words.append(f"--{key.replace('_', '-')}={text}")
    return words


def _run_step(name: str, common: Namespace, words: list[str]) -> None:
    if not (STEPS / f"{name}.py").is_file():
        known = sorted(path.stem for path in STEPS.glob("[a-z]*.py"))
        raise InputError(f'no step "{name}". {suggestion(name, known)}')
    step = importlib.import_module(f"oncofish.stages.{name}")
    keywords = _parse_keywords(name, step, words + _as_options(common.file, common.settings, step))
    with recording():
        step.run(**keywords)


def run(arguments: Namespace) -> int:
    parser = Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--file", nargs="+", action="append", default=[])
    parser.add_argument("--settings", default="{}")
    common, words = parser.parse_known_args(arguments.options)
    log = common.log
    if log is None:
        _run_step(arguments.name, common, words)
        return 0
    kind = {"samples": "sample", "patients": "patient"}.get(log.parent.parent.name)
    where = f"{kind} {log.parent.name}: " if kind else ""
    terminal = os.dup(2)
    try:
        # Libraries' chatter, from C code too, belongs in the log alone.
        os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o666), 2)
        _run_step(arguments.name, common, words)
        os.write(2, _usage_line().encode())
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
