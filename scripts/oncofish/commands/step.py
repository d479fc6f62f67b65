"""`oncofish step`: one job. A failure goes to its log and to the terminal too."""

import contextlib
import importlib
import json
import sys
import traceback
from argparse import Namespace

from oncofish.errors import InputError, cause_of


def run(arguments: Namespace) -> int:
    log = arguments.log
    where = f"sample {log.parent.name}: " if log.parent.parent.name == "samples" else ""
    try:
        log.write_text("")
        step = importlib.import_module(f"oncofish.steps.{arguments.name}")
        step.run(json.loads(arguments.settings), arguments.inputs, arguments.outputs)
        return 0
    except InputError as error:
        problems, trace = error.problems, ""
    except OSError as error:
        problems, trace = (cause_of(error),), ""
    except Exception as error:
        problems = (f"step {arguments.name} failed with {error!r}; see its log, {log.name}.",)
        trace = traceback.format_exc()
    lines = InputError(*(where + problem for problem in problems)).lines()
    print(lines, file=sys.stderr)
    with contextlib.suppress(OSError):
        log.write_text(f"{trace}{lines}\n", encoding="utf-8")
    return 1 if trace else 2
