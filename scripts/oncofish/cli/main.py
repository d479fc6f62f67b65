"""The `oncofish` command, and how its errors reach the user.

Most calls are jobs that are handed to the fork server, so little is imported before that.
"""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from oncofish.pipeline.posix import handed_over

# The shell's statuses for a process that Ctrl-C has ended, and for one whose reader has gone.
_INTERRUPTED, _BROKEN_PIPE = 130, 141
_USERS_MISTAKE = 2
# These commands have a module each, as a job should not wait for the config's libraries.
_WORKFLOW_COMMANDS = "step", "fork_server"


def main(argv: Sequence[str] | None = None) -> int:
    # One thread gives the same last bits on any machine size; the workflow is the parallelism.
    for library in ("OPENBLAS", "OMP", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    words = list(sys.argv[1:] if argv is None else argv)
    status = handed_over(words) if words[:1] == ["step"] else None
    return _run_here(words) if status is None else status


def _run_here(words: list[str]) -> int:
    from oncofish.cli.parser import parser
    from oncofish.errors import InputError, as_refusal

    # A command is short, and its arrays are freed by their reference counts. Searching for cycles
    # often, or as Python ends, only costs time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    for_snakemake: list[str] = []
    if words[:1] == ["run"] and "--" in words:
        dashes = words.index("--")
        words, for_snakemake = words[:dashes], words[dashes + 1 :]
    try:
        arguments = parser().parse_args(words)
        arguments.snakemake = for_snakemake
        if arguments.command in _WORKFLOW_COMMANDS:
            return importlib.import_module(f"oncofish.cli.{arguments.command}").run(arguments) or 0
        from oncofish.cli import commands

        return getattr(commands, f"{arguments.command}_command")(arguments) or 0
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except (InputError, OSError) as error:
        print(as_refusal(error).lines(), file=sys.stderr)
        return _USERS_MISTAKE
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        return _INTERRUPTED
