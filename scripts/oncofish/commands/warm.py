"""A process that has imported everything, and forks for each job of a local `oncofish run`.

Importing is about half of a job's time. `oncofish step` hands its arguments and its standard
error to this process where there is one, and otherwise does the work itself.
"""

import contextlib
import gc
import importlib
import json
import os
import signal
import socket
import sys
from collections.abc import Callable, Sequence

from oncofish.pipeline import WARM_SOCKET
from oncofish.shipped import PACKAGE

_KILLED = 137


def handed_over(words: Sequence[str]) -> int | None:
    """The job's status, or None if there is no warm process to take it."""
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[WARM_SOCKET])
            socket.send_fds(line, [b"\0"], [2])
            line.sendall(json.dumps([os.getcwd(), words]).encode())  # noqa: PTH109
            line.shutdown(socket.SHUT_WR)
            if not line.recv(1):
                return None
        except (KeyError, OSError):
            return None
        return (line.recv(1) or [_KILLED])[0]


def serve(listening: int, main: Callable[[Sequence[str]], int]) -> None:
    """Runs until the run's watchdog kills it."""
    with contextlib.suppress(Exception):  # the job that needs what failed will say so
        _warm_up()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    server = socket.socket(fileno=listening)
    while True:
        with server.accept()[0] as line:
            if os.fork():
                continue
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                os.dup2(socket.recv_fds(line, 1, 1)[1][0], 2)
                folder, words = json.loads(line.makefile("rb").read())
                os.chdir(folder)
                line.sendall(b"\0")
                status = main(words)
                sys.stderr.flush()
                line.sendall(bytes([status]))
            finally:
                os._exit(0)


def _warm_up() -> None:
    import numpy as np

    from oncofish.figures.graph import use_own_fonts
    from oncofish.figures.save import rendered
    from oncofish.figures.style import heading, new_figure
    from oncofish.lineage.loops_search import random_below

    for step in sorted(PACKAGE.glob("steps/[a-z]*.py")):
        importlib.import_module(f"oncofish.steps.{step.stem}")
    # Fonts, backends and numba's own tables load on first use.
    use_own_fonts()
    figure = new_figure(1, 1)
    figure.add_subplot()
    heading(figure, "warm")
    rendered(figure, ["svg", "pdf", "png"])
    random_below(np.zeros(1, dtype=np.int64), 1)
